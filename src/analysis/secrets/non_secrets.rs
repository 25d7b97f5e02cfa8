//! Values that stand in for a secret: placeholders, references, templates, patterns, paths and hashes.

use super::{
    randomness,
    words::{self, contains, is_identifier, run},
};

/// Words that nobody expects inside a real credential.
const MARKERS: &str = "example sample placeholder changeme change_me change-me changeit changethis replace redacted \
    dummy fake mock your xxxx insert notreal not-a-real not_a_real notareal foobar deadbeef a1b2c3d4 invalid";
const HASH_OR_POINTER_OPENINGS: &str = "sha1- sha256- sha384- sha512- sha1: sha256: sha512: md5: h1: sha1$ md5$ \
    pbkdf2_ pbkdf2: scrypt: scrypt$ argon2$ bcrypt$ bcrypt_ scram-sha- {sha {ssha {bcrypt} {crypt} {cipher} enc[ enc( \
    encrypted: vault: arn: urn: ref+ env: file: classpath: secretref: projects/ data: ssh-rsa ssh-ed25519";
/// Keys that their vendors mean to be shipped to browsers, and the base64 of certificates and public keys.
const PUBLIC_OPENINGS: &str = "pk_live_ pk_test_ pk.eyj pk-lf- phc_ sb_publishable_ pub_ pub- public- public_ age1 \
    ls0tls1crudjtibdrvju ls0tls1crudjtibqvujm miibijanbgkq migfma0gcsqg mfkwewyhkozi";

/// Whether a marker word is in `value` as a person would type it: `your`, `Your` or `YOUR`, never `yOuR`.
pub fn has_marker(value: &[u8]) -> bool {
    let typed_at = |text: &[u8]| {
        let is_one_case = |word: &[u8]| {
            word[1..].iter().all(|byte| !byte.is_ascii_uppercase())
                || word.iter().all(|byte| !byte.is_ascii_lowercase())
        };
        is_one_case(&text[..4])
            && words::openings(MARKERS, text).any(|marker| marker.len() > 6 || is_one_case(&text[..marker.len()]))
    };
    // In the middle of a long token, a short marker would turn up by chance.
    (0..value.len().saturating_sub(3)).any(|at| (at < 64 || at + 24 > value.len()) && typed_at(&value[at..]))
}

/// Whether `value` is cut short or masked, as in `sk-ab...` or `ab****yz`.
pub fn is_masked(value: &[u8]) -> bool {
    contains(value, "...") || contains(value, "***") || contains(value, "…") || contains(value, "•")
}

/// Whether `value` is, or holds, a variable or a slot in a template.
pub fn is_reference(value: &[u8]) -> bool {
    let is_name = |name: &[u8]| {
        name.first().is_some_and(|&first| first.is_ascii_alphabetic() || first == b'_')
            && name.iter().all(|&byte| is_identifier(byte) || b".:->/".contains(&byte))
            && (name.len() < 10 || !name.iter().any(u8::is_ascii_lowercase) || randomness::surprise(name) < 5.0)
    };
    let encloses_a_name = |at: usize| {
        let closer = match value[at..] {
            [b'{', ..] => b'}',
            [b'<', ..] => b'>',
            [b'$' | b'%', b'(', ..] => b')',
            _ => return false,
        };
        let inside = &value[at + 1 + usize::from(closer == b')')..];
        let length = run(inside, |byte| is_identifier(byte) || b".-".contains(&byte));
        let is_word = |name: &[u8]| name.len() > 3 && randomness::surprise(name) < 3.0;
        inside.get(length).is_some_and(|&byte| byte == closer || byte == b'[' || byte == b'(')
            && (at == 0 || is_word(&inside[..length]))
    };
    match value {
        [b'$' | b'#', b'{', ..] | [b'$' | b'%' | b'\\', b'(', ..] | [b'{', b'{' | b'%', ..] => true,
        [b'<', b'%' | b'?', ..] | [b'<', .., b'>'] | [b'{', .., b'}'] | [b'[', .., b']'] => true,
        // `<name>` in HTML.
        _ if words::openings("&lt; &#x3c; &#60;", value).next().is_some() => true,
        [b'%' | b'$', _] | [b'_', b'_', .., b'_', b'_'] => true,
        [b'@' | b'%' | b':', name @ ..]
            if name.contains(&b'_') && name.iter().all(|&byte| is_identifier(byte) && !byte.is_ascii_lowercase()) =>
        {
            true
        }
        [b'%', name @ .., b'%'] | [b'@', name @ .., b'@'] | [b'$', b'$', name @ ..] | [b'$', name @ ..]
            if is_name(name) =>
        {
            true
        }
        _ => {
            let interpolates = (contains(value, "${") || contains(value, "{{")) && value.contains(&b'}');
            let ends_in_a_variable = value.iter().rposition(|&byte| byte == b'$').is_some_and(|at| {
                let name = &value[at + 1..];
                name.len() > 4 && name.iter().all(|&byte| byte.is_ascii_uppercase() || byte == b'_')
            });
            interpolates || ends_in_a_variable || (0..value.len()).any(encloses_a_name)
        }
    }
}

