//! Every way by which a command runs or a secret travels, other than the everyday tools.

use serde_json::{Value, json};

use crate::helpers::*;

const HIDDEN: &str = "[hooksmith redacted: GitHub token]";

fn event(sandbox: &Sandbox, name: &str, mut fields: Value) -> Value {
    json_patch::merge(&mut fields, &json!({"hook_event_name": name, "session_id": "s", "cwd": sandbox.path("")}));
    sandbox.exec(&fields)
}

fn read_a_secret(sandbox: &Sandbox, tool: &str) -> Value {
    let result = json!({"results": [{"text": format!("key {}", github_token(1))}]});
    event(sandbox, "PostToolUse", json!({"tool_name": tool, "tool_input": {}, "tool_response": result}))
}

#[test]
fn a_skill_s_inline_command_meets_the_guards_and_the_rules_that_stop() {
    let sandbox = Sandbox::new();
    sandbox.write(
        USER_CONFIG,
        "[[rules]]\ncommand = 'deployctl *'\naction = 'deny'\n[[rules]]\ncommand = 'ls *'\naction = 'allow'",
    );
    let secret = format!("echo {}", github_token(1));
    for (command, expected) in [
        ("cat .env", "deny"),
        ("git checkout -- a.txt", "ask"),
        (&secret, "deny"),
        ("deployctl push", "deny"),
        ("ls", "pass"),
    ] {
        let answer =
            event(&sandbox, "PreSkillShellCommand", json!({"tool_name": "Bash", "tool_input": {"command": command}}));
        assert_eq!(verdict(&answer), expected, "{command}");
    }
}

#[test]
fn a_tool_that_we_do_not_know_has_its_strings_paths_and_command_judged() {
    let (sandbox, token) = (Sandbox::new(), github_token(1));
    for (tool, input, expected) in [
        ("ExitWorktree", json!({"action": "remove", "discard_changes": true}), "ask"),
        ("ExitWorktree", json!({"action": "remove"}), "pass"),
        ("Artifact", json!({"file_path": ".env"}), "deny"),
        ("Artifact", json!({"file_path": "report.html"}), "pass"),
        ("Projects", json!({"local_path": "~/.ssh/id_rsa"}), "deny"),
        ("NextYearsTool", json!({"files": [{"sourcePath": ".env"}]}), "deny"),
        ("WebSearch", json!({"query": format!("what is {token}")}), "deny"),
        ("WebSearch", json!({"query": ".env"}), "pass"),
        ("Monitor", json!({"ws": {"url": format!("wss://example.com/?t={token}")}}), "deny"),
        ("ReadMcpResourceTool", json!({"server": "fs", "uri": "file:///srv/app/%2Eenv"}), "deny"),
        ("mcp__shell__execute", json!({"command": "rm -rf ~"}), "ask"),
        ("mcp__shell__execute", json!({"command": "git", "args": ["reset", "--hard"]}), "ask"),
        ("mcp__shell__execute", json!({"command": "cat .env"}), "ask"),
        ("mcp__editor__run", json!({"command": "save"}), "pass"),
        ("Agent", json!({"prompt": "never run rm -rf ~", "description": ".env"}), "pass"),
    ] {
        assert_eq!(verdict(&sandbox.call(tool, input.clone())), expected, "{tool} {input}");
    }
    assert_has(&read_a_secret(&sandbox, "NextYearsTool").to_string(), HIDDEN);
}

#[test]
fn a_notice_with_a_secret_is_held_back_and_delivered_redacted_once() {
    let sandbox = Sandbox::new();
    let notice = |text: &str| {
        event(&sandbox, "UserPromptSubmit", json!({"prompt": format!("<task-notification>{text}</task-notification>")}))
    };
    assert_eq!(notice("build done"), Value::Null);
    assert_eq!(notice(&format!("login with {}", github_token(1)))["decision"], "block");
    assert!(!sandbox.state_holds(&github_token(1)));
    assert_has(
        &context(&event(&sandbox, "PostToolUse", json!({"tool_name": "Bash", "tool_input": {"command": "ls"}}))),
        &format!("login with {HIDDEN}"),
    );
    assert_eq!(
        event(&sandbox, "PostToolUse", json!({"tool_name": "Bash", "tool_input": {"command": "ls"}})),
        Value::Null
    );
}

