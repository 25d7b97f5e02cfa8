//! Finds where a name's value starts, in any language.

use std::ops::Range;

use super::{
    literals::quote_at,
    words::{self, is_blank, is_identifier, is_listed, run, run_back, window, window_back},
};

/// Calls that only change a string's type.
const WRAPPERS: &str =
    "some from new of string str byte bytes secret secretstr secretstring borrowed owned encode field";

const SETTERS: &str = "set with password token secret api auth access bearer client";

/// What ties a value to its name.
#[derive(Clone, Copy, PartialEq)]
pub enum Link {
    /// `=`, `:`, an XML element or a flag: the value is the name's.
    Firm,
    /// A comma, a call or a space: the two may only be neighbours.
    Loose,
}

/// Where the value of the name at `name` starts.
pub fn value_start(text: &[u8], name: &Range<usize>) -> Option<(usize, Link)> {
    let closing = quote_at(text, name.end);
    let mut at = name.end + closing;
    let is_string = closing > 0;
    if is_string && matches!(text.get(at), Some(b']' | b')')) {
        at += 1;
    }
    if text[at..].starts_with(b"[] =") {
        at += 2;
    }
    let closed = at;
    at = after_blanks(text, at);
    let before = &text[..name.start];
    // The tail of a quoted path or type, such as a package in a lock file.
    if is_string && (before.ends_with(b"/") || before.ends_with(b"::")) {
        return None;
    }
    if text[name.start] == b'-'
        && let Some(start) = next_item(text, name.end + closing)
    {
        return (text.get(start + quote_at(text, start)) != Some(&b'-')).then_some((start, Link::Firm));
    }
    let ends_a_call = is_string && text[closed - 1] == b')';
    let is_auth = window_back(text, name.end, 4).eq_ignore_ascii_case(b"auth");
    let firm = |length: usize| Some((after_assignment(text, at + length), Link::Firm));
    match &text[at..] {
        // What a call returns, as in `sign(text, "secret") => "…"`.
        [b'=', b'>', ..] if ends_a_call => None,
        [b'=' | b'!', b'=', ..] if ends_a_call && !is_first_argument(text, name.start.saturating_sub(closing)) => None,
        [b'=', b'=', b'=', ..] | [b'!', b'=', b'=', ..] => quoted(text, at + 3, Link::Loose),
        [b'=' | b'!', b'=', ..] => quoted(text, at + 2, Link::Loose),
        [b':', b':', b'=', ..] => firm(3),
        [b':', b':', b':', b'=', ..] => firm(4),
        [b'.' | b'+', b'=', ..] => firm(2),
        [b':', b':', ..] | [b':', b'/', b'/', ..] => None,
        // A test runner's verdict.
        [b':', ..] if text[name.clone()] == *b"PASS" => None,
        [b':', b'-' | b'=', ..] if before.ends_with(b"${") => Some((at + 2, Link::Firm)),
        [b':', b'?' | b'+', ..] if before.ends_with(b"${") => None,
        [b':' | b'?', b'=', ..] | [b'=', b'>', ..] | [b'<', b'-', ..] => firm(2),
        // `PASSWORD= command` is empty.
        [b'=', b' ' | b'\r' | b'\n', ..] if at == name.end && quoted(text, at + 1, Link::Firm).is_none() => None,
        [b'=', ..] if is_auth && let Some(start) = after_user(text, after_blanks(text, at + 1)) => {
            Some((start, Link::Firm))
        }
        [b'=', ..] => firm(1),
        [b':', ..] => match after_type(text, at + 1) {
            Some(start) => Some((start, Link::Firm)),
            None if is_string || at > closed || !text.get(at + 1).is_some_and(|&byte| is_identifier(byte)) => firm(1),
            // One part of an ARN or the like.
            None if before.ends_with(b":") => None,
            None => Some((at + 1, Link::Loose)),
        },
        [b'|', b'|', b'=', ..] => firm(3),
        [b'|', b'|', ..] | [b'?', b'?' | b':', ..] | [b'o', b'r', b' ', ..] => quoted(text, at + 2, Link::Firm),
        [b'>', ..] if at == closed && (is_string || before.ends_with(b"<")) => {
            Some((inside_element(text, at + 1), Link::Firm))
        }
        [b'(', ..] if is_auth => after_user(text, at).map(|start| (start, Link::Firm)),
        [b'(', ..] if is_setter(&text[name.clone()]) => quoted(text, at + 1, Link::Loose),
        rest => {
            if let Some(start) = after_value_label(text, at) {
                Some((start, Link::Firm))
            } else if is_string
                && rest.starts_with(b",")
                && is_first_argument(text, name.start - closing.min(name.start))
            {
                quoted(text, after_label(text, after_space(text, at + 1)), Link::Loose)
            } else if is_string && rest.starts_with(b".") {
                let call = run(window(text, at + 1, 16), is_identifier);
                rest[1..].starts_with(b"unwrap_or(").then(|| quoted(text, at + call + 2, Link::Firm))?
            } else if at > closed && !rest.starts_with(b"-") && is_being_set(before) {
                Some((at, Link::Firm))
            } else if at > closed && !is_string {
                after_word(text, name, at)
            } else {
                None
            }
        }
    }
}