/// Whether `value` is a hash, a ciphertext, a public key or the address of a secret.
pub fn is_safe_to_publish(value: &[u8]) -> bool {
    let is_crypt_hash = value.starts_with(b"$")
        && value[1..].split(|&byte| byte == b'$').next().is_some_and(|scheme| {
            words::is_listed("1 2 2a 2b 2x 2y 5 6 7 y p h s apr1 sha1 scrypt", scheme)
                || words::openings("argon2 pbkdf2 bcrypt ansible_vault", scheme).next().is_some()
        });
    let is_chain_address = value.len() == 42 && value.starts_with(b"0x");
    // A SealedSecret starts with the length of its RSA block, 512.
    let is_sealed = value.len() >= 100 && matches!(value, [b'A', b'g', b'A'..=b'D', ..]);
    is_crypt_hash
        || is_sealed
        || is_chain_address
        || words::openings(HASH_OR_POINTER_OPENINGS, value).next().is_some()
        || words::openings(PUBLIC_OPENINGS, value).next().is_some()
}

/// Whether `value` is a URL, a path, a file name or a mail address.
pub fn is_location(value: &[u8]) -> bool {
    const ENDINGS: &str = "pem key json txt yaml yml toml env crt cer der pub p12 pfx jks gpg asc ini conf cfg xml \
        html js ts py sh com org net io dev local internal";
    let ending = value.rsplit(|&byte| byte == b'.').next().filter(|ending| ending.len() < value.len());
    let is_folder = |piece: &[u8]| {
        piece.len() > 2
            && piece[1..].iter().all(|byte| byte.is_ascii_lowercase() || b"_-.".contains(byte))
            && randomness::surprise(piece) < 0.0
    };
    let mut pieces = value.split(|&byte| byte == b'/' || byte == b'\\');
    pieces.next_back();
    matches!(value, [b'.' | b'~', b'/' | b'\\', ..] | [b'.', b'.', b'/', ..] | [_, b':', b'\\', ..])
        || contains(value, "://")
        || ending.is_some_and(|ending| words::is_listed(ENDINGS, ending))
        || pieces.filter(|piece| is_folder(piece)).map(<[u8]>::len).sum::<usize>()
            >= if value[0] == b'/' { 3 } else { 6 }
}

/// Whether `value` is a regular expression, a format string or a list of allowed characters.
pub fn is_pattern(value: &[u8]) -> bool {
    let signs = "a-z A-Z 0-9 (?: (?= (?! (?P (?i) (?< [^ .*) .+) ]+ ]* ]{ \\d \\w \\s \\S \\x \\u !@#$%^ %s% %s: :%s";
    value.iter().any(|byte| b"[(\\%".contains(byte)) && signs.split(' ').any(|sign| contains(value, sign))
}
