//! Nothing is lost while another process holds the database.

use serde_json::json;

use crate::handoff::worked;
use crate::helpers::*;

fn locked(sandbox: &Sandbox) -> rusqlite::Connection {
    sandbox.run("memory add first");
    let connection = rusqlite::Connection::open(sandbox.state().join("store.db")).unwrap();
    connection.execute_batch("BEGIN EXCLUSIVE").unwrap();
    connection
}

#[test]
fn a_handoff_comes_back_while_it_is_locked_and_all_is_stored_afterwards() {
    let sandbox = Sandbox::new().with_features("MEMORY");
    worked(&sandbox);
    let lock = locked(&sandbox);
    sandbox.send("a", "PreCompact", json!({}));
    let back = sandbox.hears("a", "SessionStart.compact", json!({}));
    assert!(back.contains("Goal: Speed up checkout") && !back.contains("handoff show"), "{back}");
    let failure = json!({"tool_input": {"command": "deployctl push"}, "error": "Exit code 2\nerror: no region"});
    sandbox.send("a", "PostToolUseFailure.Bash", failure);
    ["Stop", "SessionEnd"].iter().for_each(|event| _ = sandbox.send("a", event, json!({})));
    assert!(!sandbox.state_holds(&github_token(1)));
    drop(lock);
    assert_eq!(sandbox.run("handoff list --json").json()["handoffs"].as_array().unwrap().len(), 1);
    let memories = sandbox.run("memory list").stdout;
    assert!(memories.contains("no region") && memories.contains("Speed up checkout"), "{memories}");
    assert_eq!(std::fs::read_dir(sandbox.state().join("waiting.v1")).unwrap().count(), 0);
}

#[test]
fn commands_wait_for_their_turn() {
    let sandbox = Sandbox::new();
    let lock = locked(&sandbox);
    let commands = (0..40).map(|number| sandbox.program(PROGRAM, &format!("memory add note {number}")));
    std::thread::scope(|scope| {
        commands.for_each(|command| drop(scope.spawn(|| finish(command, "").ok())));
        std::thread::sleep(std::time::Duration::from_millis(1500));
        drop(lock);
    });
    assert_eq!(sandbox.run("memory export").stdout.lines().count(), 41);
}
