//! Finds tokens that can be recognised by their shape alone.

use super::{
    Finding, base64, non_secrets, randomness,
    shapes::{self, Match, Shape},
    values,
    words::{contains, run, run_back, window, window_back},
};

pub const AWS_SECRET: &str = "AWS secret access key";

pub fn find(text: &[u8], found: &mut Vec<Finding>) {
    let mut at = 0;
    let mut bytes_read = 0;
    while let Some(offset) = text[at..].array_windows().position(|pair| shapes::may_start(*pair)) {
        let anchor = at + offset;
        at = anchor + 1;
        let is_word_start = starts_a_word(text, anchor);
        let mut furthest = at;
        for shape in shapes::starting_with([text[anchor], text[anchor + 1]]) {
            if !is_word_start && !shape.has_lead() {
                continue;
            }
            match shape.match_at(text, anchor) {
                Ok(token) if is_real(text, shape, &token) => {
                    // A full stop at the very end belongs to the sentence.
                    at = token.range.end - run_back(&text[token.body], |byte| byte == b'.').min(1);
                    found.push(Finding { kind: shape.kind(), range: token.range.start..at });
                    if shape.kind() == "AWS access key ID" {
                        found.extend(aws_secret_after(text, at));
                    }
                    break;
                }
                Ok(Match { range: std::ops::Range { end, .. }, .. }) | Err(end) => furthest = furthest.max(end),
            }
        }
        // A near miss may hold a real token, but reading one long run again for every anchor in it isn't linear.
        bytes_read += furthest - anchor;
        if bytes_read > 2 * furthest + 4096 {
            at = at.max(furthest);
        }
    }
    found.extend(memchr::memchr_iter(b'-', text).filter_map(|dash| mailgun_key(text, dash)));
    for host in ["contribsys", "CONTRIBSYS"] {
        found.extend(memchr::memmem::find_iter(text, host).filter_map(|at| sidekiq_licence(text, at)));
    }
}

/// `{h8}:{h8}`, which only the name of the gem server beside it gives away.
fn sidekiq_licence(text: &[u8], host: usize) -> Option<Finding> {
    (host.saturating_sub(32)..host + 32).find_map(|start| {
        let pair = text.get(start..start + 17)?;
        let is_real =
            pair.iter().enumerate().all(|(at, byte)| if at == 8 { *byte == b':' } else { byte.is_ascii_hexdigit() })
                && starts_a_word(text, start)
                && !text.get(start + 17).is_some_and(u8::is_ascii_alphanumeric)
                && !randomness::is_filler(pair)
                && !non_secrets::has_marker(pair);
        is_real.then_some(Finding { kind: "Sidekiq licence", range: start..start + 17 })
    })
}

