//! `adopt` in a terminal, and the real client before and after.

use serde_json::json;

use crate::client::*;
use crate::terminal::Terminal;

fn trust_the_folder(sandbox: &Sandbox) {
    let trusted = json!({"projects": {sandbox.path("").to_str().unwrap(): {"hasTrustDialogAccepted": true}}});
    sandbox.write("~/.claude.json", trusted.to_string());
}

fn replace_the_only_guard(sandbox: &Sandbox) {
    let terminal = Terminal::start(sandbox, "hooksmith adopt", None);
    let steps =
        [("Run these guards?", "y Enter"), ("likely  PreToolUse", "Space Enter"), ("Apply this change?", "y Enter")];
    for (text, keys) in steps {
        terminal.wait_for(text);
        terminal.press(keys);
    }
    terminal.wait_for("Replaced 1 hook.");
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn the_model_is_told_and_stopped_alike_after_the_checklist() {
    let sandbox = Sandbox::new();
    let denial = json!({"hookSpecificOutput": {"hookEventName": "PreToolUse", "permissionDecision": "deny", "permissionDecisionReason": "Use curl."}});
    sandbox.script("~/block.sh", &format!("read -r call\ncase $call in *'\"wget '*) echo '{denial}';; esac"));
    sandbox.script("../bin/wget", "echo fetched");
    let mut settings = command_hook("UserPromptSubmit", "echo 'Answer in Latin.'");
    settings["hooks"]["PreToolUse"] =
        json!([{"matcher": "Bash", "hooks": [{"type": "command", "command": "~/block.sh"}]}]);
    sandbox.write(USER_SETTINGS, settings.to_string());
    sandbox.run("install --yes");
    let seen = || {
        let calls = ["wget https://example.com/b.zip", "echo fine"].map(|line| call("Bash", json!({"command": line})));
        let session = sandbox.claude("go", calls.into());
        (
            session.context.matches("Answer in Latin.").count(),
            session.results[0].text.contains("Use curl."),
            session.results[1].is_error,
        )
    };
    assert_eq!(seen(), (1, true, false));

    let terminal = Terminal::start(&sandbox, "hooksmith adopt", None);
    terminal.wait_for("Run these guards? [y/N]");
    terminal.press("y Enter");
    let screen = terminal.wait_for("likely  PreToolUse");
    assert!(screen.contains("> [x] ") && screen.contains("  [ ] "), "{screen}");
    terminal.press("Down Space Enter");
    terminal.wait_for("Apply this change? [y/N]");
    terminal.press("y Enter");
    terminal.wait_for("Replaced 2 hooks.");
    assert!(!sandbox.read(USER_SETTINGS).contains("block.sh") && sandbox.path("~/block.sh").exists());
    assert_eq!(seen(), (1, true, false));
}

#[test]
#[ignore = "needs tmux"]
fn a_file_guard_s_rule_is_as_wide_as_the_guard_for_each_of_its_tools() {
    let sandbox = Sandbox::new();
    let patterns = r#"*/migrations/*|*/.github/workflows/*|*'/Dockerfile"'*|*'.env"'*"#;
    sandbox.script("~/block.sh", &format!("read -r call\ncase $call in {patterns}) exit 2;; esac"));
    let mut settings = command_hook("PreToolUse", "~/block.sh");
    settings["hooks"]["PreToolUse"][0]["matcher"] = json!("Edit|Write");
    sandbox.write(USER_SETTINGS, settings.to_string());
    trust_the_folder(&sandbox);
    sandbox.run("install --yes");
    replace_the_only_guard(&sandbox);
    for name in [
        "api/Dockerfile",
        "app/migrations/0003.py",
        ".github/workflows/release.yml",
        "prod.env",
        ".github/a.yml",
        "a.sql",
    ] {
        let input = json!({"file_path": sandbox.path(name), "content": "x"});
        let payload = json!({"cwd": sandbox.path(""), "tool_name": "Write", "tool_input": input}).to_string();
        let theirs = finish(sandbox.command(sandbox.path("~/block.sh")), payload.clone()).code == Some(2);
        let ours = finish(sandbox.program(PROGRAM, "exec PreToolUse"), payload).stdout.contains("\"deny\"");
        assert_eq!(ours, theirs, "{name}");
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_command_guard_s_rule_is_as_wide_as_the_guard_and_keeps_only_a_message_that_always_holds() {
    let sandbox = Sandbox::new();
    let body = r#"read -r call
case $call in
  *'"wget '*) echo 'Use curl.' >&2; exit 2;;
  *'"npm install '*) echo "No: $call" >&2; exit 2;;
esac"#;
    sandbox.script("~/block.sh", body);
    sandbox.write(USER_SETTINGS, command_hook("PreToolUse", "~/block.sh").to_string());
    sandbox.run("install --yes");
    trust_the_folder(&sandbox);
    replace_the_only_guard(&sandbox);
    let answer = |line: &str| {
        let payload =
            json!({"cwd": sandbox.path(""), "tool_name": "Bash", "tool_input": {"command": line}}).to_string();
        let theirs = finish(sandbox.command(sandbox.path("~/block.sh")), payload.clone()).code == Some(2);
        let ours = finish(sandbox.program(PROGRAM, "exec PreToolUse"), payload).stdout;
        assert_eq!(ours.contains("\"permissionDecision\""), theirs, "{line}: {ours}");
        ours
    };
    assert!(answer("wget -q https://example.org/c").contains("Use curl."));
    assert!(!answer("npm install unheard-of").contains("No: "));
    ["npm test", "npm view unheard-of", "curl https://example.org/c"].into_iter().for_each(|line| drop(answer(line)));
}
