//! Finds private keys by their armour.
//!
//! The body is taken to be the long runs of base64 that follow the header closely. What lies between
//! them doesn't matter, so escapes, indentation, quotes and line numbers need no rules of their own.

use memchr::memmem;

use super::{
    Finding, base64, non_secrets, randomness,
    words::{contains, run, run_back, window, window_back},
};

const KIND: &str = "private key";
/// Room for headers such as `DEK-Info`, and for a file name before each line.
const MAX_GAP_BYTES: usize = 320;
const MIN_LINE_BYTES: usize = 24;
/// An Ed25519 key in PuTTY's format, the smallest there is.
const MIN_BODY_BYTES: usize = 44;

pub fn find(text: &[u8], found: &mut Vec<Finding>) {
    for at in memmem::find_iter(text, "PRIVATE KEY") {
        found.extend(armoured(text, at));
    }
    let mut putty_headers = memmem::find_iter(text, "Private-Lines: ").peekable();
    while let Some(at) = putty_headers.next() {
        let body = read_body(&text[..*putty_headers.peek().unwrap_or(&text.len())], at + 15, b"Private-MAC");
        if body.length >= MIN_BODY_BYTES {
            found.push(Finding { kind: KIND, range: body.start..body.end });
        }
    }
}

/// The key whose header has the words `PRIVATE KEY` at `at`.
fn armoured(text: &[u8], at: usize) -> Option<Finding> {
    let label = window_back(text, at, 32);
    let begin = at - label.len() + label.array_windows().rposition(|word| word == b"BEGIN ")?;
    let opening = dashes_back(text, begin);
    let header_end = after_dashes(text, at + 11).filter(|_| opening >= 3)?;
    let body = read_body(text, header_end, b"---");
    let footer = window(text, body.stop, 64);
    let footer_end = footer
        .array_windows()
        .position(|words| words == b"PRIVATE KEY")
        .filter(|&words| contains(&footer[..words], "END "))
        .and_then(|words| after_dashes(text, body.stop + words + 11));
    let is_abridged = body.length < 160 && non_secrets::is_masked(window(text, body.end, 8));
    // With no footer, base64 that starts some lines later is more likely to be something else.
    let lead = &text[header_end..body.start];
    let is_near =
        footer_end.is_some() || lead.iter().filter(|&&byte| byte == b'\n').count() <= 2 || contains(lead, ": ");
    (body.length >= MIN_BODY_BYTES && !is_abridged && is_near && !contains(lead, "EXAMPLE"))
        .then(|| Finding { kind: KIND, range: begin - opening..footer_end.unwrap_or(body.end) })
}

fn dashes_back(text: &[u8], end: usize) -> usize {
    let space = usize::from(text[..end].ends_with(b"- "));
    space + run_back(window_back(text, end - space, 5), |byte| byte == b'-')
}

/// The end of the dashes that close a header or a footer.
fn after_dashes(text: &[u8], mut at: usize) -> Option<usize> {
    if text[at..].starts_with(b" BLOCK") {
        at += 6;
    }
    at += usize::from(text.get(at) == Some(&b' '));
    let dashes = run(window(text, at, 5), |byte| byte == b'-');
    (dashes >= 3).then_some(at + dashes)
}

struct Body {
    start: usize,
    end: usize,
    /// Base64 digits only.
    length: usize,
    /// Where reading stopped.
    stop: usize,
}

/// Never reads past the next header, which keeps the work linear.
fn read_body(text: &[u8], mut at: usize, terminator: &[u8]) -> Body {
    let mut body = Body { start: at, end: at, length: 0, stop: at };
    let mut may_have_a_last_line = false;
    while at < text.len() && at - body.end <= MAX_GAP_BYTES && !text[at..].starts_with(terminator) {
        let length = run(&text[at..], |byte| base64::is_digit(byte) || byte == b'=');
        if length == 0 {
            at += if matches!(text[at..], [b'\\', b'n' | b'r' | b't', ..]) { 2 } else { 1 };
            continue;
        }
        let line = &text[at..at + length];
        // Once a key has begun, its own runs of zeros and its comment are part of it.
        let continues = body.length > 0 && (length >= 60 || (may_have_a_last_line && is_last_line(text, at, line)));
        if continues || is_key_material(line) {
            if body.length == 0 {
                body.start = at;
            }
            body.length += length;
            body.end = at + length;
            may_have_a_last_line = length >= 60 && !line.ends_with(b"=");
        } else if text[body.end..at].contains(&b'\n') && text.get(at + length) == Some(&b'\n') {
            may_have_a_last_line = false;
        }
        at += length;
    }
    body.stop = at;
    body
}

fn is_key_material(line: &[u8]) -> bool {
    line.len() >= MIN_LINE_BYTES
        && line.iter().any(u8::is_ascii_lowercase)
        && line.iter().any(u8::is_ascii_uppercase)
        && randomness::surprise(line) > 5.0
        && !randomness::is_filler(line)
        && !contains(line, "EXAMPLE")
}

/// Whether a short run is the end of a body that has no footer.
fn is_last_line(text: &[u8], at: usize, line: &[u8]) -> bool {
    let ends_the_line = matches!(text.get(at + line.len()), None | Some(b'\r' | b'\n' | b'\\' | b'"'));
    ends_the_line && line.len() >= 4 && (line.ends_with(b"=") || randomness::surprise(line) > 2.0)
}
