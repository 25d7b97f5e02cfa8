//! Finds credentials before the `@` of a URL.

use memchr::memmem;

use super::{
    Finding, Mode, base64, values,
    words::{self, is_identifier, run, window},
};

const MAX_AUTHORITY_BYTES: usize = 2048;

pub fn find(text: &[u8], mode: Mode, found: &mut Vec<Finding>) {
    let mut starts = memmem::find_iter(text, "://").map(|at| at + 3).peekable();
    while let Some(start) = starts.next() {
        // Stopping at the next URL keeps the work linear.
        let room = starts.peek().map_or(MAX_AUTHORITY_BYTES, |next| (next - 3 - start).min(MAX_AUTHORITY_BYTES));
        let rest = window(text, start, room);
        let rest = &rest[..run(rest, |byte| byte > b' ' && !b"\"'`".contains(&byte))];
        found.extend(credentials(rest, start, mode));
    }
}

/// `url` is what follows `://`, and starts at `offset` in the text.
fn credentials(url: &[u8], offset: usize, mode: Mode) -> Option<Finding> {
    let user = &url[..run(url, |byte| !b":/?#[".contains(&byte))];
    let token_as_user = || {
        let user = &user[..run(user, |byte| byte != b'@')];
        // Shorter ones are mostly Sentry's public keys.
        (url[user.len()..].contains(&b'@') && user.len() >= 36 && values::is_key(user))
            .then(|| Finding { kind: "token in a URL", range: offset..offset + user.len() })
    };
    let Some(rest) = url[user.len()..].strip_prefix(b":") else { return token_as_user() };
    let port = run(rest, |byte| byte.is_ascii_digit());
    if port > 0 && matches!(rest.get(port), Some(b'/' | b'?' | b',')) {
        return token_as_user();
    }
    // People leave `@` and `/` unescaped in passwords, so the last `@` before the path is the one.
    let first = memchr::memchr(b'@', rest)?;
    let authority = &rest[..first + run(&rest[first..], |byte| !b"/,".contains(&byte))];
    let end = memchr::memrchr(b'@', authority)?;
    let password = &rest[..end];
    let host = &rest[end + 1..];
    // A path after a port that is a variable or a word, as in `host:$PORT/users/me@home`.
    if password.contains(&b'/') && user.contains(&b'.') && !password.iter().all(|&byte| base64::is_digit(byte)) {
        return None;
    }
    let start = offset + user.len() + 1;
    is_real(user, password, host, mode)
        .then_some(Finding { kind: "password in a URL", range: start..start + end })
        .or_else(token_as_user)
}

/// Whether `password` is worth a finding. `host` may run on past its end.
pub fn is_real(user: &[u8], password: &[u8], host: &[u8], mode: Mode) -> bool {
    match mode {
        Mode::Log => values::is_literal(password),
        Mode::Guard if is_local_or_example(host) => password != user && values::is_password(&unescape(password)),
        Mode::Guard => values::is_login(user, &unescape(password)),
    }
}

/// Whether the host is this machine, a container beside it, or one from a manual.
fn is_local_or_example(host: &[u8]) -> bool {
    let host = &host[..run(host, |byte| is_identifier(byte) || byte == b'.' || byte == b'-')];
    !host.contains(&b'.') || host.starts_with(b"127.") || words::contains(host, "example.") || host.ends_with(b".test")
}

fn unescape(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    let mut plain = Vec::with_capacity(text.len());
    while let [byte, rest @ ..] = text {
        text = rest;
        if let (b'%', [high, low, after @ ..]) = (byte, rest)
            && let (Some(high), Some(low)) = (digit(*high), digit(*low))
        {
            plain.push(high << 4 | low);
            text = after;
        } else {
            plain.push(*byte);
        }
    }
    plain
}
