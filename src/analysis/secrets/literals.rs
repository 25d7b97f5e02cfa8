//! Reads a quoted or bare value.

use std::ops::Range;

use super::{
    randomness::surprise,
    words::{self, is_identifier, run, run_back, window, window_back},
};

const MAX_VALUE_BYTES: usize = 8192;

pub struct Literal {
    pub range: Range<usize>,
    pub is_quoted: bool,
}

/// The length of the quote at `at`, with the backslashes that escape it inside other strings; 0 if there is none.
pub fn quote_at(text: &[u8], at: usize) -> usize {
    let backslashes = run(window(text, at, 7), |byte| byte == b'\\');
    if matches!(text.get(at + backslashes), Some(b'"' | b'\'' | b'`')) { backslashes + 1 } else { 0 }
}

/// The string or bare word at `start`. `delimiters` may end a bare word, as `&` does in a query.
pub fn read(text: &[u8], start: usize, delimiters: &[u8]) -> Literal {
    let prefix = usize::from(matches!(&text[start..], [b'b' | b'r' | b'u' | b'f' | b'L' | b'@', b'"' | b'\'', ..]));
    let opening = quote_at(text, start + prefix);
    if opening == 0 {
        return Literal {
            range: start..start + bare_length(window(text, start, MAX_VALUE_BYTES), delimiters),
            is_quoted: false,
        };
    }
    let quote = window(text, start + prefix, opening);
    let is_tripled = opening == 1 && window(text, start + prefix, 3) == [quote[0]; 3];
    let start = start + prefix + if is_tripled { 3 } else { opening };
    let rest = window(text, start, MAX_VALUE_BYTES);
    let mut length = 0;
    while length < rest.len() && !matches!(rest[length], b'\r' | b'\n') {
        if rest[length] == quote[0] && rest[length..].starts_with(quote) {
            break;
        }
        length += if matches!(rest[length..], [b'\\', b'"' | b'\'' | b'\\', ..]) { 2 } else { 1 };
    }
    Literal { range: start..start + length, is_quoted: true }
}

/// The bare word that `text` starts with, less the punctuation of what surrounds it.
pub fn bare_length(text: &[u8], delimiters: &[u8]) -> usize {
    let ends_at = |at: usize| match text[at..] {
        [0..=b' ' | b'"' | b'\'' | b'`', ..] | [b'<', b'/', ..] => true,
        [b'\\', b'n' | b'r' | b't' | b'"' | b'\'' | b'\\', ..] => true,
        [byte @ (b',' | b';' | b'&'), ..] => {
            // Followed by another `name=`, this separates two settings wherever it is.
            let name = run(window(text, at + 1, 32), |byte| byte.is_ascii_alphabetic() || byte == b'_' || byte == b' ');
            delimiters.contains(&byte) || (name > 2 && text.get(at + 1 + name) == Some(&b'='))
        }
        _ => false,
    };
    let word = &text[..(0..text.len()).find(|&at| ends_at(at)).unwrap_or(text.len())];
    let has_brackets = word.iter().any(|byte| b"([{".contains(byte));
    word.len() - run_back(word, |byte| b",;.\\".contains(&byte) || (!has_brackets && b")]}".contains(&byte)))
}

/// What ends a bare value, judging by what comes before its name.
pub fn delimiters(text: &[u8], name_start: usize) -> &'static [u8] {
    match window_back(text, name_start, 1) {
        b"?" | b"&" => b"&",
        b";" => b";",
        b"," | b"{" | b"(" => b",;",
        _ => b"",
    }
}

/// Whether a bare value is an expression: a number, a call, an index, a type or a path through objects.
pub fn is_code(value: &[u8]) -> bool {
    // A borrowed type, a pointer, or an alias in YAML.
    if let [b'&' | b'*', name @ ..] = value
        && name.iter().all(|&byte| is_identifier(byte))
        && surprise(name) < 12.0
    {
        return true;
    }
    let value = &value[run(value, |byte| b"&*!@$(<[{:-".contains(&byte))..];
    let is_name =
        |name: &[u8]| !name.first().is_some_and(u8::is_ascii_digit) && (name.len() < 4 || surprise(name) < 6.0);
    let path = &value[..run(value, |byte| is_identifier(byte) || b".:$?!->".contains(&byte))];
    let names = || path.split(|&byte| !is_identifier(byte));
    if let [b'0', b'x', rest @ ..] = value
        && rest.len() <= 24
        && rest.iter().all(|byte| byte.is_ascii_hexdigit() || b"_uiUL".contains(byte))
    {
        return true;
    }
    let is_member = [".", "::", "->"].iter().any(|joint| words::contains(path, joint));
    let is_variable = path.first().is_some_and(|&first| first.is_ascii_lowercase() || first == b'_')
        && names().next().is_some_and(|name| name.len() + 1 >= path.len() && !path.ends_with(b"!"))
        && !path.array_windows().any(|[digit, letter]| digit.is_ascii_digit() && letter.is_ascii_lowercase());
    let continues_as_code = match value.get(path.len()) {
        Some(b'(' | b'[' | b'<' | b'{') => is_member || !path.iter().any(|byte| b"!$?".contains(byte)),
        Some(b'+' | b'|' | b',' | b';' | b')' | b'=' | b']' | b'}') => {
            is_member || (is_variable && surprise(value) < 10.0)
        }
        None => is_member || is_variable,
        Some(_) => false,
    };
    continues_as_code && names().all(is_name)
}
