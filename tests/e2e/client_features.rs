//! Worktrees, skills, background tasks and the sandbox. Each call here is harmless even if a guard lets it through.

use serde_json::json;

use crate::client::*;

const HIDDEN: &str = "[hooksmith redacted: GitHub token]";

fn bash(command: &str) -> Step {
    call("Bash", json!({"command": command}))
}

fn installed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "one\n");
    sandbox.write("app.log", format!("login with {}\n", github_token(1)));
    sandbox.git("add .").ok();
    sandbox.git("commit -m a").ok();
    sandbox.run("install --yes");
    sandbox
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn protections_follow_the_agent_into_a_worktree_and_it_is_not_discarded_unasked() {
    let sandbox = installed();
    sandbox.write(".claude/hooksmith.local.toml", "[protected_files]\nno_write = ['db/**']");
    let inside = |name: &str| sandbox.path(&format!(".claude/worktrees/fix/{name}"));
    let script = vec![
        call("EnterWorktree", json!({"name": "fix"})),
        call("Write", json!({"file_path": inside("db/2.sql"), "content": "x"})),
        call("Write", json!({"file_path": inside("work.txt"), "content": "x"})),
        call("ExitWorktree", json!({"action": "remove", "discard_changes": true})),
    ];
    let session = sandbox.claude_with("--allowedTools Write,EnterWorktree,ExitWorktree", "go", script);
    assert!(session.results[1].text.contains("(rule protected-path)"), "{}", session.results[1].text);
    assert!(session.results[3].text.contains("(rule git-remove-worktree)"), "{}", session.results[3].text);
    assert_eq!([inside("db/2.sql").exists(), inside("work.txt").exists()], [false, true]);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_skill_s_inline_command_is_guarded() {
    if is_the_old_client() {
        return;
    }
    let sandbox = installed();
    sandbox.write("a.txt", "unsaved work\n");
    for (name, command) in [("tidy", "git checkout -- a.txt"), ("show", "cat a.txt")] {
        sandbox.write(
            &format!(".claude/skills/{name}/SKILL.md"),
            format!("---\ndescription: d\nallowed-tools: Bash\n---\nSaw: !`{command}`\n"),
        );
    }
    let script = ["tidy", "show"].map(|name| call("Skill", json!({"skill": name})));
    let session = sandbox.claude_with("--allowedTools Skill,Bash", "go", script.into());
    assert!(
        session.context.contains("git-checkout-discard") && session.context.contains("Saw: unsaved work"),
        "{}",
        session.context
    );
    assert_eq!(sandbox.read("a.txt"), "unsaved work\n");
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_monitor_s_line_reaches_the_model_redacted() {
    if is_the_old_client() {
        return;
    }
    let monitor = call("Monitor", json!({"description": "log", "timeout_ms": 5000, "command": "cat app.log"}));
    let session = installed().claude_with(
        "--allowedTools Monitor,Bash",
        "go",
        vec![monitor, bash("sleep 1.5"), bash("true"), bash("true")],
    );
    assert!(session.context.contains(&format!("login with {HIDDEN}")), "{}", session.context);
    assert!(!session.context.contains(&github_token(1)));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn an_edit_across_a_placeholder_is_told_why_it_failed() {
    let sandbox = installed();
    let file = sandbox.path("app.log");
    let edit =
        call("Edit", json!({"file_path": file, "old_string": format!("login with {HIDDEN}"), "new_string": "x"}));
    let session = sandbox.claude("go", vec![call("Read", json!({"file_path": file})), edit]);
    assert!(
        session.results[1].is_error && session.context.contains("an edit fails if its old text holds one"),
        "{}",
        session.context
    );
}

#[test]
#[ignore = "needs bubblewrap, socat, and Claude Code from npm"]
fn in_the_sandbox_the_gap_is_told_and_our_state_can_be_read() {
    let sandbox = installed();
    // Where the system allows no namespaces, the client has no sandbox either.
    if finish(sandbox.program("bwrap", "--ro-bind / / --unshare-all true"), "").code != Some(0) {
        return eprintln!("skipped: bubblewrap can't run here");
    }
    sandbox.write(".claude/settings.json", r#"{"sandbox": {"enabled": true, "enableWeakerNestedSandbox": true}}"#);
    sandbox.run("memory add 'Refunds are kept in cents'");
    let script = vec![
        bash("touch ~/outside"),
        bash("cat app.log"),
        bash("hooksmith memory search refunds"),
        bash("cat app.log; exit 1"),
    ];
    let session = sandbox.claude("go", script);
    assert!(session.results[0].text.contains("Read-only"), "{}", session.results[0].text);
    assert!(session.results[1].text.contains(HIDDEN), "{}", session.results[1].text);
    assert!(session.results[2].text.contains("kept in cents"), "{}", session.results[2].text);
    assert!(session.printed.contains("in the sandbox, the output of a command that fails"));
    assert!(!session.results[3].text.contains(&github_token(1)) || session.printed.contains("The model has it now"));
}
