//! An escape that the agent sends to the terminal, so it works over SSH.

use super::Note;
use crate::config::{Config, Opt};
use crate::system::text::named::named_enum;

named_enum! {
    pub enum Style {
        Auto = "auto",
        Osc9 = "osc9",
        Osc777 = "osc777",
        Osc99 = "osc99",
        Bell = "bell",
    }
}

pub static STYLE: Opt<Style> = Opt::choice(
    "notify.terminal_style",
    Style::Auto.name(),
    "The escape to use; `auto` goes by the terminal, and rings too",
)
.harmless();

/// A note has no control characters, so nothing in it can end the escape.
pub fn sequence(config: &Config, terminal: &str, note: &Note) -> String {
    let title = note.title.replace(';', ",");
    let message = &note.message;
    let chosen = config.get(&STYLE);
    let style = match chosen {
        Style::Auto if terminal.contains("kitty") => Style::Osc99,
        Style::Auto if ["foot", "rxvt", "ghostty"].iter().any(|name| terminal.contains(name)) => Style::Osc777,
        _ => chosen,
    };
    let escape = match style {
        Style::Auto | Style::Osc9 => format!("\x1b]9;{title}: {message}\x07"),
        Style::Osc777 => format!("\x1b]777;notify;{title};{}\x07", message.replace(';', ",")),
        Style::Osc99 => format!("\x1b]99;;{title}: {message}\x07"),
        Style::Bell => "\x07".to_owned(),
    };
    if chosen == Style::Auto { escape + "\x07" } else { escape }
}