/// An element's text may be on a line of its own.
fn inside_element(text: &[u8], start: usize) -> usize {
    let at = after_margin(text, start);
    let end = at + run(window(text, at, 1024), |byte| byte > b' ' && byte != b'<');
    if text[after_margin(text, end)..].starts_with(b"</") { at } else { start }
}

/// The second string in `("user", "password")`.
fn after_user(text: &[u8], at: usize) -> Option<usize> {
    let comma = window(text, at, 80).strip_prefix(b"(")?.iter().position(|byte| b",()\n".contains(byte))? + at + 1;
    quoted(text, comma + 1, Link::Firm).filter(|_| text[comma] == b',').map(|(start, _)| start)
}

/// `setPassword` or a builder's `.password`, but not `checkPassword`.
fn is_setter(name: &[u8]) -> bool {
    let method = name.rsplit(|&byte| byte == b'.').next().unwrap_or(name);
    words::split(method).next().is_some_and(|word| is_listed(SETTERS, word))
}

/// Whether the string at `at` opens a call or a pair, and so is not one of a list of names.
fn is_first_argument(text: &[u8], at: usize) -> bool {
    matches!(window_back(text, at, 64).trim_ascii_end(), [.., b'(' | b'[' | b'{'])
}

/// The value when only blanks follow the name: a flag, a directive, a declaration or a sentence.
fn after_word(text: &[u8], name: &Range<usize>, at: usize) -> Option<(usize, Link)> {
    let before = &text[..name.start];
    let rest = &text[at..];
    if let Some(flag) = words::openings("--value --body", rest).next() {
        Some((at + flag.len() + run(window(rest, flag.len(), 1), |byte| byte == b' ' || byte == b'='), Link::Firm))
    } else if text[name.start] == b'-'
        || before.ends_with(b"ENV ")
        || before.ends_with(b"setx ")
        || text[name.clone()] == *b"requirepass"
        || (text[name.clone()] == *b"password" && is_in_netrc(before))
    {
        (!rest.starts_with(b"-")).then_some((at, Link::Firm))
    } else if rest.starts_with(b"string = ") {
        quoted(text, at + 8, Link::Firm)
    } else if rest.starts_with(b"is ") || rest.starts_with(b"is: ") {
        Some((after_blanks(text, at + 3), Link::Loose))
    } else {
        Some((at, Link::Loose))
    }
}

/// Whether the word that `before` leads into is the setting in a command such as `npm config set`.
fn is_being_set(before: &[u8]) -> bool {
    let word = run_back(window_back(before, before.len(), 128), |byte| byte > b' ');
    let Some(command) = before[..before.len() - word].strip_suffix(b"set ") else { return false };
    ["config ", "config:", "configure ", "secrets "].iter().any(|verb| command.ends_with(verb.as_bytes()))
}

/// Whether `before` ends in `machine HOST login USER`, or in one of its variants.
fn is_in_netrc(before: &[u8]) -> bool {
    let mut words = window_back(before, before.len(), 192)
        .rsplit(|&byte| byte <= b' ' || byte == b'"' || byte == b'\'')
        .filter(|word| !word.is_empty());
    match [words.next(), words.next()] {
        [Some(host), Some(b"machine")] => host.contains(&b'.'),
        [_, Some(b"login")] => matches!([words.next(), words.next()], [Some(b"default"), _] | [_, Some(b"machine")]),
        _ => false,
    }
}

/// Where the first item starts, if the value at `at` is a list of strings or a YAML sequence.
pub fn first_item(text: &[u8], at: usize) -> Option<usize> {
    if matches!(text.get(at), Some(b'\r' | b'\n')) {
        return next_item(text, at);
    }
    let opening = words::openings("[ ( &[ vec![ []string{ list.of( listof(", &text[at..]).next()?;
    let item = after_margin(text, at + opening.len());
    (quote_at(text, item) > 0).then_some(item)
}

