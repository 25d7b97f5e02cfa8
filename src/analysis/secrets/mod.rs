//! Finds secrets in text.
//!
//! Each detector makes one pass and proposes ranges; `values` decides whether a value looks real.
//! Nothing is built at start-up and nothing here does I/O.

mod assignments;
mod base64;
mod commands;
mod cookies;
mod databases;
pub mod env_file;
mod examples;
mod literals;
mod names;
mod non_secrets;
mod private_keys;
mod random_words;
mod randomness;
mod shapes;
#[cfg(test)]
mod tests;
mod urls;
mod value_position;
mod values;
mod vendor_tokens;
mod vendors;
mod words;

use std::{borrow::Cow, collections::BTreeMap, ops::Range};

use memchr::memmem;
use sha2::{Digest, Sha256};

/// How every redaction starts.
pub const PLACEHOLDER_OPENING: &str = "[hooksmith redacted";
const MAX_PLACEHOLDER_BYTES: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// Such as "GitHub token" or "password in a URL".
    pub kind: &'static str,
    /// The secret itself, on character boundaries.
    pub range: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// A false alarm stops someone's work.
    Guard,
    /// A false alarm costs nothing.
    Log,
}

/// The secrets in `text`, in order and without overlaps.
pub fn scan(text: &str) -> Vec<Finding> {
    resolve_overlaps(text, candidates(text, Mode::Guard), Mode::Guard)
}

/// The secrets in `value`, which is also judged whole as something assigned to `name`.
pub fn scan_field(name: &str, value: &str) -> Vec<Finding> {
    let mut found = candidates(value, Mode::Guard);
    found.extend(assignments::field(name, value));
    resolve_overlaps(value, found, Mode::Guard)
}

/// `text` with a placeholder for each secret. Every line keeps its number.
pub fn redact(text: &str) -> Cow<'_, str> {
    hide(text, Mode::Guard)
}

/// Like `redact`, but also hides weak values wherever a secret belongs.
pub fn redact_for_log(text: &str) -> Cow<'_, str> {
    hide(text, Mode::Log)
}

/// The first 16 hex digits of the SHA-256. People keep these in allow-lists, so the format is fixed.
pub fn fingerprint(secret: &str) -> String {
    format!("{:016x}", short_digest(secret.as_bytes()))
}

fn short_digest(bytes: &[u8]) -> u64 {
    Sha256::digest(bytes).iter().take(8).fold(0, |digest, &byte| digest << 8 | u64::from(byte))
}

/// What the detectors propose, the most specific detector first.
fn candidates(text: &str, mode: Mode) -> Vec<Finding> {
    let mut found = Vec::new();
    private_keys::find(text.as_bytes(), &mut found);
    vendor_tokens::find(text.as_bytes(), &mut found);
    urls::find(text.as_bytes(), mode, &mut found);
    commands::find(text.as_bytes(), mode, &mut found);
    databases::find(text.as_bytes(), mode, &mut found);
    cookies::find(text.as_bytes(), mode, &mut found);
    assignments::find(text.as_bytes(), mode, &mut found);
    if mode == Mode::Log {
        random_words::find(text.as_bytes(), &mut found);
    }
    found
}

/// Drops documented examples and earlier redactions, and lets the first candidate win each overlap.
fn resolve_overlaps(text: &str, mut candidates: Vec<Finding>, mode: Mode) -> Vec<Finding> {
    if candidates.is_empty() {
        return candidates;
    }
    let bytes = text.as_bytes();
    let placeholders = placeholders_in(bytes);
    candidates.retain(|Finding { range, .. }| {
        let next = placeholders.partition_point(|placeholder| placeholder.end <= range.start);
        placeholders.get(next).is_none_or(|placeholder| range.end <= placeholder.start)
            && (mode == Mode::Log || !examples::is_documented(&bytes[range.clone()]))
    });
    let mut by_start = BTreeMap::<usize, Finding>::new();
    for Finding { kind, range } in candidates {
        let range = text.floor_char_boundary(range.start)..text.ceil_char_boundary(range.end);
        let mut finding = Finding { kind, range };
        loop {
            match by_start.range(..finding.range.end).next_back() {
                Some((&start, winner)) if winner.range.end > finding.range.start => {
                    if mode == Mode::Guard {
                        break;
                    }
                    // For a log, merge the two ranges, so that no part of either secret is left.
                    let range = start.min(finding.range.start)..winner.range.end.max(finding.range.end);
                    finding = Finding { kind: winner.kind, range };
                    by_start.remove(&start);
                }
                _ => {
                    by_start.insert(finding.range.start, finding);
                    break;
                }
            }
        }
    }
    by_start.into_values().collect()
}

fn placeholders_in(text: &[u8]) -> Vec<Range<usize>> {
    let closed = |start: usize| {
        let length = text[start..].iter().take(MAX_PLACEHOLDER_BYTES).position(|&byte| byte == b']')?;
        let kind = text[start + PLACEHOLDER_OPENING.len()..start + length].strip_prefix(b": ")?;
        // Anything but words here is somebody else's text, and may hold a secret.
        let is_word =
            |word: &[u8]| word.len() < 16 && word.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'-');
        kind.split(|byte| b" .".contains(byte)).all(is_word).then_some(start..start + length + 1)
    };
    memmem::find_iter(text, PLACEHOLDER_OPENING).filter_map(closed).collect()
}

fn hide(text: &str, mode: Mode) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    // Replacing a secret can uncover one that was glued to it. The limit keeps the work linear.
    for _ in 0..8 {
        let findings = resolve_overlaps(&text, candidates(&text, mode), mode);
        if findings.is_empty() {
            break;
        }
        text = Cow::Owned(replace(&text, &findings));
    }
    text
}

/// `text` with a placeholder for each of `findings`.
pub fn replace(text: &str, findings: &[Finding]) -> String {
    let mut replaced = String::with_capacity(text.len());
    let mut copied = 0;
    for Finding { kind, range } in findings {
        replaced.extend([&text[copied..range.start], PLACEHOLDER_OPENING, ": ", kind, "]"]);
        replaced.extend(text[range.clone()].matches(['\r', '\n']));
        copied = range.end;
    }
    replaced + &text[copied..]
}
