//! Text helpers that know nothing about hooks.

pub mod display;
pub mod duration;
pub mod encoding;
pub mod escapes;
pub mod keywords;
pub mod named;
pub mod suggest;
pub mod words;

/// The 1-based line and column (in characters) of a byte offset.
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text.as_bytes()[..offset.min(text.len())];
    let line_start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
    let is_character_start = |byte: &&u8| **byte & 0xC0 != 0x80;
    (memchr::memchr_iter(b'\n', before).count() + 1, before[line_start..].iter().filter(is_character_start).count() + 1)
}

/// `text` in NFC, with each accent joined to its letter as keyboards type it. Some programs save the two apart.
pub fn composed(text: &str) -> std::borrow::Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        unicode_normalization::UnicodeNormalization::nfc(text).collect::<String>().into()
    }
}

/// The line ending that `text` uses first.
pub fn line_ending(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let text = "one\r\néé!";
        assert_eq!(line_and_column(text, text.find('!').unwrap()), (2, 3));
        assert_eq!(line_and_column(text, 0), (1, 1));
    }
}