/// `{h32}-{h8}-{h8}`, which has no literal long enough to anchor a shape. `dash` is its first.
fn mailgun_key(text: &[u8], dash: usize) -> Option<Finding> {
    let range = dash.checked_sub(32)?..dash + 18;
    let key = text.get(range.clone()).filter(|key| key[41] == b'-')?;
    let is_real = key.iter().enumerate().all(|(at, byte)| byte.is_ascii_hexdigit() || at == 32 || at == 41)
        && starts_a_word(text, range.start)
        && !matches!(text[range.end..], [b'-' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z', ..] | [b'.', b'a'..=b'z', ..])
        && randomness::is_random(&key[..32]);
    is_real.then_some(Finding { kind: "Mailgun API key", range })
}

/// Whether no word runs into `at`. The end of `\n`, `%3D` or a colour escape is not a word.
fn starts_a_word(text: &[u8], at: usize) -> bool {
    match text[..at] {
        [.., last] if !last.is_ascii_alphanumeric() => true,
        [] | [.., b'\\', b'n' | b'r' | b't'] | [.., b'%', b'0'..=b'3', _] | [.., b'/', b'b', b'o', b't'] => true,
        [.., b'0'..=b'9' | b'[', b'm' | b'K'] => window_back(text, at, 12).contains(&0x1B),
        _ => !text[at].is_ascii_alphanumeric(),
    }
}

fn is_real(text: &[u8], shape: &Shape, token: &Match) -> bool {
    let whole = &text[token.range.clone()];
    let body = &text[token.body.clone()];
    let after = window(text, token.range.end, 3);
    if after.first().is_some_and(u8::is_ascii_alphanumeric) || !starts_a_word(text, token.range.start) {
        return false;
    }
    // A digest in URL-safe base64, and the key ID that a signed link shows to anyone.
    if [&b"sha256="[..], b"X-Amz-Credential=", b"AWSAccessKeyId="]
        .iter()
        .any(|label| text[..token.range.start].ends_with(label))
    {
        return false;
    }
    // A file that is named after its digest.
    if randomness::is_hex(body) && matches!(after, [b'.', b'a'..=b'z', b'a'..=b'z']) {
        return false;
    }
    if shape.kind() == "JWT" {
        return !is_harmless_jwt(whole);
    }
    // Only the longest piece is secret when a token starts with account numbers.
    let pieces = body.split(|&byte| byte == b'-');
    let secret = pieces.max_by_key(|piece| piece.len()).filter(|piece| piece.len() >= 20).unwrap_or(body);
    randomness::surprise(secret) > -2.0
        && !randomness::is_filler(secret)
        && !non_secrets::has_marker(whole)
        && !non_secrets::is_masked(after)
        && !is_inside_encoded_data(text, token)
}

/// In megabytes of base64, a short prefix turns up after a `/` or a `+` by chance.
fn is_inside_encoded_data(text: &[u8], token: &Match) -> bool {
    let is_encoded = |byte: u8| base64::is_digit(byte) || byte == b'-' || byte == b'_';
    let is_noise = |text: &[u8]| {
        text.len() >= 24 && !randomness::is_hex(&text[1..text.len() - 1]) && randomness::surprise(text) > 20.0
    };
    let before = window_back(text, token.range.start, 48);
    let after = window(text, token.range.end, 48);
    let is_path = !text[token.range.start].is_ascii_alphanumeric();
    !is_path
        && (is_noise(&before[before.len() - run_back(before, is_encoded)..])
            || is_noise(&after[..run(after, is_encoded)]))
}

/// Whether `value` is a JWT that is unsigned, a sample, or meant for browsers.
pub fn is_harmless_jwt(value: &[u8]) -> bool {
    if !value.starts_with(b"eyJ") {
        return false;
    }
    let mut parts = value.split(|&byte| byte == b'.').skip(1);
    let Some(claims) = parts.next() else {
        // Only the header, which is the same for everyone.
        return base64::decode(window(value, 0, 12)).starts_with(br#"{"alg""#) && value.len() < 64;
    };
    let claims = base64::decode(window(claims, 0, 1024));
    let signature = parts.next().unwrap_or_default();
    let is_encrypted = parts.next().is_some();
    let is_signed = signature.len() >= 20
        && randomness::surprise(signature) > 0.0
        && !randomness::is_filler(signature)
        && !non_secrets::has_marker(signature);
    !is_encrypted && (!is_signed || contains(&claims, r#""role":"anon""#) || contains(&claims, "supabase-demo"))
}

/// The unnamed secret that follows its key ID in a CSV file or a call's arguments.
fn aws_secret_after(text: &[u8], mut at: usize) -> Option<Finding> {
    let limit = text.len().min(at + 96);
    while at < limit {
        let word = window(text, at, 41);
        let word = &word[..run(word, base64::is_digit)];
        if word.len() == 40 && !randomness::is_hex(word) && values::is_key(word) {
            return Some(Finding { kind: AWS_SECRET, range: at..at + 40 });
        }
        if word.len() > 40 {
            break;
        }
        at += word.len() + if text[at + word.len()..].starts_with(b"\\n") { 2 } else { 1 };
    }
    None
}