/// Where the next item starts, after one that ends at `at`: in brackets, in YAML or in a chain of `.arg()`.
pub fn next_item(text: &[u8], at: usize) -> Option<usize> {
    match &text[at..] {
        [b',', ..] => {
            let item = after_margin(text, at + 1);
            // Only YAML leaves both items bare, and then the list ends or goes on right after the second.
            let end = item + run(window(text, item, 256), |byte| byte > b' ' && !b",[]".contains(&byte));
            let is_bare = quote_at(text, at.saturating_sub(1)) == 0 && matches!(text.get(end), Some(b',' | b']'));
            (quote_at(text, item) > 0 || (is_bare && end > item)).then_some(item)
        }
        [b'\r' | b'\n', ..] => {
            let dash = after_margin(text, at);
            text[dash..].starts_with(b"- ").then(|| after_blanks(text, dash + 1))
        }
        [b')', ..] => {
            let call = after_margin(text, at + 1);
            text[call..].starts_with(b".arg(\"").then_some(call + 5)
        }
        _ => None,
    }
}

/// Skips white space, and the line number that `cat -n` or `grep -n` puts in it.
fn after_margin(text: &[u8], start: usize) -> usize {
    let at = after_space(text, start);
    let end = at + run(window(text, at, 8), |byte| byte.is_ascii_digit());
    let is_numbered =
        end > at && matches!(text.get(end), Some(b'\t' | b':' | b'-')) && text[start..at].contains(&b'\n');
    if is_numbered { after_blanks(text, end + 1) } else { at }
}

/// Skips a type annotation and its `=`, as in `: &'static str = "..."`.
fn after_type(text: &[u8], start: usize) -> Option<usize> {
    let length = run(window(text, start, 48), |byte| is_identifier(byte) || b" &'[]<>|?.:;".contains(&byte));
    let annotation = &text[start..start + length];
    let is_type = text.get(start + length) == Some(&b'=') && !annotation.trim_ascii_start().starts_with(b"'");
    let value = after_assignment(text, (start + length + 1).min(text.len()));
    (is_type && (annotation.ends_with(b" ") || (length < 12 && quote_at(text, value) > 0))).then_some(value)
}

/// Skips to the value in `name: X` / `value: ...`, `key="X" value="..."`, `"X" { default = ...`
/// and `<key>X</key><string>...`.
fn after_value_label(text: &[u8], at: usize) -> Option<usize> {
    if text[at..].starts_with(b"</key>") {
        let at = after_space(text, at + 6);
        return text[at..].starts_with(b"<string>").then_some(at + 8);
    }
    let at = after_space(text, at + usize::from(matches!(text.get(at), Some(b',' | b'{'))));
    let at = at + quote_at(text, at);
    let end = at + words::openings("value default", &text[at..]).next()?.len();
    let end = after_blanks(text, end + quote_at(text, end));
    matches!(text.get(end), Some(b':' | b'=')).then(|| after_blanks(text, end + 1))
}

/// Skips what may stand between an assignment sign and the value.
fn after_assignment(text: &[u8], at: usize) -> usize {
    let at = after_blanks(text, at);
    match &text[at..] {
        // A YAML block scalar.
        [b'|' | b'>', b'\r' | b'\n', ..] | [b'|' | b'>', b'-', b'\r' | b'\n', ..] => return after_space(text, at + 2),
        // The end of a bold label in Markdown.
        [b'*', b'*', b' ', ..] => return at + 3,
        // A formatter has moved a long string to its own line, where it can't be the next key.
        [b'\r' | b'\n', ..] | [b'(' | b'\\', b'\r' | b'\n', ..] => {
            let next = after_space(text, at + 1);
            return if quote_at(text, next) > 0 { next } else { at };
        }
        _ => {}
    }
    let callee = window(text, at, 40);
    let callee = &callee[..run(callee, |byte| is_identifier(byte) || b":.[] ".contains(&byte))];
    let is_call = text.get(at + callee.len()) == Some(&b'(');
    let inside = after_label(text, at + callee.len() + 1);
    let is_wrapped = is_call
        && quote_at(text, inside) > 0
        && words::split(callee).last().is_some_and(|word| is_listed(WRAPPERS, word));
    if is_wrapped { inside } else { at }
}

fn after_label(text: &[u8], at: usize) -> usize {
    if window(text, at, 8) == b"default=" { at + 8 } else { at }
}

fn quoted(text: &[u8], at: usize, link: Link) -> Option<(usize, Link)> {
    let at = after_blanks(text, at);
    (quote_at(text, at) > 0).then_some((at, link))
}

pub fn after_blanks(text: &[u8], at: usize) -> usize {
    at + run(window(text, at, 64), is_blank)
}

fn after_space(text: &[u8], at: usize) -> usize {
    at + run(window(text, at, 64), |byte| byte.is_ascii_whitespace())
}
