//! VS Code can't be run here. These payloads follow its documents.

use serde_json::{Value, json};

use crate::helpers::*;

fn send(sandbox: &Sandbox, entry: &str, mut fields: Value) -> Value {
    let common = json!({
        "timestamp": "2026-02-09T10:30:00.000Z", "cwd": sandbox.path(""), "session_id": "s",
        "transcript_path": sandbox.path("../chat.jsonl"),
    });
    fields.as_object_mut().unwrap().extend(common.as_object().unwrap().clone());
    finish(sandbox.program(PROGRAM, entry), fields.to_string()).ok().json()
}

#[test]
fn its_tools_are_guarded_through_either_agent_s_entry() {
    let (sandbox, token) = (Sandbox::new(), github_token(1));
    let (open, secret) = (sandbox.path("a.py"), sandbox.path(".env"));
    sandbox.write("a.py", "x = 1\n");
    sandbox.write(".env", "A=1\n");
    let replace = |new: &str| json!({"filePath": open, "oldString": "1", "newString": new});
    for (tool, harmless, guarded) in [
        ("run_in_terminal", json!({"command": "ls"}), json!({"command": "cat .env"})),
        ("read_file", json!({"filePath": open, "startLine": 1}), json!({"filePath": secret, "startLine": 1})),
        ("create_file", json!({"filePath": open, "content": "x = 2"}), json!({"filePath": open, "content": token})),
        ("insert_edit_into_file", json!({"filePath": open, "code": "y"}), json!({"filePath": open, "code": token})),
        ("replace_string_in_file", replace("2"), replace(&token)),
        (
            "multi_replace_string_in_file",
            json!({"replacements": [replace("2")]}),
            json!({"replacements": [replace(&token)]}),
        ),
        ("grep_search", json!({"query": "A"}), json!({"query": "A", "includePattern": ".env"})),
    ] {
        for (id, entry) in ["exec PreToolUse --agent copilot", "exec PreToolUse"].into_iter().enumerate() {
            let decision = |input: &Value| {
                let call = json!({"hook_event_name": "PreToolUse", "tool_use_id": id.to_string(), "tool_name": tool, "tool_input": input});
                send(&sandbox, entry, call)["hookSpecificOutput"]["permissionDecision"].take()
            };
            assert_eq!([decision(&harmless), decision(&guarded)], [json!(null), json!("deny")], "{tool} by {entry}");
        }
    }
}

#[test]
fn context_and_messages_come_in_one_object() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "unknown = 1");
    let answer = send(
        &sandbox,
        "exec SessionStart --agent copilot",
        json!({"hook_event_name": "SessionStart", "source": "new"}),
    );
    assert_has(answer["systemMessage"].as_str().unwrap(), "left out part of its config");
    assert_eq!(answer["hookSpecificOutput"]["hookEventName"], "SessionStart");
    assert!(answer["hookSpecificOutput"]["additionalContext"].is_string());
}
