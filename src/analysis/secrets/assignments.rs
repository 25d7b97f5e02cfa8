//! Finds values that are given to secret-like names, in code, configuration, headers and flags.

use std::ops::Range;

use super::{
    Finding, Mode, base64,
    literals::{self, Literal},
    names::{self, Role},
    non_secrets, randomness,
    value_position::{self, Link},
    values, vendor_tokens,
    words::{is_identifier, is_listed, run, run_back, window, window_back},
};

const SCHEMES: &str = "bearer basic token bot apikey api-key key oauth ssws splunk negotiate ntlm";
const MIN_SECRET_BYTES: usize = 10;

fn is_name_byte(byte: u8) -> bool {
    is_identifier(byte) || byte == b'-' || byte == b'.'
}

pub fn find(text: &[u8], mode: Mode, found: &mut Vec<Finding>) {
    let mut at = 0;
    let mut bytes_read = 0;
    while let Some(offset) = text[at..].array_windows().position(|letters| names::may_matter(*letters)) {
        let hit = at + offset;
        let mut name = hit - run_back(&text[at..hit], is_name_byte)..hit + 1 + run(&text[hit + 1..], is_name_byte);
        at = name.end;
        // The `n` of an escaped newline.
        if matches!(window(text, name.start.saturating_sub(1), 2), [b'\\', b'n' | b't']) && name.start < hit {
            name.start += 1;
        }
        let Some((start, link)) = value_position::value_start(text, &name) else { continue };
        let first_item = value_position::first_item(text, start);
        let is_item = first_item.is_some() || text[name.end..].starts_with(b",");
        let delimiters = if is_item { b"," } else { literals::delimiters(text, name.start) };
        let mut next = first_item.or(Some(start));
        while let Some(start) = next {
            let literal = literals::read(text, start, delimiters);
            let end = literal.range.end;
            bytes_read += end - start + 1;
            next = first_item.and_then(|_| value_position::next_item(text, end + literals::quote_at(text, end)));
            // A list holds names and messages too, so even a log takes only what looks real from it.
            let finding =
                judge_place(text, name.clone(), link, literal, if first_item.is_some() { Mode::Guard } else { mode });
            // A value that passes may hold assignments of its own, but reading nested ones again and again isn't linear.
            // A weak value that only a log hides may hold one too, as in `key = env.API_KEY || "..."`.
            if (finding.is_some() && mode == Mode::Guard) || bytes_read > 2 * end + 4096 {
                at = at.max(finding.as_ref().map_or(end, |finding| finding.range.end));
            }
            found.extend(finding);
        }
    }
}

/// Judges a whole value that a parser has already tied to `name`.
pub fn field(name: &str, value: &str) -> Option<Finding> {
    let start = value.len() - value.trim_start().len();
    let literal = Literal { range: start..start + value.trim().len(), is_quoted: true };
    let text = value.as_bytes();
    let role = names::role(name.as_bytes())?;
    match credentials_after_scheme(text, &literal) {
        Some(range) => judge_header(text, range, Mode::Guard),
        None => judge(name.as_bytes(), role, Link::Firm, text, literal),
    }
}

fn judge_place(text: &[u8], name: Range<usize>, link: Link, literal: Literal, mode: Mode) -> Option<Finding> {
    let value = &text[literal.range.clone()];
    let after_scheme = credentials_after_scheme(text, &literal);
    let hides_any = mode == Mode::Log && link == Link::Firm && !names::is_plural(&text[name.clone()]);
    let candidate = after_scheme.clone().map_or(value, |range| &text[range]);
    let may_be_password = link == Link::Firm || values::has_symbol(candidate);
    if mode == Mode::Guard && candidate.len() < if may_be_password { MIN_SECRET_BYTES } else { values::MIN_KEY_BYTES } {
        return None;
    }
    // On the next line, a string that a colon follows is a key.
    if text[literal.range.end..].get(1) == Some(&b':') && text[name.end..literal.range.start].contains(&b'\n') {
        return None;
    }
    let name = with_qualifier(text, name);
    let is_in_query = matches!(window_back(text, name.start, 1), b"&" | b"?") && text.get(name.end) == Some(&b'=');
    let is_flag = text[name.start] == b'-';
    let name = &text[name];
    let role = is_in_query.then(|| role_in_query(name, value)).flatten().or_else(|| names::role(name))?;
    if let Some(range) = after_scheme {
        return judge_header(text, range, if hides_any { Mode::Log } else { Mode::Guard });
    }
    if name.eq_ignore_ascii_case(b"bearer") {
        let mode = if value.iter().all(u8::is_ascii_alphabetic) { Mode::Guard } else { mode };
        return judge_header(text, literal.range, mode);
    }
    let is_directive = is_flag || name.eq_ignore_ascii_case(b"password");
    let looks_set = literal.is_quoted || (is_directive && value.iter().any(u8::is_ascii_digit));
    let is_hidden = (hides_any || (mode == Mode::Log && role == Role::Password && looks_set))
        && values::is_literal(value)
        && (literal.is_quoted || !is_call(value));
    let hidden = is_hidden.then(|| Finding { kind: kind(role), range: literal.range.clone() });
    judge(name, role, link, text, literal).or(hidden)
}

