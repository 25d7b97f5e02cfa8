//! Cuts text into the terms that are indexed and searched for.
//!
//! Keys are stored, so a change to what a text gives needs a migration that indexes everything again.

use rust_stemmers::{Algorithm, Stemmer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const MAX_WORD_CHARS: usize = 80;
/// Stands in for a stemmer outside ASCII, where most endings come after this many letters.
const STEM_LETTERS: usize = 5;
/// `user_id`, `app.py` or `oauth2` is rarer than a word as long.
const NAME_RARITY: f32 = 3.0;

#[derive(Clone, Copy)]
pub struct Term {
    /// A hash, so that the index holds no text.
    pub key: u32,
    /// How much of a word it is. The parts of a name, and runs of letters that overlap, share one word's worth.
    pub share: f32,
    /// How rare it looks before any text is counted, in nats. In every language the common words are short.
    pub rarity: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum Script {
    Spaced,
    Han,
    Hiragana,
    Katakana,
    /// It has spaces, but particles are joined to their words.
    Hangul,
    /// And Lao, Burmese and Khmer.
    Thai,
}

fn script(letter: char) -> Option<Script> {
    match letter {
        '_' | '.' => Some(Script::Spaced),
        _ if !letter.is_alphanumeric() && (letter.is_ascii() || !is_combining_mark(letter)) => None,
        '\u{0E00}'..='\u{0EFF}' | '\u{1000}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' => Some(Script::Thai),
        '\u{3040}'..='\u{309F}' => Some(Script::Hiragana),
        '\u{30A0}'..='\u{30FF}' => Some(Script::Katakana),
        '\u{3005}' | '\u{3400}'..='\u{9FFF}' | '\u{20000}'..='\u{323AF}' => Some(Script::Han),
        '\u{AC00}'..='\u{D7AF}' => Some(Script::Hangul),
        _ => Some(Script::Spaced),
    }
}

/// FNV-1a.
fn key(text: &str) -> u32 {
    text.bytes().fold(0x811C_9DC5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// In the text's order. `refreshAccessToken` gives itself and its three words.
pub fn of(text: &str) -> Vec<Term> {
    with_keys(text, &mut key_of_word)
}

/// Like `of`, for a caller that caches the results of `key_of_word`.
pub fn with_keys(text: &str, key_of_word: &mut dyn FnMut(&[char]) -> u32) -> Vec<Term> {
    let letters: Vec<char> = if text.is_ascii() { text.chars().collect() } else { text.nfkc().collect() };
    let mut terms = Vec::new();
    for run in letters.chunk_by(|left, right| script(*left) == script(*right)) {
        let (size, share, rarity) = match script(run[0]) {
            None => continue,
            Some(Script::Spaced) => {
                add_name(run, key_of_word, &mut terms);
                continue;
            }
            Some(Script::Han) => (2, 1.0, 5.0),
            // Hiragana mostly spells particles and endings, so it counts for less.
            Some(Script::Hiragana) => (2, 0.3, 1.5),
            Some(Script::Katakana) => (2, 0.5, 4.5),
            Some(Script::Hangul) => (2, 0.8, 4.5),
            Some(Script::Thai) => (3, 0.36, 3.2),
        };
        let rarity = if run.len() < size { rarity / 2.0 } else { rarity };
        let pieces = run.windows(size.min(run.len()));
        terms.extend(pieces.map(|piece| Term { key: key(&String::from_iter(piece)), share, rarity }));
    }
    terms
}

/// The words that a name is made of, in lower case.
pub fn words_of(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let parts = letters.split(|letter| !letter.is_alphanumeric()).flat_map(split_camel_case);
    parts.map(|part| String::from_iter(part).to_lowercase()).collect()
}

fn add_name(run: &[char], key_of_word: &mut dyn FnMut(&[char]) -> u32, terms: &mut Vec<Term>) {
    let mut word = |letters: &[char], share: f32| {
        (2..=MAX_WORD_CHARS).contains(&letters.len()).then(|| Term {
            key: key_of_word(letters),
            share,
            rarity: rarity_of(letters),
        })
    };
    let is_a_separator = |letter: &char| matches!(letter, '_' | '.');
    let (Some(first), Some(last)) =
        (run.iter().position(|letter| !is_a_separator(letter)), run.iter().rposition(|letter| !is_a_separator(letter)))
    else {
        return;
    };
    let name = &run[first..=last];
    let parts: Vec<&[char]> = name.split(is_a_separator).flat_map(split_camel_case).collect();
    if parts.len() == 1 {
        return terms.extend(word(name, 1.0));
    }
    terms.extend(word(name, 1.0).map(|term| Term { rarity: term.rarity + NAME_RARITY, ..term }));
    terms.extend(parts.iter().filter_map(|part| word(part, 1.0 / parts.len() as f32)));
}

/// `parseHTTPResponse2` is parse, HTTP, Response and 2.
fn split_camel_case(name: &[char]) -> impl Iterator<Item = &[char]> {
    let starts_a_part = move |at: usize| {
        let before = name[at - 1];
        let letter = name[at];
        let after = &name[at + 1..];
        // `URLs` is one word.
        let ends_an_acronym = after.first().is_some_and(|next| next.is_lowercase()) && after != ['s'];
        before.is_numeric() != letter.is_numeric()
            || (letter.is_uppercase() && (before.is_lowercase() || ends_an_acronym))
    };
    let ends = (1..=name.len()).filter(move |at| *at == name.len() || starts_a_part(*at));
    ends.scan(0, |start, end| Some(&name[std::mem::replace(start, end)..end]))
}

pub fn key_of_word(letters: &[char]) -> u32 {
    let mut folded = String::from_iter(letters).to_lowercase();
    if !folded.is_ascii() {
        folded = folded.nfd().filter(|letter| !('\u{300}'..='\u{36F}').contains(letter)).collect();
    }
    match folded.char_indices().nth(STEM_LETTERS) {
        _ if folded.is_ascii() => key(&Stemmer::create(Algorithm::English).stem(&folded)),
        Some((end, _)) => key(&folded[..end]),
        None => key(&folded),
    }
}

fn rarity_of(letters: &[char]) -> f32 {
    // An acronym is short without being common.
    let length = letters.len() + if letters.iter().all(char::is_ascii_uppercase) { 2 } else { 0 };
    (1.2 * (length as f32 - 1.7)).min(12.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(text: &str) -> Vec<u32> {
        of(text).iter().map(|term| term.key).collect()
    }

    #[test]
    fn a_word_is_found_inside_names_and_unspaced_text() {
        for (text, query) in [
            ("refreshAccessToken races", "access tokens"),
            ("parseHTTPResponse2", "http response"),
            ("see src/user_store.py.", "user_store.py store"),
            ("the URLs", "url"),
            ("修复了PostgreSQL连接池", "postgresql 连接池"),
            ("RedisのＴＴＬを変更した", "redis TTL 変更"),
            ("데이터베이스를 웹훅은", "데이터베이스 웹훅"),
            ("ฐานข้อมูลล่มเมื่อคืน", "ข้อมูล"),
            ("Cafe\u{301} миграции", "café миграция"),
        ] {
            assert!(!keys(query).is_empty() && keys(query).iter().all(|key| keys(text).contains(key)), "{text}");
        }
        assert_eq!(of("प्रश्न").len(), 1);
        assert!(of("... _ a -- !").is_empty());
    }

    #[test]
    fn stored_keys_stay_the_same() {
        assert_eq!(keys("Deploying"), [0x5CD3_477E]);
        assert_eq!(keys("retryLimit 连接池"), ["retrylimit", "retri", "limit", "连接", "接池"].map(key));
    }
}
