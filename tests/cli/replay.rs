use serde_json::{Value, json};

use crate::helpers::*;

/// A transcript, with the fields that the client adds to every line.
pub fn transcript(folder: &str, time: &str, calls: &[String]) -> String {
    let line = |line: &str| {
        let mut record: Value = serde_json::from_str(line).unwrap();
        json_patch::merge(&mut record, &json!({"sessionId": "past", "cwd": folder, "timestamp": time}));
        format!("{record}\n")
    };
    calls.concat().lines().map(line).collect()
}

pub fn with_history() -> Sandbox {
    let (sandbox, token) = (Sandbox::new(), github_token(1));
    let numbered: String = (1..=200).map(|number| format!("{number:>6}→const LIMIT_{number}: u32 = 0;\n")).collect();
    let bash = |command: &str, result| called("Bash", json!({"command": command}), result);
    let failure = format!("Exit code 1\n{}", include_str!("../outputs/pytest.txt"));
    let read = || called("Read", json!({"file_path": "/work/shop/a.rs"}), Ok(&numbered));
    let calls = [
        bash("touch ran; git reset --hard", Ok("")),
        bash(&format!("curl -H 'Authorization: Bearer {token}' example.com"), Ok(&format!("key {token}"))),
        bash("cd api && pytest -v", Err(&failure)),
        read(),
        read(),
    ];
    let recent = transcript("/work/shop", "2026-06-01T10:00:00Z", &calls);
    sandbox.write("~/.claude/projects/shop/past.jsonl", format!("{recent}{{\"type\": \"user\", \"mess\n"));
    sandbox.write("~/.claude/projects/shop/resumed.jsonl", recent);
    sandbox.write(
        "~/.claude/projects/blog/past/subagents/agent-1.jsonl",
        transcript("/work/blog", "2026-01-01T10:00:00Z", &[read()]),
    );
    sandbox
}

#[test]
fn it_reports_stops_secrets_and_savings_and_leaves_no_trace() {
    let sandbox = with_history();
    sandbox.write(USER_CONFIG, "[[rules]]\ntool = 'Bash'\nrun = ['touch', 'ran']");
    let before = everything_in(&sandbox.path(".."));
    let report = sandbox.run("replay --json").json();
    assert_eq!([&report["transcripts"], &report["broken_lines"]], [2, 1]);
    assert_eq!(["calls", "stopped", "redacted", "shortened"].map(|name| &report["total"][name]), [6, 2, 1, 2]);
    assert_eq!([&report["rules"]["git-reset-hard"]["asked"], &report["secrets"]["GitHub token"]], [1, 1]);
    assert_eq!(report["commands"]["pytest"]["saved_chars"], report["features"]["BASH_FILTER"]["saved_chars"]);
    assert!(report["features"]["FILE_READ_CACHE"]["saved_chars"].as_i64() > Some(4000), "{report}");
    assert_eq!(report["largest_unshortened"][0]["call"], "Read /work/shop/a.rs");
    let shown = sandbox.run("replay --show").stdout;
    for part in ["── stopped", "── before", "key [hooksmith redacted: GitHub token]", "would have stopped 2"] {
        assert_has(&shown, part);
    }
    assert!(!shown.contains(&github_token(1)) && !report.to_string().contains(&github_token(1)));
    assert_eq!(everything_in(&sandbox.path("..")), before);
}

#[test]
#[cfg(unix)]
fn it_can_be_narrowed_and_tried_with_another_profile() {
    let sandbox = with_history();
    let total =
        |arguments: &str, name: &str| sandbox.run(&format!("replay --json {arguments}")).json()["total"][name].take();
    assert_eq!(
        [total("--since 2026-03-01", "calls"), total("--project /work/blog", "calls"), total("--since 1h", "calls")],
        [5, 1, 0]
    );
    assert_eq!(total("--profile minimal", "saved_chars"), 0);
    assert_has(&sandbox.refused("replay --profile ful"), "full");
    assert_has(&sandbox.refused("replay nowhere"), "can't read nowhere");
    assert_has(&Sandbox::new().run("replay").stdout, "no tool calls");
}

#[test]
fn each_event_has_its_own_budget_for_searching_folders() {
    let sandbox = Sandbox::new();
    // Two searches of this folder are more than one event may make.
    (0..1600).for_each(|number| sandbox.write(&format!("notes/{number}"), ""));
    sandbox.write("plugins/theme/.git/HEAD", "ref: refs/heads/main\n");
    let calls = ["rm -r notes", "rm -rf notes", "rm -rf plugins"]
        .map(|command| called("Bash", json!({"command": command}), Ok("")));
    let history = transcript(sandbox.path("").to_str().unwrap(), "2026-06-01T10:00:00Z", &calls);
    sandbox.write("~/.claude/projects/shop/past.jsonl", history);
    assert_eq!(sandbox.run("replay --json").json()["rules"]["delete-checkout"]["asked"], 1);
}

#[test]
fn a_malformed_call_is_no_stop() {
    let sandbox = Sandbox::new();
    let stops = |input| {
        sandbox
            .write("../a.jsonl", called("Bash", input, Err("<tool_use_error>InputValidationError</tool_use_error>")));
        sandbox.run("replay ../a.jsonl --show").stdout.contains("── stopped")
    };
    assert_eq!([json!({"cmd": "ls"}), json!({"command": "git push --mirror"})].map(stops), [false, true]);
}