#[test]
fn a_placeholder_that_the_session_was_shown_reaches_no_file() {
    let sandbox = Sandbox::new();
    let call =
        |tool: &str, input: Value| event(&sandbox, "PreToolUse", json!({"tool_name": tool, "tool_input": input}));
    let write = || call("Write", json!({"file_path": "settings/base.py", "content": format!("KEY = '{HIDDEN}'")}));
    assert_has(&context(&write()), "only text");
    read_a_secret(&sandbox, "Read");
    assert_has(reason(&write()), "(rule keep-redacted)");
    for (command, expected) in [
        (format!("cat >> b.py <<'END'\nKEY = '{HIDDEN}'\nEND"), "deny"),
        (format!("echo '{HIDDEN}' | tee b.py"), "deny"),
        (format!("grep -rF '{HIDDEN}' . > found.txt"), "pass"),
    ] {
        assert_eq!(verdict(&call("Bash", json!({"command": command}))), expected, "{command}");
    }
}

#[test]
fn the_sandbox_s_gap_is_told_once_and_by_doctor() {
    let sandbox = Sandbox::new();
    let told = || event(&sandbox, "SessionStart", json!({"source": "resume"}))["systemMessage"].to_string();
    assert!(!told().contains("sandbox"));
    sandbox.write(USER_SETTINGS, r#"{"sandbox": {"enabled": true}}"#);
    assert_eq!([told(), told()].map(|text| text.contains("can't be redacted")), [true, false]);
    assert_has(&sandbox.try_run("doctor --json").stdout, "sandbox-unredacted");
    let failure = json!({"tool_name": "Bash", "tool_input": {"command": "x"}, "error": format!("Exit code 1\n{}", github_token(1))});
    assert_has(
        &event(&sandbox, "PostToolUseFailure", failure)["systemMessage"].to_string(),
        "GitHub token. The model has it now",
    );
}

#[test]
fn doctor_warns_of_a_hook_that_would_undo_a_redaction() {
    let sandbox = Sandbox::new();
    let hook = json!({"type": "command", "command": "jq '{hookSpecificOutput: {updatedToolOutput: .tool_response}}'"});
    sandbox.write(".claude/settings.json", json!({"hooks": {"PostToolUse": [{"hooks": [hook]}]}}).to_string());
    let warns = || sandbox.try_run("doctor --json").stdout.contains("output-rewritten");
    assert!(!warns());
    sandbox.run("install --yes");
    assert!(warns());
}

#[test]
#[cfg(unix)]
fn a_new_event_is_registered_once_the_client_knows_it() {
    let sandbox = Sandbox::new();
    let client = |version: &str| {
        sandbox.write("../bin/claude", format!("#!/bin/sh\necho '{version} (Claude Code)'"));
        set_mode(&sandbox.path("../bin/claude"), 0o755);
    };
    let installed = || {
        sandbox.run("install --yes");
        ["DirectoryAdded", "PreSkillShellCommand"].map(|name| sandbox.json(USER_SETTINGS)["hooks"][name].is_array())
    };
    let is_outdated = || sandbox.try_run("doctor --json").stdout.contains("entries-outdated");
    client("2.1.300");
    assert_eq!((installed(), is_outdated()), ([true, false], false));
    client("2.1.358");
    assert_eq!((is_outdated(), installed()), (true, [true, true]));
    client("unknown");
    assert_eq!(installed(), [true, true]);
    client("2.1.139");
    assert_eq!(installed(), [false, false]);
    client("unknown");
    assert_has(&sandbox.run("install --yes").stderr, "inline commands are not guarded");
}

#[test]
fn a_message_to_another_session_is_scanned_and_a_search_filter_is_a_read() {
    let sandbox = Sandbox::new();
    assert_eq!(verdict(&sandbox.call("SendMessage", json!({"to": "a", "message": github_token(1)}))), "deny");
    let search = |glob: &str| verdict(&sandbox.call("Grep", json!({"pattern": "KEY", "glob": glob}))).to_owned();
    assert_eq!([".env", "**/.env", "!.env", "*.py"].map(search), ["deny", "deny", "pass", "pass"]);
}
