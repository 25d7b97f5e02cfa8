//! Finds passwords after flags that mean a password only to one program, such as `mysql -p`.

use std::ops::Range;

use memchr::memmem;

use super::{
    Finding, Mode, literals,
    value_position::after_blanks,
    values,
    words::{is_blank, is_identifier, run},
};

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `user:password`.
    Login,
    /// The password touches the flag; after a space comes something else.
    Attached,
    Password,
    /// Only a string counts, since the same words occur in prose.
    Quoted,
    /// OpenSSL's `pass:password`.
    Source,
    /// No flag: any argument that looks generated.
    Positional,
}

/// How a command starts, its flags, and what follows them.
const PROGRAMS: [(&str, &str, Form); 15] = [
    ("curl", "--user --proxy-user -u -U -su -sSu", Form::Login),
    ("mysql", "-p", Form::Attached),
    ("mariadb", "-p", Form::Attached),
    ("mongo", "-p", Form::Password),
    ("sshpass", "-p", Form::Password),
    (" login", "-p", Form::Password),
    ("redis-cli", "-a", Form::Password),
    ("sqlcmd", "-P", Form::Password),
    ("openssl", "-passin -passout -password -pass", Form::Source),
    ("secret set", "--body --value -b", Form::Password),
    ("-stdin", "<<<", Form::Password),
    ("vault login", "", Form::Positional),
    ("operator unseal", "", Form::Positional),
    ("IDENTIFIED", "BY", Form::Quoted),
    ("identified", "by", Form::Quoted),
];

/// What marks a command that reads a secret from a pipe.
const READERS: [&str; 7] =
    ["--password-stdin", "--with-token", "secret set", "secret put", "secret create", "sudo -S", "vault login"];

pub fn find(text: &[u8], mode: Mode, found: &mut Vec<Finding>) {
    for printer in ["echo ", "printf "] {
        let mut starts = memmem::find_iter(text, printer).peekable();
        while let Some(start) = starts.next() {
            // Stopping at the next one keeps the work linear.
            let text = &text[..*starts.peek().unwrap_or(&text.len())];
            found.extend(piped(text, start + printer.len()).and_then(|range| judge(text, range, Form::Password, mode)));
        }
    }
    for (program, flags, form) in PROGRAMS {
        let finder = memmem::Finder::new(program);
        let mut at = 0;
        while let Some(offset) = finder.find(&text[at..]) {
            at += offset + program.len();
            while advance_to_word(text, &mut at) {
                let Some(start) = after_flag(text, at, flags, form) else { continue };
                let literal = literals::read(text, start, b"");
                at = at.max(literal.range.end);
                if literal.is_quoted || form != Form::Quoted {
                    found.extend(judge(text, literal.range, form, mode));
                }
                // Later ones belong to the command that this one runs, as in `sshpass -p ... ssh -p 22`.
                if !matches!(form, Form::Login | Form::Source | Form::Positional) {
                    break;
                }
            }
        }
    }
}

/// The argument of the `echo` or `printf` whose arguments start at `at`, if it is piped to one of the `READERS`.
fn piped(text: &[u8], mut at: usize) -> Option<Range<usize>> {
    let mut literal = literals::read(text, at, b"");
    if matches!(&text[literal.range.clone()], b"-n" | b"-e" | b"%s" | b"%s\\n") {
        at = after_blanks(text, literal.range.end + literals::quote_at(text, literal.range.end));
        literal = literals::read(text, at, b"");
    }
    let Range { start, mut end } = literal.range;
    if !literal.is_quoted {
        end = start + run(&text[start..end], |byte| byte != b'|');
    }
    let pipe = after_blanks(text, end + literals::quote_at(text, end));
    let mut stop = pipe + 1;
    if text.get(pipe) != Some(&b'|') {
        return None;
    }
    while advance_to_word(text, &mut stop) {
        if READERS.iter().any(|reader| text[stop..].starts_with(reader.as_bytes())) {
            return Some(start..end);
        }
    }
    None
}

/// Moves to the start of the next word, or else to the end of the command.
fn advance_to_word(text: &[u8], at: &mut usize) -> bool {
    loop {
        match text[*at..] {
            [b'\\', b'\n', ..] => *at += 2,
            [b'\\', b'\r', b'\n', ..] => *at += 3,
            [] | [b'\n', ..] | [b' ', b'|', ..] | [b'&', b'&', ..] => return false,
            [blank, next, ..] if is_blank(blank) && !next.is_ascii_whitespace() => {
                *at += 1;
                return true;
            }
            _ => *at += 1,
        }
    }
}

fn after_flag(text: &[u8], word: usize, flags: &str, form: Form) -> Option<usize> {
    let rest = &text[word..];
    if form == Form::Positional {
        return (rest[0] != b'-').then_some(word);
    }
    if !rest[0].eq_ignore_ascii_case(&flags.as_bytes()[0]) {
        return None;
    }
    let flag = flags.split(' ').find(|flag| rest.starts_with(flag.as_bytes()))?;
    let after = &rest[flag.len()..];
    let gap = run(after, |byte| is_blank(byte) || byte == b'=');
    let is_short = flag.len() == 2 && flag.starts_with('-');
    let is_longer_word = !is_short && after.first().is_some_and(|&byte| is_identifier(byte) || byte == b'-');
    let has_value = if form == Form::Attached { gap == 0 } else { after.get(gap) != Some(&b'-') };
    (has_value && !is_longer_word).then_some(word + flag.len() + gap)
}

fn judge(text: &[u8], mut range: Range<usize>, form: Form, mode: Mode) -> Option<Finding> {
    let mut user = &text[..0];
    if form == Form::Login {
        user = &text[range.start..range.start + memchr::memchr(b':', &text[range.clone()])?];
        // Some services take the key as the user, with no password.
        if values::is_key(user) && range.len() <= user.len() + 2 {
            return Some(Finding { kind: "API key", range: range.start..range.start + user.len() });
        }
        range.start += user.len() + 1;
    }
    if form == Form::Source {
        range.start = range.end - text[range.clone()].strip_prefix(b"pass:")?.len();
    }
    let password = &text[range.clone()];
    if form == Form::Positional {
        return (!password.contains(&b'=') || password.ends_with(b"="))
            .then_some(Finding { kind: "access token", range })
            .filter(|_| values::is_key(password));
    }
    let is_real = match mode {
        Mode::Log => values::is_literal(password),
        Mode::Guard if form == Form::Login => values::is_login(user, password),
        Mode::Guard => values::is_password(password),
    };
    is_real.then_some(Finding { kind: "password in a command", range })
}
