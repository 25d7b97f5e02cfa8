//! Finds session IDs in cookie headers. Anywhere else, a name such as `session_id` only identifies something.

use memchr::memmem;

use super::{
    Finding, Mode, literals, values,
    words::{self, is_identifier, run, window},
};

pub fn find(text: &[u8], mode: Mode, found: &mut Vec<Finding>) {
    // The second is curl's short option.
    ["ookie", " -b"].into_iter().for_each(|mark| find_after(mark, text, mode, found));
}

fn find_after(mark: &str, text: &[u8], mode: Mode, found: &mut Vec<Finding>) {
    let mut at = 0;
    for end in memmem::find_iter(text, mark).map(|start| start + mark.len()) {
        let gap = run(window(text, end, 8), |byte| b":=, \"'`\\".contains(&byte));
        if end <= at || gap == 0 {
            continue;
        }
        at = end + gap;
        loop {
            let name = window(text, at, 64);
            let name = &name[..run(name, |byte| is_identifier(byte) || byte == b'.' || byte == b'-')];
            if text.get(at + name.len()) != Some(&b'=') {
                break;
            }
            let start = at + name.len() + 1;
            at = start + literals::bare_length(window(text, start, 4096), b";");
            let value = &text[start..at];
            let is_real = match mode {
                Mode::Guard => is_session(name) && values::is_key(value) && !literals::is_code(value),
                Mode::Log => is_session(name) && values::is_literal(value),
            };
            found.extend(is_real.then_some(Finding { kind: "session cookie", range: start..at }));
            if text.get(at) != Some(&b';') {
                break;
            }
            at += 1 + usize::from(text.get(at + 1) == Some(&b' '));
        }
    }
}

/// `sessionid`, `PHPSESSID`, `_app_session`, `connect.sid`.
fn is_session(name: &[u8]) -> bool {
    name.array_windows::<4>().any(|letters| letters.eq_ignore_ascii_case(b"sess"))
        || words::split(name).last().is_some_and(|word| word.eq_ignore_ascii_case(b"sid"))
}
