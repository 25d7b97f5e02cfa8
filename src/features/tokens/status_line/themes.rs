//! How the line looks. Segments use the terminal's five colours, and a theme may put its own in their place.

use anstyle::{AnsiColor, Color, RgbColor, Style};

use crate::config::Opt;
use crate::system::text::named::named_enum;

named_enum! {
    pub enum Theme {
        Terminal = "terminal",
        Ascii = "ascii",
        Mono = "mono",
        Dusk = "dusk",
        Paper = "paper",
    }
}

pub static THEME: Opt<Theme> =
    Opt::choice("status_line.theme", Theme::Terminal.name(), "Colours and symbols; `hooksmith themes` shows each")
        .harmless();

const REPLACED: [AnsiColor; 5] =
    [AnsiColor::Green, AnsiColor::Yellow, AnsiColor::Red, AnsiColor::Cyan, AnsiColor::Magenta];

impl Theme {
    pub fn about(self) -> &'static str {
        match self {
            Self::Terminal => "your terminal's own colours",
            Self::Ascii => "for fonts that lack the symbols",
            Self::Mono => "no colours; what is urgent is bold",
            Self::Dusk => "soft colours for a dark background",
            Self::Paper => "deep colours for a light background",
        }
    }

    /// The colours that replace those of `REPLACED`, in the same order.
    fn palette(self) -> Option<[u32; 5]> {
        match self {
            Self::Terminal | Self::Ascii | Self::Mono => None,
            Self::Dusk => Some([0x9c_cf8f, 0xe6_c384, 0xec_8a8a, 0x86_c5da, 0xc4_a1e8]),
            Self::Paper => Some([0x1f_7a35, 0x8f_6200, 0xb8_2424, 0x0f_6687, 0x7a_3aa8]),
        }
    }

    /// Each usual symbol that it replaces, and its replacement.
    fn symbols(self) -> &'static [(char, char)] {
        match self {
            Self::Terminal | Self::Mono => &[],
            Self::Ascii => &[('█', '#'), ('░', '-'), ('·', '|'), ('↑', '^'), ('↓', 'v'), ('…', '~')],
            Self::Dusk => &[('█', '━'), ('░', '─'), ('·', '│')],
            Self::Paper => &[('█', '●'), ('░', '○')],
        }
    }

    pub fn style(self, style: Style) -> Style {
        let Some(index) = REPLACED.iter().position(|colour| style.get_fg_color() == Some(Color::Ansi(*colour))) else {
            return style;
        };
        match self.palette().map(|palette| palette[index].to_be_bytes()) {
            Some([_, red, green, blue]) => RgbColor(red, green, blue).on_default(),
            None if self != Self::Mono => style,
            None if matches!(REPLACED[index], AnsiColor::Yellow | AnsiColor::Red) => Style::new().bold(),
            None => Style::new(),
        }
    }

    /// Each symbol is as wide as the one that it replaces.
    pub fn text(self, text: &str) -> String {
        let replaced = |symbol: char| {
            self.symbols().iter().find(|(usual, _)| *usual == symbol).map_or(symbol, |(_, replacement)| *replacement)
        };
        text.chars().map(replaced).collect()
    }
}
