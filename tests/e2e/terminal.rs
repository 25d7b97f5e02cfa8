//! What a person sees, through tmux.

use std::time::Duration;

use crate::client::*;

pub struct Terminal<'a>(&'a Sandbox);

impl<'a> Terminal<'a> {
    pub fn start(sandbox: &'a Sandbox, program: &str, model: Option<&ScriptedModel>) -> Self {
        let mut command = sandbox.program("tmux", "-u -S ../tmux.socket new-session -d -x 100 -y 50");
        command.args([format!("{program}; sleep 60")]).env("SHELL", "/bin/sh");
        model.inspect(|model| sandbox.point_at(model, &mut command));
        finish(command, "").ok();
        Self(sandbox)
    }

    pub fn tmux(&self, arguments: &str) -> String {
        finish(self.0.program("tmux", &format!("-u -S ../tmux.socket {arguments}")), "").stdout
    }

    pub fn press(&self, keys: &str) {
        self.tmux(&format!("send-keys {keys}"));
    }

    /// Types a line into Claude Code, which would take it for a paste if Enter came with it.
    pub fn enter(&self, line: &str) {
        self.press(&format!("-l '{line}'"));
        self.wait_for(&format!("❯\u{a0}{line}"));
        self.press("Enter");
    }

    /// The screen, at the second look that finds the text, since the first may catch it half drawn.
    /// A line may be wrapped at any of its spaces.
    #[track_caller]
    pub fn wait_for(&self, text: &str) -> String {
        let unwrapped = |screen: &str| screen.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        let mut was_there = false;
        for _ in 0..1500 {
            let screen = self.tmux("capture-pane -p");
            let is_there = screen.contains(text) || unwrapped(&screen).contains(text);
            if std::mem::replace(&mut was_there, is_there) && is_there {
                return screen;
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        panic!("{text:?} never appeared:\n{}", self.tmux("capture-pane -p"));
    }

    /// Waits for each text, and presses its keys.
    pub fn answer(&self, steps: &[(&str, &str)]) {
        for (text, keys) in steps {
            self.wait_for(text);
            self.press(keys);
        }
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux("kill-server");
    }
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn the_status_line_shows_inside_claude_code() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    let model = ScriptedModel::start(vec![Step::Say("Hello there.".into())]).unwrap();
    let terminal = Terminal::start(&sandbox, &claude_program(), Some(&model));
    terminal.wait_for("░░░░░░░░░░ -- · ");
    terminal.press("-l greetings");
    terminal.wait_for("greetings");
    terminal.press("Enter");
    let screen = terminal.wait_for("k tokens · cache");
    assert!(screen.contains("% · Opus") && screen.contains("· main"), "{screen}");
}

#[test]
#[ignore = "needs tmux"]
fn install_asks_below_a_summary_and_offers_the_diff() {
    let sandbox = Sandbox::new();
    let mut settings = command_hook("Stop", "true");
    settings["statusLine"] = serde_json::json!({"type": "command", "command": "true"});
    let before = format!("{settings:#}");
    sandbox.write(USER_SETTINGS, &before);
    let commands = "hooksmith install --agent claude --status-line replace --profile strict; read ready; clear; hooksmith uninstall";
    let terminal = Terminal::start(&sandbox, commands, None);
    let screen = terminal.wait_for("or d for the whole diff]");
    assert!(screen.trim_end().lines().count() <= 12, "{screen}");
    for line in [
        "Change ~/.claude/settings.json",
        "replace your status line",
        "keep your 1 other hook",
        "+profile = \"strict\"",
    ] {
        assert!(screen.contains(line), "{line}: {screen}");
    }
    terminal.press("d Enter");
    assert!(terminal.wait_for("Apply this change? [y/N]").contains("\"SessionEnd\""));
    assert_eq!(sandbox.read(USER_SETTINGS), before);
    terminal.press("y Enter");
    terminal.wait_for("Try first:");
    let written = sandbox.read(USER_SETTINGS).matches("\"timeout\"").count();
    assert!(screen.contains(&format!("add {written} hooks, to run")), "{written}: {screen}");

    terminal.press("Enter");
    assert!(terminal.wait_for("put your own status line back").contains(&format!("remove {written} hooks")));
    terminal.wait_for("or d for the whole diff]");
    terminal.press("y Enter");
    terminal.wait_for("Uninstalled.");
    assert_eq!(sandbox.read(USER_SETTINGS), before);
}

#[test]
#[ignore = "needs tmux"]
fn the_checklist_shows_the_diff_before_it_saves() {
    let sandbox = Sandbox::new();
    let terminal = Terminal::start(&sandbox, "hooksmith features", None);
    terminal.wait_for("Guards\n> [x] RULES");
    terminal.press("Down Down Space Enter");
    assert!(terminal.wait_for("[y/N]").contains("+SECRET_SCAN = false"));
    assert_eq!(sandbox.run("config get SECRET_SCAN").stdout, "true\n");
    terminal.press("y Enter");
    terminal.wait_for("Saved.");
    assert_eq!(sandbox.run("config get SECRET_SCAN").stdout, "false\n");
}

#[test]
#[ignore = "needs tmux"]
fn the_checklist_fits_80_columns_and_typing_only_finds() {
    let sandbox = Sandbox::new();
    let terminal = Terminal::start(&sandbox, "read ready; hooksmith features", None);
    terminal.tmux("resize-window -x 80 -y 24");
    terminal.press("Enter");
    terminal.wait_for("> [x] RULES");
    terminal.press("Down Down Down Down Up");
    let screen = terminal.wait_for("> [x] COMMAND_GUARD");
    assert_eq!(screen.matches("Features in your user config").count(), 1, "{screen}");
    terminal.press("-l 'command guard'");
    terminal.wait_for("matching `command guard`");
    terminal.press("Enter");
    terminal.wait_for("space switches");
    terminal.press("Enter");
    terminal.wait_for("Nothing to change.");
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn a_finished_turn_reaches_the_terminal_as_a_notification() {
    if is_the_old_client() {
        return eprintln!("skipped: this client has no terminalSequence");
    }
    let sandbox =
        Sandbox::new().with("HOOKSMITH_NOTIFY_AFTER_SECONDS", "0").with("HOOKSMITH_NOTIFY_TERMINAL_STYLE", "osc777");
    sandbox.run("install --yes");
    let model = ScriptedModel::start(vec![Step::Say("Hello there.".into())]).unwrap();
    let terminal = Terminal::start(&sandbox, &claude_program(), Some(&model));
    terminal.tmux(&format!("pipe-pane 'cat > {}'", sandbox.path("../raw").display()));
    terminal.wait_for("░░░░░░░░░░ -- · ");
    terminal.press("-l greetings");
    terminal.wait_for("greetings");
    terminal.press("Enter");
    wait_until(|| {
        String::from_utf8_lossy(&std::fs::read(sandbox.path("../raw")).unwrap())
            .contains("\x1b]777;notify;Claude Code finished after")
    });
    assert_eq!(sandbox.run("sessions --json").json()["sessions"][0]["state"], "idle");
    drop(terminal);
    wait_until(|| sandbox.run("sessions").stdout.contains("No session"));
}

#[test]
#[ignore = "needs tmux"]
fn a_checkpoint_can_be_picked_and_its_diff_is_shown_before_it_is_restored() {
    let sandbox = Sandbox::new();
    for name in ["old.txt", "new.txt"] {
        sandbox.write(name, format!("text of {name}\n"));
        let payload = serde_json::json!({"tool_name": "Bash", "tool_input": {"command": format!("rm {name}")}});
        finish(sandbox.program(PROGRAM, "exec PreToolUse"), payload.to_string()).ok();
        std::fs::remove_file(sandbox.path(name)).unwrap();
        finish(sandbox.program(PROGRAM, "exec PostToolUse"), payload.to_string()).ok();
    }
    let terminal = Terminal::start(&sandbox, "hooksmith checkpoints", None);
    terminal.wait_for("rm old.txt");
    terminal.press("Down Enter");
    let screen = terminal.wait_for("Restore 1 file? [y/N]");
    assert!(screen.contains("+text of old.txt"), "{screen}");
    terminal.press("y Enter");
    terminal.wait_for("Restored 1 file.");
    assert!(sandbox.path("old.txt").exists() && !sandbox.path("new.txt").exists());
}

/// A session that has written a file, with `afterwards` to run in its shell.
fn after_some_work<'a>(sandbox: &'a Sandbox, afterwards: &str) -> (Terminal<'a>, ScriptedModel) {
    sandbox.run("install --yes --profile full");
    let write = call("Write", serde_json::json!({"file_path": sandbox.path("notes.txt"), "content": "x"}));
    let model = ScriptedModel::start(vec![write, Step::Say("All written.".into())]).unwrap();
    let line = format!("{} --permission-mode acceptEdits; {afterwards}", claude_program());
    let terminal = Terminal::start(sandbox, &line, Some(&model));
    terminal.wait_for("░░░░░░░░░░ -- · ");
    terminal.enter("write the notes");
    terminal.wait_for("All written.");
    (terminal, model)
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn quitting_invites_a_mark_and_mark_offers_the_outcomes() {
    let sandbox = Sandbox::new();
    let (terminal, _model) = after_some_work(&sandbox, "hooksmith handoff mark; hooksmith handoff mark 1");
    terminal.enter("/exit");
    let screen = terminal.wait_for("FAILED         It was given up");
    assert_eq!(
        screen.matches("\nHow did this session's work turn out? Mark it with: hooksmith handoff mark 1\n").count(),
        1,
        "{screen}"
    );
    assert!(screen.contains(": write the notes") && !screen.contains("failed"), "{screen}");
    terminal.press("q");
    terminal.wait_for("nothing was marked\nHandoff 1");
    terminal.wait_for("FAILED         It was given up");
    terminal.press("Down Enter");
    terminal.wait_for("Handoff 1 is marked PARTIAL_PLUS");
}

#[test]
#[ignore = "needs tmux, and Claude Code from npm"]
fn after_clear_the_invitation_comes_with_the_new_session() {
    let sandbox = Sandbox::new();
    let (terminal, _model) = after_some_work(&sandbox, "echo all' 'over");
    terminal.enter("/clear");
    terminal.wait_for("How did \"write the notes\"");
    terminal.enter("/exit");
    assert!(!terminal.wait_for("all over").contains("this session's work"));
}
