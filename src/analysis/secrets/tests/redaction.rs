use std::borrow::Cow;

use super::{
    super::{fingerprint, redact, redact_for_log, scan_field},
    *,
};

#[test]
fn the_fingerprint_format_is_fixed() {
    assert_eq!(fingerprint("abc"), "ba7816bf8f01cfea");
}

#[test]
fn clean_text_is_not_copied() {
    assert!(matches!(redact("password = input()"), Cow::Borrowed(_)));
}

#[test]
fn a_log_hides_weak_values_too() {
    let places = r#"
        PGPASSWORD=§ psql
        tool --password § --verbose
        tool --password="§ §"
        mysql -u root -p§ app
        curl -u me:§ https://host
        https://host/?token=§&page=2
        https://host/?key=§
        postgres://app:§@localhost/app
        {"api_key": "§"}
        Authorization: Bearer §
        Authorization: Basic §
        sshpass -p § ssh host
        ALTER USER app PASSWORD '§'
        ["--api-key", "§"]
        gh secret set DEPLOY --body §
        npm config set //host/:_authToken §
        echo § | docker login --password-stdin
        openssl rsa -passin pass:§
        Cookie: theme=dark; sessionid=§
        app:§@tcp(localhost)/app
        jdbc:oracle:thin:app/§@localhost
        localhost:5432:app:me:§
        machine host login me password §
    "#;
    let is_wrong = |text: &String| !scan(text).is_empty() || redact_for_log(text).contains("hunter");
    for weak in ["hunter2", "hunter"] {
        assert_none(cases(places).map(|place| place.replace('§', weak)).filter(is_wrong).collect());
    }
}

#[test]
fn a_log_keeps_what_is_not_a_value() {
    let kept = r#"
        PGPASSWORD=$PASSWORD psql
        git commit -m "refresh the token before it expires"
        password = form["password"]
        docker login --password-stdin registry
        mysql -u root -p app
        mkdir -p build && ssh -p 22 host
        tool --max-tokens 100
        {"input_tokens": 1200, "keys": ["a", "b"]}
        ["--token", "--verbose"]
    "#;
    assert_none(cases(kept).filter(|text| redact_for_log(text) != *text).collect());
}

#[test]
fn a_log_hides_random_words_but_not_digests_and_paths() {
    let mut random = Rng::with_seed(18);
    let word = draw(&mut random, LETTERS_AND_DIGITS, 32);
    let hex = draw(&mut random, HEX, 40);
    let uuid = [8, 4, 4, 4, 12].map(|length| draw(&mut random, HEX, length)).join("-");
    let text = format!("./deploy {word} now");
    assert_eq!(redact(&text), text);
    assert_eq!(redact_for_log(&text), "./deploy [hooksmith redacted: random-looking word] now");
    let kept = format!(
        "git show {hex} v1.2-3-g{hex} 0x{hex} job-{uuid} /tmp/{word} src/{word}/a {word}.png C:\\Temp\\A{word} \
         AbstractSingletonProxyFactoryBean x86_64-unknown-linux-musl TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256"
    );
    assert_eq!(redact_for_log(&kept), kept);
}

#[test]
fn any_text_is_redacted_once_and_keeps_its_lines() {
    let pieces = "password|token|auth|key|API_KEY|--secret|Authorization|Bearer |Basic |value|\
        =|:|: |=>|:=|\"|'|`|\\|\\\"|\\n|\n|\r\n| \
        | |é|日|🔑|…|://|@|/|$|${|{|}|[|]|(|)|<|>|</key>|,|;|&|?|%|.|-|_|!|\
        curl -u |mysql -p|ghp_|sk-|AKIA|eyJ|.ey|:AA|8Q~|-us1|\
        -----BEGIN |-----END |PRIVATE KEY|-----|Private-Lines: |[hooksmith redacted|is |b|1|\
        \",\"|\n- |keys|echo |Cookie: |sid=|@tcp(|:5432:|:*:|jdbc:oracle:|vault login |config set ";
    let pieces: Vec<&str> = pieces.split('|').collect();
    let mut random = Rng::with_seed(15);
    for _ in 0..3_000 {
        let mut text = String::new();
        for _ in 0..random.usize(..16) {
            let length = random.choice([3, 16, 36, 64]).unwrap();
            match random.u8(..6) {
                0 => text += &draw(&mut random, LETTERS_AND_DIGITS, length),
                _ => text += random.choice(&pieces).unwrap(),
            }
        }
        for findings in [scan(&text), scan_field("password", &text)] {
            assert!(
                findings.iter().all(|finding| text.get(finding.range.clone()).is_some_and(|text| !text.is_empty()))
            );
            assert!(findings.is_sorted_by(|one, next| one.range.end <= next.range.start), "{text:?}");
        }
        for hide in [redact, redact_for_log] {
            let once = hide(&text);
            assert_eq!(hide(&once), once, "{text:?}");
            assert_eq!(once.matches('\n').count(), text.matches('\n').count());
        }
    }
}

#[test]
fn an_option_in_prose_is_no_password_in_a_log() {
    for text in ["pass `--global` to sync", "Pass '--dry-run' first", "then pass \"--force\""] {
        assert_eq!(crate::analysis::secrets::redact_for_log(text), text);
    }
    assert!(!crate::analysis::secrets::redact_for_log("pass: --x7Kq9").contains("x7Kq9"));
}