/// Names that mean a credential only in a URL's query.
fn role_in_query(name: &[u8], value: &[u8]) -> Option<Role> {
    match name {
        b"sig" => Some(Role::Token),
        b"key" if value.len() >= 20 => Some(Role::ApiKey),
        // Shorter ones and UUIDs are public IDs.
        _ if is_listed("appid", name) && value.len() >= 32 && is_unbroken(value) => Some(Role::ApiKey),
        _ => None,
    }
}

fn is_call(value: &[u8]) -> bool {
    value.iter().any(|byte| b"([".contains(byte)) && literals::is_code(value)
}

/// Widens `key` or `token` to the word before it, as in "API key: ..." or "page token: ...".
fn with_qualifier(text: &[u8], name: Range<usize>) -> Range<usize> {
    if !is_listed("key token", &text[name.clone()]) || !text[..name.start].ends_with(b" ") {
        return name;
    }
    name.start - 1 - run_back(window_back(text, name.start - 1, 16), |byte| byte.is_ascii_alphabetic())..name.end
}

/// The credentials in `Bearer ...` and its like.
fn credentials_after_scheme(text: &[u8], literal: &Literal) -> Option<Range<usize>> {
    let rest = window(text, literal.range.start, 12);
    let scheme = rest.iter().position(|&byte| byte == b' ').filter(|&length| is_listed(SCHEMES, &rest[..length]))?;
    let mut start = value_position::after_blanks(text, literal.range.start + scheme);
    if text[start..].starts_with(b"token=") {
        start += 6;
    }
    Some(start..start + literals::bare_length(window(text, start, 8192), b",;"))
}

fn judge_header(text: &[u8], range: Range<usize>, mode: Mode) -> Option<Finding> {
    let value = &text[range.clone()];
    let is_real = match mode {
        Mode::Guard => is_real_login(value).unwrap_or_else(|| is_key(value)),
        Mode::Log => values::is_literal(value),
    };
    is_real.then_some(Finding { kind: kind(Role::Authorization), range })
}

/// The verdict on base64 that holds `user:password`, if it does.
fn is_real_login(value: &[u8]) -> Option<bool> {
    let decoded = base64::decode(window(value, 0, 512));
    let colon = decoded.iter().position(|&byte| byte == b':')?;
    let user = &decoded[..colon];
    let password = &decoded[colon + 1..];
    (value.len() >= 8 && decoded.len() + 3 >= value.len().min(512) * 3 / 4 && decoded.is_ascii())
        .then(|| values::is_login(user, password) || values::is_key(user))
}

/// A JWT that `vendor_tokens` finds harmless is public or a sample, whatever name it is given to.
fn is_key(value: &[u8]) -> bool {
    !vendor_tokens::is_harmless_jwt(value) && values::is_key(value)
}

fn judge(name: &[u8], role: Role, link: Link, text: &[u8], literal: Literal) -> Option<Finding> {
    let value = &text[literal.range.clone()];
    if value.len() < MIN_SECRET_BYTES || value.iter().any(u8::is_ascii_whitespace) {
        return None;
    }
    let is_made_up = || (link == Link::Firm || values::has_symbol(value)) && values::is_password(value);
    let is_real = match role {
        // A bare `pass` is as likely a compiler's or a renderer's pass.
        Role::Password if name == b"pass" && !values::has_symbol(value) => randomness::is_random(value) && is_made_up(),
        Role::Password => is_made_up() || is_key(value),
        // Git's setting holds the ID of a public key.
        Role::Secret if name.ends_with(b"signingkey") && randomness::is_hex(value) && value.len() <= 40 => false,
        Role::Secret => is_key(value) || (values::has_symbol(value) && is_made_up()),
        Role::Token | Role::ApiKey => is_key(value) || values::is_punctuated_key(value),
        Role::Authorization => is_real_login(value).unwrap_or_else(|| link == Link::Firm && is_key(value)),
        // In data, `key` names an entry. It is a credential only where a long random value is assigned to it.
        Role::Doubtful => {
            let sign = window_back(text, literal.range.start, 3);
            let is_assigned = (name == b"KEY" && sign.contains(&b'='))
                || ((name == b"key" || name.ends_with(b" key")) && sign.starts_with(b"= "));
            is_assigned && value.len() >= 24 && !randomness::is_hex(value) && is_unbroken(value) && is_key(value)
        }
    };
    // After a bare word and a space, hex is a digest or an identifier far more often than not.
    let is_passing_mention = link == Link::Loose && !literal.is_quoted && !value.iter().any(u8::is_ascii_uppercase);
    let is_environment =
        name.iter().all(|byte| !byte.is_ascii_lowercase()) && text[..literal.range.start].ends_with(b"=");
    let is_code = !literal.is_quoted && !is_environment && literals::is_code(value);
    let is_cut_short = non_secrets::is_masked(window(text, literal.range.end, 3));
    let is_aws = value.len() == 40 && names::is_aws_secret(name);
    let kind = if is_aws { vendor_tokens::AWS_SECRET } else { kind(role) };
    let is_introduced = || text[..literal.range.start].ends_with(b" is ");
    (is_real && !is_code && !is_cut_short && (!is_passing_mention || is_introduced()))
        .then_some(Finding { kind, range: literal.range })
}

fn is_unbroken(value: &[u8]) -> bool {
    value.iter().all(u8::is_ascii_alphanumeric)
}

fn kind(role: Role) -> &'static str {
    match role {
        Role::Password => "password",
        Role::Secret | Role::Doubtful => "value of a secret-like name",
        Role::Token => "access token",
        Role::ApiKey => "API key",
        Role::Authorization => "authorization header",
    }
}
