//! Reads JSON as JavaScript writes it, within limits.

pub mod comments;
pub mod document;
mod layout;
pub mod lenient;
pub mod repair;
pub mod spans;

use std::borrow::Cow;
use std::io::{self, Read};

use anyhow::{Context as _, Result, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::system::files::MIB;

const MAX_BYTES: u64 = 64 * MIB;
const MAX_DEPTH: usize = 128;
/// In memory, a value takes up to 200 bytes, however short it is as text.
const MAX_VALUES: usize = 500_000;
const MAX_DRAINED: u64 = 1024 * MIB;

pub fn read_input(mut input: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(4096);
    input.by_ref().take(MAX_BYTES + 1).read_to_end(&mut bytes).context("the payload can't be read")?;
    let is_too_large = bytes.len() as u64 > MAX_BYTES;
    if is_too_large {
        // The client counts a hook that closes its input early as failed, and drops the answer.
        let _ = io::copy(&mut input.take(MAX_DRAINED), &mut io::sink());
    }
    ensure!(!is_too_large, "the payload is larger than {} MiB", MAX_BYTES / MIB);
    Ok(bytes)
}

/// Null if the file is missing, or is not JSON.
pub fn read_file(path: &std::path::Path) -> Value {
    crate::system::files::read_limited(path, MAX_BYTES)
        .ok()
        .flatten()
        .and_then(|bytes| parse(&bytes).ok())
        .unwrap_or_default()
}

pub fn parse(bytes: &[u8]) -> Result<Value> {
    let is_crowded =
        bytes.len() > MAX_VALUES && structure(bytes).filter(|byte| b",[{".contains(byte)).count() > MAX_VALUES;
    ensure!(!is_crowded, "the payload has more than 500,000 values");
    if let Ok(value) = serde_json::from_slice(bytes) {
        return Ok(value);
    }
    ensure!(!is_too_deep(bytes), "the payload is nested more than {MAX_DEPTH} levels deep");
    let text = String::from_utf8_lossy(bytes);
    let text = mend_lone_surrogates(text.trim_start_matches('\u{FEFF}'));
    let mut parser = serde_json::Deserializer::from_str(&text);
    parser.disable_recursion_limit();
    Value::deserialize(&mut parser).and_then(|value| parser.end().map(|()| value)).context("the payload is not JSON")
}

pub fn parse_object(bytes: &[u8]) -> Result<Value> {
    let fields = parse(bytes)?;
    ensure!(fields.is_object(), "the payload is not a JSON object");
    Ok(fields)
}

/// The bytes that are outside strings.
fn structure(bytes: &[u8]) -> impl Iterator<Item = u8> {
    let mut rest = bytes;
    std::iter::from_fn(move || {
        let (&byte, after) = rest.split_first()?;
        rest = after;
        if byte == b'"' {
            loop {
                let at = memchr::memchr2(b'"', b'\\', rest)?;
                let is_the_end = rest[at] == b'"';
                rest = rest.get(at + if is_the_end { 1 } else { 2 }..)?;
                if is_the_end {
                    break;
                }
            }
        }
        Some(byte)
    })
}

fn is_too_deep(bytes: &[u8]) -> bool {
    let mut depth = 0_usize;
    structure(bytes).any(|byte| {
        match byte {
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > MAX_DEPTH
    })
}

/// JavaScript strings may hold half a surrogate pair, and Rust's may not. Each such escape
/// becomes `\ufffd`, which is as long, so offsets into the text stay valid.
pub fn mend_lone_surrogates(json: &str) -> Cow<'_, str> {
    let unit_at = |at: usize| u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let mut mended = Cow::Borrowed(json);
    let mut next_escape = 0;
    for at in memchr::memchr_iter(b'\\', json.as_bytes()) {
        if at < next_escape {
            continue;
        }
        next_escape = at + 2;
        match unit_at(at) {
            Some(0xD800..=0xDBFF) if matches!(unit_at(at + 6), Some(0xDC00..=0xDFFF)) => next_escape = at + 12,
            Some(0xD800..=0xDFFF) => mended.to_mut().replace_range(at + 2..at + 6, "fffd"),
            _ => {}
        }
    }
    mended
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_surrogates_become_replacement_characters() {
        let parsed = parse(br#""\ud83d \ud83d\ude00 \ude00 \\ud83d \ud83d\ud83d\ude00""#).unwrap();
        assert_eq!(parsed, "\u{FFFD} 😀 \u{FFFD} \\ud83d \u{FFFD}😀");
    }

    #[test]
    fn the_depth_limit_is_exact_and_ignores_strings() {
        let nested = |depth| format!(r#"{}"[[\"[["{}"#, "[".repeat(depth), "]".repeat(depth));
        assert!(parse(nested(128).as_bytes()).is_ok());
        assert!(parse(nested(129).as_bytes()).unwrap_err().to_string().contains("128 levels"));
    }
}
