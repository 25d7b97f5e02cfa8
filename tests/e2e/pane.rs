//! NOTIFY and the session's pane, in real tmux.

use serde_json::json;

use crate::client::*;
use crate::terminal::Terminal;

/// The format that the manual gives for `tmux.conf`.
fn format_of_the_manual() -> &'static str {
    let line = include_str!("../../docs/teams.md").lines().find(|line| line.contains("window-status-format"));
    line.unwrap().split('\'').nth(1).unwrap()
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn the_pane_follows_the_session_and_is_cleared_at_its_end() {
    let sandbox = Sandbox::new().with("HOOKSMITH_NOTIFY_TMUX", "1");
    sandbox.script("../bin/hold", r#"until [ -e "$HOME/go" ]; do sleep 0.1; done"#);
    sandbox.write(USER_SETTINGS, json!({"permissions": {"allow": ["Bash(hold)"]}}).to_string());
    sandbox.run("install --yes");
    let [hold, touch] = ["hold", "touch made"].map(|command| call("Bash", json!({"command": command})));
    let model = ScriptedModel::start(vec![hold, touch, Step::Say("All made.".into())]).unwrap();
    let terminal = Terminal::start(&sandbox, &format!("{} --permission-mode default", claude_program()), Some(&model));
    let shown = || terminal.tmux(&format!("display-message -p '{}'", format_of_the_manual()));
    terminal.wait_for("░░░░░░░░░░ -- · ");
    assert!(!shown().contains('['));
    terminal.enter("make it");
    wait_until(|| shown().contains("[working]"));
    sandbox.write("~/go", "");
    terminal.wait_for("Do you want to proceed?");
    wait_until(|| shown().contains("[waiting]"));
    // A dialog ignores keys for its first moment.
    wait_until(|| {
        terminal.press("Enter");
        sandbox.path("made").exists()
    });
    terminal.wait_for("All made.");
    wait_until(|| shown().contains("[done]"));
    terminal.enter("/exit");
    wait_until(|| !shown().contains('['));
}

#[test]
#[ignore = "needs tmux"]
fn a_pane_in_view_is_silent_only_if_that_was_asked_for() {
    let sandbox = Sandbox::new().with("HOOKSMITH_NOTIFY_SOUND", "1");
    sandbox.script("../bin/afplay", r#"touch "$HOME/played""#);
    let terminal = Terminal::start(&sandbox, "true", None);
    let server = terminal.tmux("display-message -p '#{socket_path},#{pid},0'");
    let is_heard = |when_focused: &str| {
        let _ = std::fs::remove_file(sandbox.path("~/played"));
        let mut command = sandbox.program(PROGRAM, "exec Notification");
        command.envs([("TMUX", server.trim()), ("TMUX_PANE", "%0"), ("HOOKSMITH_NOTIFY_WHEN_FOCUSED", when_focused)]);
        let session = format!("s{}", fastrand::u32(..));
        let payload = json!({"session_id": session, "notification_type": "permission_prompt", "message": "May I?"});
        finish(command, payload.to_string()).ok();
        sandbox.wait_for_jobs_of(&["NOTIFY"]);
        sandbox.path("~/played").exists()
    };
    assert!(is_heard("0"), "nobody is attached");
    // A second session of the same server stands in for the user's terminal.
    terminal.tmux("new-session -d -s outer 'TMUX= tmux -S ../tmux.socket attach -t 0'");
    wait_until(|| !terminal.tmux("list-clients").is_empty());
    assert!(!is_heard("0") && is_heard("1"));
    terminal.tmux("new-window -t 0: 'sleep 60'");
    assert!(is_heard("0"), "another window is in view");
}
