//! Makes text from outside safe and short enough to show.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::encoding;

/// Characters that could move the cursor, start an escape or reorder a line.
fn steers_a_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with everything that a terminal would obey replaced. Tabs and newlines stay.
pub fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        '\t' | '\n' => character,
        _ if steers_a_terminal(character) || encoding::is_stand_in(character) => '\u{FFFD}',
        _ => character,
    };
    text.chars().map(shown).collect()
}

/// A path as it is shown. Unlike in `one_line`, its spaces stay as they are.
pub fn path(path: impl AsRef<std::path::Path>) -> String {
    printable(&path.as_ref().to_string_lossy()).replace('\n', "\\n")
}

/// Printable text on one line.
pub fn one_line(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// At most `columns` terminal columns of `text`, ending in `…` when some is left out.
pub fn fit(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let mut used = 1;
    let fits = |character: &char| {
        // Counting a joiner or a variation selector as one column errs on the short side.
        used += character.width().unwrap_or(1).max(1);
        used <= columns
    };
    text.chars().take_while(fits).chain((columns > 0).then_some('…')).collect()
}

/// Like `fit`, but leaves out the middle.
pub fn fit_both_ends(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let backwards = fit(&text.chars().rev().collect::<String>(), columns / 2);
    fit(text, columns - columns / 2) + &backwards.trim_end_matches('…').chars().rev().collect::<String>()
}

/// The longest start of `text` that is at most `bytes` long.
pub fn head(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

/// "1 line", "2 lines".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "$12.30", or "$0.004" for less than a cent.
pub fn dollars(usd: f64) -> String {
    if usd > 0.0 && usd < 0.01 { format!("${usd:.3}") } else { format!("${usd:.2}") }
}

/// A size that someone chose: "150k", "1M", or all its digits.
pub fn thousands(number: u64) -> String {
    match number {
        1.. if number.is_multiple_of(1_000_000) => format!("{}M", number / 1_000_000),
        1.. if number.is_multiple_of(1000) => format!("{}k", number / 1000),
        _ => number.to_string(),
    }
}

/// "950", "12.3k", "4.0M".
pub fn amount(number: i64) -> String {
    match number.unsigned_abs() {
        0..1000 => number.to_string(),
        1000..999_950 => format!("{:.1}k", number as f64 / 1e3),
        _ => format!("{:.1}M", number as f64 / 1e6),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_never_survive() {
        assert_eq!(one_line("a\x1b]0;x\x07\n b\u{9b}\u{202e}"), "a\u{FFFD}]0;x\u{FFFD} b\u{FFFD}\u{FFFD}");
    }

    #[test]
    fn wide_characters_count_twice() {
        assert_eq!(fit("日本語です", 6), "日本…");
        assert_eq!(fit("short", 5), "short");
        assert_eq!(fit("short", 0), "");
    }
}
