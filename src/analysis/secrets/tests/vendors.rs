use sha2::{Digest, Sha256};

use super::{
    super::{redact, shapes::Run, vendors::TABLE},
    *,
};

fn shapes() -> impl Iterator<Item = (&'static str, &'static str)> {
    let rows = TABLE.lines().map(|line| line.split_once(": ").unwrap());
    rows.flat_map(|(kind, shapes)| shapes.split(' ').map(move |shape| (kind, shape)))
}

/// A token of `shape`, each of whose runs `fill` makes from an alphabet and a length.
fn token(shape: &str, mut fill: impl FnMut(&str, usize) -> String) -> String {
    let mut token = String::new();
    let mut pattern = shape.as_bytes();
    while let [first, rest @ ..] = pattern {
        if *first == b'{' {
            let run;
            (run, pattern) = Run::parse(pattern);
            let allowed = |&byte: &u8| {
                run.allows(byte) && !b".=".contains(&byte) && (run.allows(b'G') || !byte.is_ascii_uppercase())
            };
            token += &fill(&(0..128).filter(allowed).map(char::from).collect::<String>(), run.shortest);
        } else {
            token.push(char::from(*first));
            pattern = rest;
        }
    }
    token
}

#[test]
fn every_shape_is_found_and_rarely_taken_for_a_placeholder() {
    let mut random = Rng::with_seed(1);
    let surroundings =
        [("", ""), ("use ", ", then"), ("KEY=\"", "\"\n"), ("a\\n", "\\n"), ("é", "é"), ("\x1b[1m", "\x1b[m")];
    const TRIES: usize = 72;
    let mut misses = 0;
    let mut failures = Vec::new();
    for (kind, shape) in shapes() {
        let mut is_missed = |&(before, after): &(&str, &str)| {
            let token = token(shape, |alphabet, length| draw(&mut random, alphabet, length));
            found(&format!("{before}{token}{after}")) != [(kind, token.as_str())]
        };
        let missed = surroundings.iter().cycle().take(TRIES).filter(|around| is_missed(around)).count();
        // A body of a few characters now and then reads as a word.
        if missed > if shape.contains("{l6+}") || shape.contains("{a12}") { 8 } else { 2 } {
            failures.push(format!("{shape}: {missed}"));
        }
        misses += missed;
    }
    assert_none(failures);
    assert!(misses * 1000 < shapes().count() * TRIES, "{misses}");
}

#[test]
fn every_shape_passes_when_filled_in_by_a_person() {
    let mut failures = Vec::new();
    for (_, shape) in shapes() {
        for filler in ["x", "X", "0", "1234567890", "abcdef0123456789", "YourTokenGoesHere", "a1b2c3d4e5f6"] {
            let token = token(shape, |_, length| filler.chars().cycle().take(length).collect());
            if !scan(&format!("API_TOKEN={token}")).is_empty() {
                failures.push(token);
            }
        }
    }
    assert_none(failures);
}

#[test]
fn every_kind_makes_a_placeholder_that_is_left_alone() {
    for kind in shapes().map(|(kind, _)| kind).chain(["value of a secret-like name", "random-looking word"]) {
        let text = format!("password = \"[hooksmith redacted: {kind}]\"");
        assert_eq!(super::super::redact_for_log(&text), text);
    }
}

#[test]
fn an_aws_secret_is_found_by_its_name_or_beside_its_key_id() {
    let mut random = Rng::with_seed(2);
    let id = format!("AKIA{}", draw(&mut random, &BASE64[..26], 16));
    let secret = draw(&mut random, BASE64, 40);
    assert_eq!(found(&format!("aws_secret_access_key = {secret}")), [("AWS secret access key", &*secret)]);
    assert_eq!(redact(&format!("{id},{secret}")).matches("[hooksmith redacted: AWS").count(), 2);
    assert_eq!(found(&format!("{}EXAMPLE\naws_secret_access_key={}EXAMPLEKEY", &id[..13], &secret[..30])), []);
}

#[test]
fn prefixes_inside_encoded_data_pass() {
    assert_eq!(found(&draw(&mut Rng::with_seed(3), BASE64, 4_000_000)), []);
}

fn jwt(claims: &str, key: &str) -> String {
    let for_urls = |bytes: &[u8]| encode(bytes).replace('+', "-").replace('/', "_");
    let signed = format!("{}.{}", for_urls(br#"{"alg":"HS256","typ":"JWT"}"#), for_urls(claims.as_bytes()));
    let hash = |pad: u8, message: &[u8]| {
        let block: Vec<u8> = key.bytes().chain([0; 64]).take(64).map(|byte| byte ^ pad).collect();
        Sha256::new().chain_update(block).chain_update(message).finalize()
    };
    format!("{signed}.{}", for_urls(&hash(0x5C, &hash(0x36, signed.as_bytes()))))
}

#[test]
fn sample_and_public_jwts_pass() {
    let claims = r#"{"sub":"1234567890","name":"John Doe","iat":1516239022}"#;
    let real = jwt(claims, "another key");
    assert_eq!(found(&format!("Authorization: Bearer {real}")), [("JWT", &*real)]);
    for harmless in [jwt(claims, "your-256-bit-secret"), jwt(r#"{"iss":"supabase","role":"anon"}"#, "a key")] {
        assert_eq!(found(&format!("Authorization: Bearer {harmless}\ntoken = '{harmless}'")), []);
    }
}

#[test]
fn a_sidekiq_licence_is_known_by_its_server() {
    let mut random = Rng::with_seed(3);
    let licence = format!("{}:{}", draw(&mut random, HEX, 8), draw(&mut random, HEX, 8));
    for place in [
        "BUNDLE_GEMS__CONTRIBSYS__COM: \"§\"",
        "bundle config enterprise.contribsys.com §",
        "https://§@gems.contribsys.com/",
    ] {
        assert_eq!(found(&place.replace('§', &licence)), [("Sidekiq licence", licence.as_str())]);
    }
    assert_eq!(found(&format!("range {licence}")), []);
}
