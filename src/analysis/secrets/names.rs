//! What a name says about the value that is given to it.

use super::{
    vendors,
    words::{self, is_listed},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Password,
    /// Generated as a rule, but people make these up too.
    Secret,
    Token,
    ApiKey,
    Authorization,
    /// Too often harmless for a guard, but hidden in a log: `key`, `cookie`, `signature`.
    Doubtful,
}

/// Words that may follow the keyword in a name, as `PROD` does in `API_KEY_PROD`.
const SUFFIXES: &str = "prod production live stage staging dev development test qa old new current previous default \
    primary secondary backup value val string str text plain plaintext raw hex b base bytes data v db admin \
    confirm confirmation";
/// Words that make the whole name harmless, wherever they are.
const HARMLESS: &str = "public pub publishable anon example sample fake dummy mock placeholder hashed encrypted \
    invalid wrong bad expected";
/// Kinds of token that grant nothing.
const PLAIN_TOKENS: &str = "page next prev previous continuation continue pagination paging cursor marker sync resume \
    start starting end delta forward backward cancel cancellation idempotency idempotence request change lock lease \
    sequence version client creation design color grant action update unit import export task dkim";
/// In a token's name, these mean that it guards a form: it is printed in every page.
const CSRF_WORDS: &str = "csrf xsrf antiforgery authenticity requestverification";
const SECRET_KEYS: &str = "api access secret private priv signing sign encryption encrypt decryption crypto cipher aes \
    hmac jwt master auth license licence app application client account subscription service admin server shared \
    session webhook write ingest integration consumer developer deploy security storage functions token";
/// Kinds of key that name or find something. Only an environment variable's name needs this list.
const PLAIN_KEYS: &str = "cache primary foreign sort partition range hash row object map index lookup idempotency \
    dedup unique site gpg pgp host ssh kms routing project issue registry reg prefix state lock translation message \
    config context ctx search instrumentation verify verification metadata meta store test s bucket blob file";

const PASSWORD_ENDINGS: [&[u8]; 4] = [b"password", b"passwd", b"passphrase", b"passwort"];

/// Three bytes of each word that `role` can end on.
const KEYWORD_TRIGRAMS: &[u8] = b"pas pwd _pw pw  pw= pw: pw\" sec tok key aut cre bea sig coo _pa pid ona";

const fn slot(letters: [u8; 3]) -> usize {
    let folded = u32::from_le_bytes([letters[0], letters[1], letters[2], 0]) | 0x20_2020;
    (folded.wrapping_mul(0x9E37_79B1) >> 20) as usize
}

static IS_KEYWORD_TRIGRAM: [bool; 4096] = {
    let mut table = [false; 4096];
    let mut at = 0;
    while at < KEYWORD_TRIGRAMS.len() {
        table[slot([KEYWORD_TRIGRAMS[at], KEYWORD_TRIGRAMS[at + 1], KEYWORD_TRIGRAMS[at + 2]])] = true;
        at += 4;
    }
    table
};

/// A quick filter: whether a name that holds these three bytes is worth reading.
pub fn may_matter(letters: [u8; 3]) -> bool {
    IS_KEYWORD_TRIGRAM[slot(letters)] && letters[1].is_ascii_alphabetic() && letters[0] > b','
}

pub fn role(name: &[u8]) -> Option<Role> {
    let name = words::window_back(name, name.len(), 96);
    let words: Vec<&[u8]> = words::split(name).collect();
    let purpose = words.iter().rposition(|word| word.eq_ignore_ascii_case(b"for")).unwrap_or(words.len());
    let is_variable = name.contains(&b'_') && !name.iter().any(u8::is_ascii_lowercase);
    let is_suffix = |word: &[u8]| is_listed(SUFFIXES, word) || (is_variable && vendors::is_named(word));
    let count = words[..purpose].iter().rposition(|word| !is_suffix(word))?;
    let mut last = words[count].to_ascii_lowercase();
    let is_plural = is_plural(&last);
    last.truncate(last.len() - usize::from(is_plural));
    // The word before `ending`, which may be glued to it as in `apikey`.
    let qualifier = |ending: &[u8]| match last.strip_suffix(ending)? {
        [] => Some(count.checked_sub(1).map_or(&[][..], |before| words[before])),
        glued => Some(glued),
    };
    let role = if PASSWORD_ENDINGS.iter().any(|ending| last.ends_with(ending))
        || is_listed("pwd pw dbpwd pass dbpass storepass keypass requirepass masterauth sshpass", &last)
    {
        Role::Password
    } else if last.ends_with(b"secret") {
        Role::Secret
    } else if let Some(qualifier) = qualifier(b"token") {
        let is_a_csrf_token = (0..name.len()).any(|at| {
            b"cxar".contains(&name[at].to_ascii_lowercase())
                && words::openings(CSRF_WORDS, &name[at..]).next().is_some()
        });
        if is_a_csrf_token || (is_listed(PLAIN_TOKENS, qualifier) && !is_variable) {
            Role::Doubtful
        } else {
            Role::Token
        }
    } else if let Some(qualifier) = qualifier(b"key") {
        key_role(qualifier, is_variable && !is_plural)
    } else if is_listed("authorization auth", &last) {
        Role::Authorization
    } else if is_listed("credential credentials creds bearer pat", &last)
        || qualifier(b"login").is_some_and(|word| is_listed("sonar dsonar", word))
    {
        Role::Token
    } else if is_listed("cookie sig signature", &last) {
        Role::Doubtful
    } else {
        return None;
    };
    // A dotted name is often a path through objects, whose own names say nothing.
    let last_segment = name.rsplit(|&byte| byte == b'.').next().unwrap_or(name);
    Some(if words::split(last_segment).any(|word| is_listed(HARMLESS, word)) { Role::Doubtful } else { role })
}

/// Whether `name` holds a word such as `tokens`, which counts things as often as it lists secrets.
pub fn is_plural(name: &[u8]) -> bool {
    let ends_in =
        |word: &[u8], ending: &[u8]| words::window_back(word, word.len(), ending.len()).eq_ignore_ascii_case(ending);
    words::split(name).any(|word| ends_in(word, b"keys") || ends_in(word, b"tokens") || ends_in(word, b"secrets"))
}

fn key_role(qualifier: &[u8], is_variable: bool) -> Role {
    if qualifier.is_empty() {
        Role::Doubtful
    } else if is_listed("secret signing encryption master jwt", qualifier) {
        Role::Secret
    } else if is_listed(SECRET_KEYS, qualifier)
        || (!is_listed(PLAIN_KEYS, qualifier) && (is_variable || vendors::is_named(qualifier)))
    {
        Role::ApiKey
    } else {
        Role::Doubtful
    }
}

/// Whether `name` is one that AWS gives to a secret access key.
pub fn is_aws_secret(name: &[u8]) -> bool {
    let has = |wanted: &[u8]| words::split(name).any(|word| word.eq_ignore_ascii_case(wanted));
    has(b"secret") && (has(b"aws") || has(b"access"))
}
