//! Cursor can't be run here. These tests start its entries as its SDK does: in a shell, with the payload appended.
#![cfg(unix)]

use serde_json::{Value, json};

use crate::helpers::*;

const PROJECT_FILE: &str = ".cursor/hooks.json";

fn payload(sandbox: &Sandbox, tool: &str, input: Value) -> Value {
    json!({
        "hook_event_name": "preToolUse", "conversation_id": "c", "cursor_version": "3.11", "cwd": "",
        "workspace_roots": [sandbox.path("")], "tool_name": tool, "tool_input": input,
    })
}

fn start(sandbox: &Sandbox, entry: &Value, payload: &Value) -> Ran {
    let mut shell = sandbox.command("sh");
    shell.args(["-c", &format!("{} <<'PAYLOAD'\n{payload}\nPAYLOAD", entry["command"].as_str().unwrap())]);
    shell.env("CURSOR_PROJECT_DIR", sandbox.path("")).env("CLAUDE_PROJECT_DIR", sandbox.path(""));
    let ran = finish(shell, "");
    sandbox.wait_for_jobs();
    ran
}

fn denies(sandbox: &Sandbox, file: &str, command: &str) -> bool {
    let entry = &sandbox.json(file)["hooks"]["preToolUse"][0];
    start(sandbox, entry, &payload(sandbox, "Shell", json!({"command": command}))).ok().json()["permission"] == "deny"
}

#[test]
fn the_entries_of_each_scope_get_their_payload() {
    for (scope, file) in [("user", "~/.cursor/hooks.json"), ("project", PROJECT_FILE)] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("install --yes --agent cursor --scope {scope}"));
        assert_eq!(["cat .env", "ls"].map(|command| denies(&sandbox, file, command)), [true, false], "{scope}");
    }
}

#[test]
fn the_project_entries_of_an_earlier_release_are_reported_and_mended() {
    for mend in ["doctor --fix --yes", "install --yes --agent cursor --scope project"] {
        let sandbox = Sandbox::new();
        sandbox.run("install --yes --agent cursor --scope project");
        let right = sandbox.read(PROJECT_FILE);
        sandbox.write(PROJECT_FILE, right.replace("--agent cursor", "--agent cursor; exit 0"));
        assert!(denies(&sandbox, PROJECT_FILE, "ls"));
        assert_has(&sandbox.try_run("doctor").stdout, "every call is denied");
        sandbox.run(mend);
        assert_eq!(sandbox.read(PROJECT_FILE), right);
    }
}

#[test]
fn entries_for_claude_code_neither_deny_every_call_nor_run_the_payload() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --scope project");
    let plugin: Value = serde_json::from_str(include_str!("../../plugin/hooks/hooks.json")).unwrap();
    let payload = payload(&sandbox, "Shell", json!({"command": "echo $(touch ran)"}));
    for file in [plugin, sandbox.json(".claude/settings.json")] {
        let groups =
            ["SessionStart", "PreToolUse"].into_iter().flat_map(|event| file["hooks"][event].as_array().unwrap());
        for entry in groups.flat_map(|group| group["hooks"].as_array().unwrap()) {
            let ran = start(&sandbox, entry, &payload).ok();
            assert!(ran.stdout.is_empty() && !sandbox.path("ran").exists(), "{entry}: {}", ran.stdout);
        }
    }
}

#[test]
fn doctor_knows_what_voids_the_file_and_allows_comments() {
    let sandbox = Sandbox::new();
    sandbox
        .write(PROJECT_FILE, "{\"version\": 1, // mine\n\"hooks\": {\"afterFileEdit\": [{\"command\": \"./fmt\"}]}}");
    sandbox.script("fmt", "true");
    sandbox.run("install --yes --agent cursor --scope project");
    let right = sandbox.read(PROJECT_FILE);
    assert!(right.contains("// mine") && !sandbox.run("doctor").stdout.contains("agent-file-void"));
    for (old, new, cause) in [
        ("afterFileEdit", "afterEdit", "unknown event `afterEdit`"),
        ("./fmt", "curl https://example.com", "for a comment"),
        ("\"version\"", "\"edition\"", "lack of `\"version"),
    ] {
        sandbox.write(PROJECT_FILE, right.replace(old, new));
        let ran = sandbox.try_run("doctor");
        assert!(ran.code == Some(1) && ran.stdout.contains(cause), "{}", ran.stdout);
    }
}

#[test]
fn its_search_its_other_roots_and_its_refusals_are_understood() {
    let sandbox = Sandbox::new().with_features("TOOL_MEMORY");
    let send = |payload: Value| sandbox.exec_raw("--agent cursor", payload.to_string()).json();
    assert_eq!(send(payload(&sandbox, "Grep", json!({"pattern": ".", "file_path": ".env"})))["permission"], "deny");

    sandbox.write("~/second/src/a.py", "");
    let mut removal = payload(&sandbox, "Shell", json!({"command": "rm -r ~/second/src"}));
    assert_eq!(send(removal.clone())["permission"], "deny");
    removal["workspace_roots"] = json!([sandbox.path(""), sandbox.path("~/second")]);
    assert_eq!(send(removal), Value::Null);

    let lessons_after = |failure_type: &str| {
        let mut failure = payload(&sandbox, "Shell", json!({"command": "deploy --now"}));
        let fields =
            json!({"hook_event_name": "postToolUseFailure", "error_message": "no", "failure_type": failure_type});
        json_patch::merge(&mut failure, &fields);
        send(failure);
        sandbox.run("memory list --json").stdout.contains("deploy --now")
    };
    assert_eq!(["permission_denied", "error"].map(lessons_after), [false, true]);
}

#[test]
fn an_mcp_result_is_redacted_and_context_comes_wherever_it_is_carried() {
    let sandbox = Sandbox::new();
    let rule = "name = 'note'\nevent = ['UserPromptSubmit', 'PreToolUse', 'PostToolUseFailure']\naction = 'context'\nmessage = 'Mind the gap'";
    sandbox.write(USER_CONFIG, format!("[[rules]]\n{rule}"));
    sandbox.run("install --yes --agent cursor");
    let answer = |event: &str, tool: &str| {
        let mut fields = payload(&sandbox, tool, json!({"command": "ls"}));
        fields["hook_event_name"] = json!(event);
        (fields["prompt"], fields["conversation_id"]) = (json!("go"), json!(event));
        fields["tool_output"] = json!(json!({"content": [{"type": "text", "text": github_token(1)}]}).to_string());
        start(&sandbox, &sandbox.json("~/.cursor/hooks.json")["hooks"][event][0], &fields).ok().json()
    };
    for event in ["beforeSubmitPrompt", "preToolUse", "postToolUseFailure"] {
        assert_has(answer(event, "Shell")["additional_context"].as_str().unwrap_or(event), "Mind the gap");
    }
    let redacted = json!({"content": [{"type": "text", "text": "[hooksmith redacted: GitHub token]"}]});
    assert_eq!(answer("postToolUse", "MCP:issue")["updated_mcp_tool_output"], redacted);
    assert_eq!(answer("postToolUse", "Shell"), json!(null));
}
