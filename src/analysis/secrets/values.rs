//! Decides whether a value in the place of a secret is a real one.

use super::{
    base64,
    non_secrets::{has_marker, is_location, is_masked, is_pattern, is_reference, is_safe_to_publish},
    randomness::{is_filler, is_random, surprise},
    words::{self, is_identifier},
};

/// What defaults and test fixtures are made of. A password of nothing else is not worth an alarm.
const STOCK_WORDS: &str = "password passwort passwd passphrase pass pwd pw word secret testing test admin \
    administrator root user username guest default demo development dev local localhost my the a new old some any bad \
    wrong valid correct incorrect temp foo bar baz abcd abc xyz qwerty asdf letmein welcome hello world hunter token \
    key api app db database postgresql postgres mysql mariadb mongodb mongo redis rabbitmq rabbit minio elastic oracle \
    docker tiger opensesame x oauth basic here change me secure strong stronger super very safe complex difficult weak \
    another other different updated current random long short this is troubador troubadour";
pub const MIN_KEY_BYTES: usize = 16;
const MAX_STOCK_BYTES: usize = 40;
const TECHNICAL_TERMS: &str = "base32 base58 base64 sha1 sha2 sha3 sha5 md5 utf8 utf16 pkcs pbkdf x509 x25519 ed25519 \
    int32 int64 uint8 aes128 aes256 oauth2 argon2 rfc iso8 hs256 rs256 password passwd secret";

/// A generated key or token.
pub fn is_key(value: &[u8]) -> bool {
    value.len() >= MIN_KEY_BYTES
        && value.iter().all(|&byte| is_identifier(byte) || b"-+/=.~:%|".contains(&byte))
        && is_random(value)
        && !is_placeholder(value)
}

/// A generated value with punctuation in it, such as a web framework's signing key.
pub fn is_punctuated_key(value: &[u8]) -> bool {
    value.len() >= 16 && has_symbol(value) && surprise(value) >= 12.0 && is_password(value)
}

/// A generated password, or one that a person made to satisfy a policy.
pub fn is_password(value: &[u8]) -> bool {
    if value.len() < 10 || value.len() > 256 || value.iter().any(u8::is_ascii_whitespace) {
        return is_key(value);
    }
    let has = |wanted: fn(&u8) -> bool| value.iter().any(wanted);
    let has_digit = has(u8::is_ascii_digit);
    let has_both_cases = has(u8::is_ascii_lowercase) && has(u8::is_ascii_uppercase);
    let is_strong = if !value.is_ascii() {
        // Mostly a translation of "password".
        has_digit && has_both_cases && has_symbol(value)
    } else if has_symbol(value) {
        let is_selector = !has_both_cases && value.contains(&b'-') && surprise(value) < 5.0;
        let bits = if has_scattered_capitals(value) { 0.0 } else { 8.0 };
        (has_digit && has(u8::is_ascii_alphabetic) && !is_selector) || (has_both_cases && surprise(value) >= bits)
    } else {
        let is_mixed = value.len() >= 12 && has_digit && has_both_cases && !value.contains(&b':');
        (is_mixed && !is_technical(value))
            || ((has_digit || has_scattered_capitals(value) || value.len() >= 16) && is_random(value))
    };
    let is_version = matches!(value.strip_prefix(b"v").unwrap_or(value), [b'0'..=b'9', b'.', b'0'..=b'9', b'.', ..]);
    is_strong && !is_version && !is_stock(value) && !is_filler(value) && !is_placeholder(value)
}

/// A password beside a user name, as in a URL. The place leaves no doubt, so a modest one counts.
pub fn is_login(user: &[u8], password: &[u8]) -> bool {
    let is_modest = || {
        password.len() >= 8
            && password.iter().any(u8::is_ascii_alphabetic)
            && (has_symbol(password) || password.iter().any(u8::is_ascii_digit))
            && !is_stock(password.strip_prefix(user).unwrap_or(password))
            && !is_filler(password)
            && !is_placeholder(password)
    };
    password != user && (is_modest() || is_password(password))
}

