//! `HOOKSMITH_TRACE`.

use serde_json::{Value, json};

use crate::helpers::*;

const FILE: &str = "../trace.jsonl";

fn traced() -> Sandbox {
    let sandbox = Sandbox::new();
    let file = sandbox.path(FILE);
    sandbox.with("HOOKSMITH_TRACE", file.to_str().unwrap())
}

fn lines(sandbox: &Sandbox, kind: &str) -> Vec<Value> {
    let all = sandbox.read(FILE).lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>();
    all.into_iter().filter(|line| line["kind"] == kind).collect()
}

#[test]
fn it_shows_each_feature_s_outcome_and_time_and_changes_no_answer() {
    let (sandbox, command) = (traced(), "git push --force origin main");
    assert_eq!(sandbox.bash(command), Sandbox::new().bash(command));
    assert_eq!(
        [&lines(&sandbox, "event")[0]["event"], &lines(&sandbox, "event")[0]["subject"]],
        ["PreToolUse", command]
    );
    let features = lines(&sandbox, "feature");
    let named = |name: &str| features.iter().find(|line| line["feature"] == name).unwrap();
    assert_eq!([&named("SECRET_SCAN")["outcome"], &named("COMMAND_GUARD")["decision"]], ["silent", "deny"]);
    assert!(features.iter().any(|line| line["cause"] == "the call has been denied"));
    assert!(named("COMMAND_GUARD")["ms"].as_f64() > Some(0.0));
    assert_eq!(lines(&sandbox, "end")[0]["decision"], "deny");
    assert_eq!(sandbox.run("config show").stderr, "", "it is no unknown variable");
    #[cfg(unix)]
    assert_eq!(mode(&sandbox.path(FILE)), 0o600);
}

#[test]
fn it_names_the_line_that_dropped_an_error() {
    let sandbox = traced();
    // The record of when each event last came can't be written.
    sandbox.write(&format!("{STATE}/fired.v1"), "");
    assert_eq!(sandbox.bash("ls"), Value::Null);
    let source_of = |error: &Value| {
        let (file, number) = error["at"].as_str().unwrap().rsplit_once(':').unwrap();
        let source = std::fs::read_to_string(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        source.lines().nth(number.parse::<usize>().unwrap() - 1).unwrap().to_owned()
    };
    let places: Vec<String> = lines(&sandbox, "error").iter().map(source_of).collect();
    assert!(places.iter().any(|line| line.contains("note_fired")), "{places:?}");
}

#[test]
fn it_says_why_an_event_was_skipped() {
    let sandbox = traced().with("HOOKSMITH_STAND_DOWN", "1");
    sandbox.bash("ls");
    sandbox.exec_raw("NoSuchEvent", "{}");
    let causes: Vec<Value> = lines(&sandbox, "end").iter().map(|line| line["cause"].clone()).collect();
    assert_eq!(causes, ["HOOKSMITH_STAND_DOWN is set", "this is no event that this version handles"]);
}

#[test]
fn it_names_a_feature_that_is_off() {
    let sandbox = traced().with("HOOKSMITH_COMMAND_GUARD_ENABLED", "0");
    sandbox.bash("git push --force origin main");
    let features = lines(&sandbox, "feature");
    assert_eq!(features.iter().find(|line| line["feature"] == "COMMAND_GUARD").unwrap()["cause"], "it is switched off");
}

#[test]
fn it_holds_no_secret() {
    let (sandbox, token) = (traced(), github_token(1));
    sandbox.bash(&format!("{} curl -H 'Authorization: Bearer {token}' example.com", "true; ".repeat(74)));
    sandbox.write_a_secret();
    sandbox.prompt(&format!("use {token}"));
    sandbox.send("a", "PostToolUse.Bash", json!({"tool_response": {"stdout": token}}));
    sandbox.exec_raw("PreToolUse", format!("{{\"tool_name\": \"{token}"));
    assert_eq!(lines(&sandbox, "end").len(), 5);
    assert!(!sandbox.read(FILE).contains(&token[..10]), "{}", sandbox.read(FILE));
}

#[test]
fn it_never_writes_to_another_file_or_where_a_project_says() {
    let refused = |sandbox: &Sandbox, cause: &str| {
        let payload = sandbox.call_payload("Bash", json!({"command": "git push --force origin main"}));
        let ran = finish(sandbox.program(PROGRAM, "exec PreToolUse"), payload.to_string()).ok();
        assert_has(&ran.stderr, cause);
        assert_eq!(verdict(&ran.json()), "deny");
    };
    let sandbox = traced();
    sandbox.write(FILE, "mine\n");
    refused(&sandbox, "something other than a trace");
    assert_eq!(sandbox.read(FILE), "mine\n");

    let sandbox = traced();
    sandbox.write(".claude/settings.json", json!({"env": {"HOOKSMITH_TRACE": sandbox.path(FILE)}}).to_string());
    refused(&sandbox, "a project's settings");
    assert!(!sandbox.path(FILE).exists());

    let sandbox = traced();
    std::fs::create_dir(sandbox.path(FILE)).unwrap();
    refused(&sandbox, "not a regular file");

    refused(&Sandbox::new().with("HOOKSMITH_TRACE", "1"), "the name of a file");
}
