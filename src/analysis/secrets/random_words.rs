//! Finds long random words that no name or prefix identifies. Only a log hides these, since most are harmless IDs.

use super::{
    Finding, base64, non_secrets,
    randomness::{is_filler, is_hex, surprise},
    words::{run, window, window_back},
};

const MIN_WORD_BYTES: usize = 20;

fn is_word_byte(byte: u8) -> bool {
    base64::is_digit(byte) || byte == b'-' || byte == b'_'
}

pub fn find(text: &[u8], found: &mut Vec<Finding>) {
    let mut at = 0;
    while at < text.len() {
        let mut start = at + run(&text[at..], |byte| !is_word_byte(byte));
        at = start + run(&text[start..], is_word_byte);
        if at - start < MIN_WORD_BYTES {
            continue;
        }
        start += usize::from(matches!(window(text, start.saturating_sub(1), 2), [b'\\', b'n' | b't']));
        let word = &text[start..at];
        if is_noise(word) && !is_path(window_back(text, start, 1), word, window(text, at, 2)) {
            found.push(Finding { kind: "random-looking word", range: start..at });
        }
    }
}

fn is_noise(word: &[u8]) -> bool {
    // A digest may have a mark before it, as after `0x` or the `g` of `git describe`.
    let pieces = word.split(|byte| !byte.is_ascii_alphanumeric()).filter(|piece| piece.len() >= 10);
    pieces.filter(|piece| !is_hex(&piece[2..])).any(|piece| surprise(piece) >= 8.0 && !is_filler(piece))
        && !non_secrets::is_safe_to_publish(word)
}

fn is_path(before: &[u8], word: &[u8], after: &[u8]) -> bool {
    let first = &word[..run(word, |byte| byte != b'/')];
    // Base64 has slashes too, but seldom after a piece with no capitals.
    let has_folder = first.len() < word.len()
        && (!first.iter().any(u8::is_ascii_uppercase) || non_secrets::is_location(window(word, 0, 256)));
    has_folder || before == b"\\" || matches!(after, [b'.', b'a'..=b'z'])
}
