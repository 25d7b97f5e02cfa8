//! `adopt` in a terminal, and the real client before and after.

use serde_json::json;

use crate::client::*;
use crate::terminal::Terminal;

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn the_model_is_told_and_stopped_alike_after_the_checklist() {
    let sandbox = Sandbox::new();
    let denial = json!({"hookSpecificOutput": {"hookEventName": "PreToolUse", "permissionDecision": "deny"}});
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
        (session.context.matches("Answer in Latin.").count(), session.results[0].is_error, session.results[1].is_error)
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
