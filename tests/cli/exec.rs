//! What always holds for `exec`.

use std::fs;

use serde_json::{Value, json};

use crate::helpers::*;

fn recorded_names() -> Vec<String> {
    let files = everything_in(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/payloads").as_ref());
    // The folders hold other agents' payloads.
    let payloads = files.iter().filter(|file| file.is_file() && file.parent().unwrap().ends_with("payloads"));
    payloads.map(|file| file.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

#[test]
#[cfg(unix)]
fn ordinary_events_get_no_answer_and_leave_only_private_state() {
    let sandbox = Sandbox::new()
        .with("HOOKSMITH_SESSION_CONTEXT_ENABLED", "off")
        .with("HOOKSMITH_NOTIFY_ENABLED", "off")
        .with("HOOKSMITH_SESSIONS_ENABLED", "off");
    for name in recorded_names().iter().filter(|name| !name.starts_with("StatusLine")) {
        assert_eq!(sandbox.exec(&sandbox.payload(name)), Value::Null, "{name}");
    }
    assert_eq!(sandbox.git("status --porcelain --ignored").stdout, "");
    assert_eq!(mode(&sandbox.state()), 0o700);
    for path in everything_in(&sandbox.state()) {
        assert_eq!(mode(&path), if path.is_dir() { 0o700 } else { 0o600 }, "{}", path.display());
    }
}

#[test]
fn bad_arguments_and_unknown_events_never_block() {
    let sandbox = Sandbox::new();
    let mut payload = sandbox.payload("Stop");
    payload["brand_new"] = json!({"field": [1]});
    for arguments in ["", "Stop --verbose extra", "--nope", "stop", "Nonsense"] {
        assert_eq!(sandbox.exec_raw(arguments, payload.to_string()).stdout, "", "{arguments}");
    }
    payload["hook_event_name"] = json!("FutureEvent");
    assert_eq!(sandbox.exec(&payload), Value::Null);
    for arguments in ["exce Stop", "--oops exec Stop", ""] {
        assert_eq!(sandbox.try_run(arguments).code, Some(1));
    }
}

#[test]
fn an_unreadable_payload_asks_about_a_call_and_lets_all_else_go_on() {
    let sandbox = Sandbox::new();
    let deep = format!(r#"{{"tool_name": "Read", "tool_input": {}{}}}"#, "[".repeat(128), "]".repeat(128));
    for input in ["", "{", "[]", "\u{0}\u{1}", &deep, r#"{"tool_name": "Write", "tool_input": 5}"#] {
        assert_eq!(verdict(&sandbox.exec_raw("PreToolUse", input).json()), "ask", "{input:.30}");
        for event in ["Stop", "PermissionRequest"] {
            assert_eq!(sandbox.exec_raw(event, input).stdout, "");
        }
        for event in ["UserPromptSubmit", "PostToolUse"] {
            let answer = sandbox.exec_raw(event, input).json();
            assert!(answer.as_object().is_none_or(|fields| fields.keys().eq(["systemMessage"])), "{answer}");
            assert_eq!(answer.to_string().contains("could not be checked"), !input.contains("Write"), "{answer}");
        }
    }
    let answer = sandbox.exec_raw("PreToolUse", format!(r#"{{"x": "{}"}}"#, "x".repeat(65 << 20))).json();
    assert_eq!(verdict(&answer), "ask");
    assert_has(reason(&answer), "64 MiB");
    assert_has(&sandbox.try_run("doctor").stdout, "payload failed");
    assert_eq!(verdict(&sandbox.with("HOOKSMITH_PROFILE", "strict").exec_raw("PreToolUse", "{").json()), "deny");
}

#[test]
fn a_field_of_any_type_gives_valid_json_and_no_panic() {
    let sandbox = Sandbox::new();
    let mut random = fastrand::Rng::with_seed(7);
    let odd = [
        json!(null),
        json!(-1e300),
        json!(u64::MAX),
        json!(""),
        json!("../../\u{0}\u{1b}é"),
        json!([[]]),
        json!({"a": true}),
    ];
    for name in recorded_names() {
        for _ in 0..4 {
            let mut payload = sandbox.payload(&name);
            let mut field = &mut payload;
            while field.as_object().is_some_and(|fields| !fields.is_empty()) && random.u8(..8) > 0 {
                field = random.choice(field.as_object_mut().unwrap().values_mut()).unwrap();
            }
            *field = random.choice(&odd).unwrap().clone();
            let event = name.split('.').next().unwrap();
            let ran = sandbox.exec_raw(event, payload.to_string());
            assert!(event == "StatusLine" || verdict(&ran.json()) != "allow");
        }
    }
    assert!(!fs::read_to_string(sandbox.state().join("failures.jsonl")).unwrap().contains("a bug"));
}

#[test]
fn a_lone_surrogate_hides_no_secret() {
    let sandbox = Sandbox::new();
    let payload = sandbox.call_payload("Bash", json!({"command": format!("echo HALF {}", github_token(1))}));
    assert_eq!(verdict(&sandbox.exec_raw("PreToolUse", payload.to_string().replace("HALF", r"\ud83d")).json()), "deny");
}

#[test]
#[cfg(target_os = "linux")]
fn the_guards_work_with_a_store_that_is_missing_full_or_locked() {
    let blocked = Sandbox::new();
    fs::create_dir_all(blocked.state().parent().unwrap()).unwrap();
    fs::write(blocked.state(), "not a folder").unwrap();
    let (full, locked) = (Sandbox::new(), Sandbox::new());
    fs::create_dir_all(full.state()).unwrap();
    for name in ["audit.jsonl", "claims.v1", "failures.jsonl"].iter().filter(|_| cfg!(target_os = "linux")) {
        full.link("/dev/full", full.state().join(name).to_str().unwrap());
    }
    locked.write_a_secret();
    let claims = fs::File::open(locked.state().join("claims.v1")).unwrap();
    claims.lock().unwrap();
    for sandbox in [&blocked, &full, &locked] {
        assert_eq!(verdict(&sandbox.write_a_secret()), "deny");
        assert_eq!(sandbox.call_write("a.txt", "hello"), Value::Null);
    }
    assert_has(&blocked.try_run("doctor").stdout, "can't keep its log");
}

#[test]
fn with_a_broken_config_the_guards_stay_on_and_the_user_is_told_once() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[features]\nSECRET_SCAN = false\noops\n");
    let (first, second) = (sandbox.write_a_secret(), sandbox.write_a_secret());
    assert_eq!((verdict(&first), verdict(&second)), ("deny", "deny"));
    assert_has(first["systemMessage"].as_str().unwrap(), "config.toml:3");
    assert_eq!(second["systemMessage"], Value::Null);
}

#[test]
fn a_switch_and_a_pause_take_effect_at_the_next_event() {
    let sandbox = Sandbox::new();
    for (command, expected) in [
        ("disable secret-scan", "pass"),
        ("enable secret-scan", "deny"),
        ("pause 1h", "pass"),
        ("resume", "deny"),
        ("pause", "pass"),
    ] {
        sandbox.run(command);
        assert_eq!(verdict(&sandbox.write_a_secret()), expected, "after {command}");
    }
    assert_has(sandbox.exec(&sandbox.payload("SessionStart.startup"))["systemMessage"].as_str().unwrap(), "paused");
    assert_eq!(sandbox.log("").pop().unwrap()["paused"], true);
    fs::write(sandbox.state().join("pause.v1.json"), r#"{"until": "2020-01-01T00:00:00Z"}"#).unwrap();
    assert_eq!(verdict(&sandbox.write_a_secret()), "deny", "a pause ends by itself");
}

#[test]
fn two_scopes_handle_an_event_once() {
    let sandbox = Sandbox::new();
    let payload = sandbox.call_payload("Bash", json!({"command": format!("echo {}", github_token(1))})).to_string();
    let answers = [sandbox.path("../bin/hooksmith"), "hooksmith".into()]
        .map(|program| finish(sandbox.program(program, "exec PreToolUse"), &*payload).json());
    assert_eq!(answers.each_ref().map(verdict), ["deny", "pass"]);
    assert_eq!(sandbox.log("").len(), 1);
}

#[test]
fn a_session_id_never_becomes_a_path() {
    let sandbox = Sandbox::new();
    let mut payload = sandbox.payload("StatusLine");
    payload["session_id"] = json!("../../../../escaped");
    sandbox.exec_raw("StatusLine", payload.to_string());
    assert!(everything_in(&sandbox.path("~/")).iter().all(|path| !path.to_string_lossy().contains("escaped")));
}
