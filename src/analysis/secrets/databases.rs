//! Finds passwords in the logins that database clients write without a URL.

use std::ops::Range;

use memchr::memmem;

use super::{
    Finding, Mode, urls,
    words::{is_identifier, run, run_back, window, window_back},
};

const MAX_LOGIN_BYTES: usize = 160;

/// Where the user, the password and the host are.
type Login = [Range<usize>; 3];

pub fn find(text: &[u8], mode: Mode, found: &mut Vec<Finding>) {
    let mut search = |anchor: &str, read: fn(&[u8], Range<usize>) -> Option<Login>| {
        let mut previous = 0;
        for at in memmem::find_iter(text, anchor) {
            // No login reaches back past the one before it.
            let start = std::mem::replace(&mut previous, at);
            let text = &text[start..];
            if let Some([user, password, host]) = read(text, at - start..at - start + anchor.len())
                && urls::is_real(&text[user], &text[password.clone()], &text[host], mode)
            {
                found.push(Finding { kind: "database password", range: start + password.start..start + password.end });
            }
        }
    };
    search("@tcp(", go_mysql);
    search("@unix(", go_mysql);
    search("jdbc:oracle:", |text, anchor| {
        oracle(text, anchor.end + 1 + run(window(text, anchor.end, 4), is_identifier))
    });
    search("sqlplus ", |text, anchor| oracle(text, anchor.end));
    // With any port, a line of `grep -n` would have the same form.
    for port in [":543", ":6432:", ":6543:", ":*:"] {
        search(port, pgpass);
    }
}

fn is_name_byte(byte: u8) -> bool {
    is_identifier(byte) || b".-*".contains(&byte)
}

fn is_password_byte(byte: u8) -> bool {
    byte > b' ' && !matches!(byte, b'"' | b'\'' | b'`')
}

/// `user:password@tcp(host:3306)/db`.
fn go_mysql(text: &[u8], anchor: Range<usize>) -> Option<Login> {
    let word = anchor.start - run_back(window_back(text, anchor.start, MAX_LOGIN_BYTES), is_password_byte);
    let colon = word + memchr::memchr(b':', &text[word..anchor.start])?;
    // The scheme that some tools put first. `urls` reads these.
    if text[colon..].starts_with(b"://") {
        return None;
    }
    let user = colon - run_back(&text[word..colon], is_name_byte)..colon;
    Some([user, colon + 1..anchor.start, anchor.end..text.len().min(anchor.end + 64)])
}

/// `user/password@host`.
fn oracle(text: &[u8], start: usize) -> Option<Login> {
    let user = start..start + run(window(text, start, 64), is_identifier);
    let rest = window(text, user.end, MAX_LOGIN_BYTES).strip_prefix(b"/")?;
    let rest = &rest[..run(rest, is_password_byte)];
    let password = user.end + 1..user.end + 1 + memchr::memrchr(b'@', rest)?;
    let host = password.end + 1 + run(window(text, password.end + 1, 2), |byte| byte == b'/');
    Some([user, password, host..text.len().min(host + 64)])
}

/// `host:port:database:user:password`, as a whole line or string.
fn pgpass(text: &[u8], anchor: Range<usize>) -> Option<Login> {
    let host = anchor.start - run_back(window_back(text, anchor.start, MAX_LOGIN_BYTES), is_name_byte)..anchor.start;
    if matches!(&text[host.clone()], b"" | b"arn")
        || text[..host.start].last().is_some_and(|&byte| is_password_byte(byte))
    {
        return None;
    }
    let after = |field: &Range<usize>| {
        let end = field.end + 1 + run(window(text, field.end + 1, 64), is_name_byte);
        (end > field.end + 1 && text.get(end) == Some(&b':')).then_some(field.end + 1..end)
    };
    let port = after(&host).filter(|port| port.len() <= 4)?;
    let user = after(&after(&port)?)?;
    let password = user.end + 1..user.end + 1 + run(window(text, user.end + 1, MAX_LOGIN_BYTES), is_password_byte);
    let is_last = matches!(text.get(password.end), None | Some(b'\r' | b'\n' | b'"' | b'\''));
    is_last.then_some([user, password, host])
}
