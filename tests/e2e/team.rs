use serde_json::json;

use crate::client::*;

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_session_hears_of_another_its_claim_and_a_broadcast() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    let write = json!({"file_path": sandbox.path("app.txt"), "content": "x"});
    let other = json!({"session_id": "neighbour", "cwd": sandbox.path(""), "tool_name": "Write", "tool_input": write});
    finish(sandbox.program(PROGRAM, "exec PostToolUse"), other.to_string()).ok();
    sandbox.run("broadcast main is frozen");
    let urgent = call("Bash", json!({"command": "hooksmith broadcast -s critical 'stop''now'"}));
    let session = sandbox.claude("go", vec![urgent, call("Write", write)]);
    for part in [
        "1 other session in this project",
        "main is frozen",
        "] stopnow",
        "broadcast from an agent in session",
        "Another session (neighbou) edited app.txt",
    ] {
        assert_eq!(session.context.matches(part).count(), 1, "{part}\n{}", session.context);
    }
    assert_eq!(sandbox.run("sessions --json").json()["sessions"].as_array().unwrap().len(), 1);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_parent_is_told_once_when_its_jury_has_voted() {
    let sandbox = Sandbox::new().with("PATTERN_TYPE", "jury");
    sandbox.run("install --yes");
    let juror = || call("Agent", json!({"description": "Judge", "prompt": "Judge it"}));
    let session = sandbox.claude_with(
        "--allowedTools Agent,Bash",
        "go",
        vec![juror(), juror(), call("Bash", json!({"command": "sleep 1"}))],
    );
    assert_eq!(session.context.matches("All 2 jury agents have finished").count(), 1, "{}", session.context);
}
