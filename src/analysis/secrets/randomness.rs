//! Tells what a generator made from what a person typed.
//!
//! Shannon entropy can't: `AbstractSingletonProxyFactory` has as much of it as a short key. So this
//! compares two ways to encode a value, as words and numbers or as uniform draws from its alphabet.

/// The bits needed for a letter (column) after another (row) in a word, counted over source code and manuals.
#[rustfmt::skip]
const PAIR_BITS: [[u8; 26]; 26] = [
    *b"95449859597343959343667769", *b"37563989449277469447399948", *b"39673893594468279463589979",
    *b"47751789299587479546489879", *b"47436569798453757334967479", *b"49764389299477379455499969",
    *b"58782864399464579436479987", *b"29872899399767399564599979", *b"56455559998442459543959796",
    *b"49792999496899368638289979", *b"49752659399485669736594989", *b"38752699398397379945589949",
    *b"25862999398658339856599979", *b"49433538596686469933569979", *b"75448669696442549344465899",
    *b"39763796498368349354598959", *b"99969899789695979559199999", *b"38552759396755379544578959",
    *b"59572774397677549742487969", *b"38672793399678469345597959", *b"54564669599343749333999999",
    *b"29991779399967589889898899", *b"37853793299694388347996899", *b"47363686399569639762989568",
    *b"66564677499544429633875978", *b"48971797398667499877699967",
];

/// A value's start says enough about it.
const SAMPLE_BYTES: usize = 128;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Lower,
    Upper,
    Digit,
    Other,
}

fn class(byte: u8) -> Class {
    match byte {
        b'a'..=b'z' => Class::Lower,
        b'A'..=b'Z' => Class::Upper,
        b'0'..=b'9' => Class::Digit,
        _ => Class::Other,
    }
}

/// How many more bits `value` needs as words than as random draws: positive for keys, negative for names.
pub fn surprise(value: &[u8]) -> f32 {
    use Class::{Digit, Lower, Other, Upper};
    let value = &value[..value.len().min(SAMPLE_BYTES)];
    let mut as_words = 0.0;
    let mut length = 0.0;
    let mut previous = b' ';
    let mut in_capitals = false;
    for &byte in value {
        let pair = || f32::from(PAIR_BITS[usize::from(previous & 31) - 1][usize::from(byte & 31) - 1] - b'0');
        as_words += match (class(previous), class(byte)) {
            (_, Other) => 0.0,
            (Other, _) => 5.0,
            (Lower, Lower) => pair() + 0.3,
            (Upper, Lower) => pair() + if in_capitals { 3.5 } else { 0.3 },
            (Upper, Upper) => pair() + if in_capitals { 0.3 } else { 2.0 },
            (Digit, Digit) => 3.8,
            (Lower | Digit, Upper) => 7.5,
            (Digit, Lower) | (Lower | Upper, Digit) => 8.0,
        };
        length += f32::from(byte.is_ascii_alphanumeric());
        in_capitals = previous.is_ascii_uppercase() && byte.is_ascii_uppercase();
        previous = byte;
    }
    let has = |wanted| value.iter().any(|&byte| class(byte) == wanted);
    let bits_each = match (has(Lower) && has(Upper), has(Digit)) {
        _ if is_hex(value) => 4.0,
        (true, true) => 5.95,
        (true, false) => 5.7,
        (false, true) => 5.17,
        (false, false) => 4.7,
    };
    as_words - length * bits_each
}

/// Hex digits, perhaps in groups as in a UUID.
pub fn is_hex(value: &[u8]) -> bool {
    value.iter().all(|&byte| byte.is_ascii_hexdigit() || byte == b'-')
}

/// Whether `value` is mostly counting, repeating or keyboard rows: `a1b2c3d4`, `0000`, `deadbeefdeadbeef`.
pub fn is_filler(value: &[u8]) -> bool {
    let value = &value[..value.len().min(SAMPLE_BYTES)];
    let mut letter = 0u8;
    let mut digit = 0u8;
    let mut previous = 0u8;
    let mut predictable = 0;
    let mut counting = 0;
    let mut repeating = 0;
    for (at, byte) in value.iter().map(u8::to_ascii_lowercase).enumerate() {
        let last = if byte.is_ascii_digit() { &mut digit } else { &mut letter };
        let counts = byte == last.wrapping_add(1) || (*last, byte) == (b'9', b'0');
        counting = if counts && *last == previous { counting + 1 } else { 0 };
        // `A` is how base64 writes zero bytes, which real structured tokens have.
        repeating = if byte == previous && value[at] != b'A' { repeating + 1 } else { 0 };
        if counting >= 8 || repeating >= 9 {
            return true;
        }
        let echoes = at >= 4 && value[..at].array_windows::<4>().any(|earlier| *earlier == value[at - 3..=at]);
        predictable += usize::from(counts || echoes || byte == previous || follows_on_keyboard(previous, byte));
        *last = byte;
        previous = byte;
    }
    predictable * 100 > value.len() * if value.len() < 24 { 62 } else { 55 }
}

fn follows_on_keyboard(previous: u8, byte: u8) -> bool {
    b"qwertyuiopasdfghjklzxcvbnm".array_windows().any(|pair| *pair == [previous, byte])
}

/// Whether `value` is a generated key, perhaps after a readable prefix.
pub fn is_random(value: &[u8]) -> bool {
    let pieces = || value.split(|byte| !byte.is_ascii_alphanumeric());
    let longest = pieces().max_by_key(|piece| piece.len()).unwrap_or_default();
    let is_noise =
        |text: &[u8], bits: f32| text.iter().any(u8::is_ascii_alphabetic) && surprise(text) >= bits && !is_filler(text);
    // Acronyms and version numbers are surprising too, but they come in short pieces of one case.
    let mixes_all = |piece: &[u8]| {
        [Class::Lower, Class::Upper, Class::Digit].iter().all(|&wanted| piece.iter().any(|&byte| class(byte) == wanted))
    };
    let is_unbroken = longest.len() >= 10 || pieces().any(mixes_all);
    let is_in_even_groups = pieces().count() >= 4 && pieces().all(|piece| piece.len() == longest.len());
    let is_constant =
        pieces().count() > 3 && value.iter().all(|&byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
    (!is_constant && (is_unbroken || is_in_even_groups) && is_noise(value, 5.0))
        || (longest.len() >= 16 && longest.len() < value.len() && is_noise(longest, 12.0))
}
