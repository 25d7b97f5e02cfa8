//! A coloured unified diff of a file's change, safe to show.

use std::path::Path;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use similar::{Algorithm, TextDiff};

use super::FileChange;
use crate::analysis::secrets;
use crate::setup::keys::KEYS;
use crate::system::text::{display, encoding};

const MAX_LINE_BYTES: usize = 4000;

/// A webhook's address is a credential too, which no scanner can tell.
fn without_credential(line: &str) -> String {
    let is_secret =
        |name: &str| KEYS.all().any(|key| key.is_secret() && name.trim().rsplit('.').next() == Some(key.place().1));
    match line.split_once('=').filter(|(name, _)| name.len() < 40 && is_secret(name)) {
        Some((name, value)) => format!("{name}= \"******** {}\"\n", &secrets::fingerprint(value)[..2]),
        None => line.to_owned(),
    }
}

/// Settings often hold API keys in `env`, and a diff is often pasted or read by an agent.
fn shown(bytes: Option<&Vec<u8>>) -> String {
    let (text, _) = encoding::decode(bytes.map_or(&[], Vec::as_slice));
    let text: String = text.split_inclusive('\n').map(without_credential).collect();
    display::printable(&secrets::redact_for_log(&text.replace("\r\n", "\n").replace('\r', "\n")))
}

/// Cuts the middle out of a long line. In a one-line file, our change is most often at the end.
fn shortened(line: &str) -> String {
    if line.len() <= MAX_LINE_BYTES {
        return line.to_owned();
    }
    let end = &line[line.ceil_char_boundary(line.len() - MAX_LINE_BYTES / 2)..];
    format!("{} … {end}", display::head(line, MAX_LINE_BYTES / 2))
}

pub fn unified(file: &FileChange) -> String {
    between(&file.path, file.before.as_ref(), file.after.as_ref())
}

pub fn between(path: &Path, before: Option<&Vec<u8>>, after: Option<&Vec<u8>>) -> String {
    let name = |content: Option<&Vec<u8>>| content.map_or("/dev/null".to_owned(), |_| display::path(path));
    let bold = Style::new().bold();
    let mut diff = format!("{bold}--- {}{bold:#}\n{bold}+++ {}{bold:#}\n", name(before), name(after));
    let before = shown(before);
    let after = shown(after);
    let lines = TextDiff::configure()
        .algorithm(Algorithm::Patience)
        .timeout(Duration::from_secs(2))
        .diff_lines(&before, &after);
    for line in lines.unified_diff().to_string().lines() {
        let style = match line.as_bytes().first() {
            Some(b'+') => AnsiColor::Green.on_default(),
            Some(b'-') => AnsiColor::Red.on_default(),
            Some(b'@') => AnsiColor::Cyan.on_default(),
            _ => Style::new(),
        };
        diff += &format!("{style}{}{style:#}\n", shortened(line));
    }
    diff
}