/// Anything but a reference or a switch: what a log hides.
pub fn is_literal(value: &[u8]) -> bool {
    let is_variable = matches!(value, [b'$' | b'%' | b'{' | b'<', ..]) && is_reference(value);
    let is_an_option =
        value.trim_ascii().split(|byte| *byte == b'`').find(|piece| !piece.is_empty()).is_some_and(|word| {
            word.strip_prefix(b"--")
                .is_some_and(|name| name.iter().all(|byte| byte.is_ascii_lowercase() || *byte == b'-'))
        });
    !value.is_empty() && !is_variable && !is_an_option && !words::is_listed("true false null none nil undefined", value)
}

/// Punctuation that names, paths and base64 don't have.
pub fn has_symbol(value: &[u8]) -> bool {
    let is_url_escape = |at: usize| matches!(value[at..], [b'%', b'2' | b'3', b'A'..=b'F', ..]);
    (0..value.len()).any(|at| b"!@#$%^&*?~+".contains(&value[at]) && !is_url_escape(at))
}

fn is_placeholder(value: &[u8]) -> bool {
    is_reference(value)
        || is_masked(value)
        || is_safe_to_publish(value)
        || is_location(value)
        || is_pattern(value)
        || has_marker(value)
        || encodes_a_placeholder(value)
}

/// Whether `value` is the base64 of words, as a Kubernetes manifest has for `changeme`.
fn encodes_a_placeholder(value: &[u8]) -> bool {
    let plain = base64::decode(words::window(value, 0, 128));
    let plain = plain.trim_ascii_end();
    let is_text = value.len() < 128
        && plain.len() + 3 >= value.len() * 3 / 4
        && plain.iter().all(|&byte| is_identifier(byte) || b" -!@".contains(&byte));
    let is_words = || !plain.iter().any(u8::is_ascii_digit) && surprise(plain) < 0.0;
    is_text && plain.len() >= 8 && (is_stock(plain) || has_marker(plain) || is_words())
}

/// More capitals than words would have, so this is not a word in some other language.
fn has_scattered_capitals(value: &[u8]) -> bool {
    let capitals = value.iter().filter(|byte| byte.is_ascii_uppercase()).count();
    capitals * 4 >= value.len() && capitals < value.len()
}

/// Whether the digits belong to a name such as `Pbkdf2Sha256`, or the value says what it stands for.
fn is_technical(value: &[u8]) -> bool {
    let has_term = || (0..value.len()).any(|at| words::openings(TECHNICAL_TERMS, &value[at..]).next().is_some());
    let digits = value.iter().filter(|byte| byte.is_ascii_digit()).count();
    let has_one_digit_between_words = digits == 1 && !value.contains(&b'-') && !value.array_windows().any(is_leetspeak);
    has_one_digit_between_words || has_term()
}

fn is_leetspeak([before, digit, after]: &[u8; 3]) -> bool {
    before.is_ascii_alphabetic() && digit.is_ascii_digit() && after.is_ascii_lowercase()
}

/// Whether `value` is only stock words with numbers and punctuation between them, even in leetspeak: `Str0ngP@ss1!`.
fn is_stock(value: &[u8]) -> bool {
    let value = words::window(value, 0, MAX_STOCK_BYTES);
    let has_inner_one = || value.array_windows().any(|[one, next]| *one == b'1' && next.is_ascii_alphabetic());
    is_stock_with(value, b'i') || (has_inner_one() && is_stock_with(value, b'l'))
}

/// `one` is the letter that `1` stands for.
fn is_stock_with(value: &[u8], one: u8) -> bool {
    let mut respelled = [0; MAX_STOCK_BYTES];
    for (plain, &byte) in respelled.iter_mut().zip(value) {
        *plain = match byte {
            b'@' | b'4' => b'a',
            b'3' => b'e',
            b'!' => b'i',
            b'1' => one,
            b'0' => b'o',
            b'$' | b'5' => b's',
            b'7' => b't',
            _ => byte,
        };
    }
    // Bit n: the first n bytes are accounted for.
    let mut reached = 1u64;
    for at in 0..value.len() {
        if reached >> at & 1 == 1 {
            if !value[at..].iter().any(u8::is_ascii_alphabetic) {
                return true;
            }
            reached |= u64::from(!value[at].is_ascii_alphabetic()) << (at + 1);
            for word in words::openings(STOCK_WORDS, &respelled[at..value.len()]) {
                reached |= 1 << (at + word.len());
            }
        }
    }
    reached >> value.len() & 1 == 1
}
