use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::helpers::*;

fn message(kind: &str, second: u32, content: Value) -> String {
    json!({"type": kind, "timestamp": format!("2026-01-01T00:00:{second:02}Z"), "message": {"content": content}})
        .to_string()
        + "\n"
}

fn stop(sandbox: &Sandbox, transcript: &str) -> Value {
    sandbox.write("../transcript.jsonl", transcript);
    let mut payload = sandbox.payload("Stop");
    payload["transcript_path"] = json!(sandbox.path("../transcript.jsonl"));
    sandbox.exec(&payload);
    sandbox.log("").pop().unwrap()
}

#[test]
fn each_event_is_one_line_that_can_be_filtered() {
    let sandbox = Sandbox::new();
    sandbox.call("Bash", json!({"command": "PGPASSWORD=hunter2 psql\n\u{1b}[2J"}));
    sandbox.write_a_secret();
    sandbox.exec(&sandbox.payload("Notification.permission_prompt"));
    let all = sandbox.log("");
    assert_eq!(all.len(), 3);
    assert!(
        all[0]["summary"].as_str().unwrap().starts_with("PGPASSWORD=[hooksmith redacted")
            && all[0]["duration_ms"].is_number()
    );
    let blocked = sandbox.log("--blocked");
    assert_eq!(
        (blocked.len(), &blocked[0]["decision"], &blocked[0]["feature"], &blocked[0]["tool"]),
        (1, &json!("deny"), &json!("SECRET_SCAN"), &json!("Write"))
    );
    assert_has(blocked[0]["reason"].as_str().unwrap(), "Found: GitHub token on line 1");
    assert_eq!(sandbox.log("--session 4d0a").len(), 2);
    assert_eq!(sandbox.log("--session"), all[2..]);
    let shown = sandbox.run("log").stdout;
    assert!(shown.contains("deny Write") && !shown.contains('\x1b'), "{shown}");
}

#[test]
fn turns_are_counted_from_the_new_bytes_only() {
    let sandbox = Sandbox::new();
    let first = message("user", 0, json!("hello"))
        + &message("user", 1, json!([{"type": "tool_result"}]))
        + &message("assistant", 2, json!("hi"));
    let record = stop(&sandbox, &first);
    assert_eq!(
        (&record["turns"], &record["session_duration_ms"], &record["transcript"]),
        (&json!(1), &json!(2000), &Value::Null)
    );

    // Were the old bytes read again, the first turn would be lost.
    let second = format!("{}\n{}", " ".repeat(first.len() - 1), message("user", 9, json!("more")));
    let record = stop(&sandbox, &format!("{second}{{\"type\": \"us"));
    assert_eq!((&record["turns"], &record["session_duration_ms"]), (&json!(2), &json!(9000)));
}

#[test]
fn transcript_text_is_an_option_and_is_redacted() {
    let sandbox = Sandbox::new().with("HOOKSMITH_AUDIT_LOG_TRANSCRIPT", "on");
    let record = stop(&sandbox, &message("user", 0, json!(format!("use {}", github_token(1)))));
    assert_eq!(record["transcript"], json!([{"by": "user", "text": "use [hooksmith redacted: GitHub token]"}]));
}

#[test]
fn the_log_is_rotated_and_a_follower_sees_every_line() {
    let sandbox = Sandbox::new().with("HOOKSMITH_AUDIT_LOG_MAX_KB", "1").with("HOOKSMITH_AUDIT_LOG_KEEP_FILES", "1");
    let mut follower = sandbox.program("hooksmith", "log --follow --json").stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(follower.stdout.take().unwrap()).lines();
    for number in 0..12 {
        sandbox.call("Bash", json!({"command": format!("echo {number}")}));
        assert_has(&lines.next().unwrap().unwrap(), &format!("echo {number}"));
    }
    follower.kill().unwrap();
    follower.wait().unwrap();
    assert!((4..12).contains(&sandbox.log("").len()));
}

#[test]
fn a_question_that_the_user_approved_is_not_counted_as_blocked() {
    let sandbox = Sandbox::new();
    for (id, is_approved) in [("refused", false), ("approved", true)] {
        let mut payload = sandbox.call_payload("Bash", json!({"command": format!("git push -f origin {id}")}));
        payload["tool_use_id"] = json!(id);
        assert_eq!(verdict(&sandbox.exec(&payload)), "ask");
        payload["hook_event_name"] = json!("PostToolUse");
        is_approved.then(|| sandbox.exec(&payload));
    }
    let blocked: Vec<_> = sandbox.log("--blocked").iter().map(|line| line["summary"].clone()).collect();
    assert_eq!(blocked, ["git push -f origin refused"]);
    assert_has(&sandbox.run("stats").stdout, "1 call blocked");
}

#[test]
fn a_line_says_who_where_and_under_which_policy() {
    let [one, other] = [(); 2].map(|()| Sandbox::new().with("USER", "ada").with("HOOKSMITH_TEAM_MACHINE", "laptop"));
    one.write(".git/config", "[remote \"origin\"]\nurl = https://ada:hunter2@example.com/team/shop.git\n");
    one.run("rules add use-uv");
    one.run("config set status_line.theme mono");
    other.run("rules add use-uv --scope project");
    other.write("../shipped/.keep", "");
    other.run(&format!("config set audit_log.copy_to {}", other.path("../shipped/{user}.jsonl").display()));
    let line = |sandbox: &Sandbox| (sandbox.bash("ls"), sandbox.log("").pop().unwrap()).1;
    let (first, second) = (line(&one), line(&other));
    assert_eq!([&first["repository"], &first["user"], &first["machine"]], ["example.com/team/shop", "ada", "laptop"]);
    assert_eq!(first["policy"], second["policy"]);
    assert_eq!(other.json("../shipped/ada.jsonl"), second);
    for change in ["config set command_guard.git off", "rules remove use-uv", "disable secret_scan"] {
        let before = line(&one);
        one.run(change);
        assert_ne!(line(&one)["policy"], before["policy"], "{change}");
    }
}

#[test]
fn a_question_s_answer_is_logged_once_it_is_known() {
    let sandbox = Sandbox::new();
    sandbox.run("rules add held --command 'ship *' --action ask");
    let call = |id: &str| serde_json::json!({"tool_use_id": id, "tool_input": {"command": format!("ship {id}")}});
    ["a", "b"].iter().for_each(|id| drop(sandbox.send("s", "PreToolUse.Bash", call(id))));
    let mut of_a_subagent = call("c");
    of_a_subagent["agent_id"] = "helper".into();
    sandbox.send("s", "PreToolUse.Bash", of_a_subagent);
    sandbox.send("s", "PostToolUse.Bash", call("a"));
    let answers = |after: &str| {
        sandbox.send("s", after, serde_json::json!({}));
        let lines = sandbox.log("").into_iter().filter(|line| line["asked_at"].is_string());
        lines.map(|line| format!("{} {}", line["summary"], line["answer"]).replace('"', "")).collect::<Vec<_>>()
    };
    assert_eq!(answers("Stop"), ["ship a yes", "ship b no"]);
    assert_eq!(answers("SessionEnd"), ["ship a yes", "ship b no", "ship c no"]);
    assert_eq!(sandbox.log("--blocked").len(), 2);
}
