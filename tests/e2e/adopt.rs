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
    terminal.answer(&steps);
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
fn a_command_guard_s_rule_is_as_wide_as_the_guard_and_keeps_its_message() {
    let sandbox = Sandbox::new();
    let body = r#"read -r call
case $call in
  *'"wget '*) echo 'Use curl.' >&2; exit 2;;
  *'"npm install'*) line=${call#*'"command":"'}; echo "No ${line%%'"'*} here." >&2; exit 2;;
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
    assert!(answer("npm install unheard-of").contains("No this command here."));
    ["npm test", "npm view unheard-of", "curl https://example.org/c"].into_iter().for_each(|line| drop(answer(line)));
}

#[test]
#[ignore = "needs tmux and python3"]
fn what_a_script_spells_out_is_stopped_afterwards_and_its_neighbours_are_not() {
    let sandbox = Sandbox::new();
    let script = r#"import json, re, sys
given = json.load(sys.stdin)["tool_input"]
line, path = given.get("command", ""), given.get("file_path", "")
def deny(why):
    print(why, file=sys.stderr)
    sys.exit(2)
if "git commit" in line and "--no-verify" in line:
    deny("Let the hooks run.")
if re.search(r"terraform (apply|plan)|\bzap\s+-\w*r", line):
    deny("Ask first.")
if "kubectl" in line.split() and {"scale", "delete"} & set(line.split()):
    deny("The cluster is read-only.")
if line.startswith("npm install"):
    deny("This project uses bun.")
if any(part in path for part in [".github/workflows/", ".cfg"]):
    deny("That file is not yours.")
"#;
    sandbox.write("~/guard.py", script);
    let python = "/usr/bin/python3";
    sandbox.write(USER_SETTINGS, command_hook("PreToolUse", &format!("{python} -S ~/guard.py")).to_string());
    sandbox.run("install --yes");
    trust_the_folder(&sandbox);
    replace_the_only_guard(&sandbox);
    let lines = [
        "git commit --no-verify -m x",
        "git commit -m x --no-verify",
        "git commit -m x",
        "cd infra && terraform plan -out a",
        "terraform fmt",
        "zap -fr src",
        "zap -rv src",
        "zap a",
        "kubectl delete pod a",
        "kubectl -n web scale deploy/a",
        "kubectl logs scale-worker",
        "kubectl logs deploy/tailscale",
        "git commit -m x \\\n --no-verify",
        "npm install left-pad",
        "npm update",
        "npm uninstall a",
    ];
    let files = [
        ".github/workflows/a.yml",
        "src/workflows/order.ts",
        ".github/a.yml",
        "a/.cfg.prod",
        "a/.cfgrc",
        "a.cfg",
        "cfg",
    ];
    let calls = lines.map(|line| ("Bash", json!({"command": line}))).into_iter();
    for (tool, input) in
        calls.chain(files.map(|name| ("Write", json!({"file_path": sandbox.path(name), "content": "x"}))))
    {
        let payload = json!({"cwd": sandbox.path(""), "tool_name": tool, "tool_input": input}).to_string();
        let mut guard = sandbox.command(python);
        guard.arg(sandbox.path("~/guard.py"));
        let theirs = finish(guard, payload.clone());
        let ours = finish(sandbox.program(PROGRAM, "exec PreToolUse"), payload).stdout;
        let is_alike =
            ours.contains("\"permissionDecision\"") == (theirs.code == Some(2)) && ours.contains(theirs.stderr.trim());
        assert!(is_alike, "{input}: {ours}\n{}", sandbox.read(USER_CONFIG));
    }
}

#[test]
#[ignore = "needs tmux"]
fn identical_hooks_of_another_agent_both_come_back_and_a_comment_keeps_its_line_end() {
    let sandbox = Sandbox::new();
    let hook = json!({"type": "command", "command": "notify-send a"});
    let text =
        format!("{{\r\n\"hooks\": {{\"AfterAgent\": [{{\"hooks\": [\r\n{hook}, // mine\r\n{hook}\r\n]}}]}}\r\n}}\r\n");
    sandbox.write("~/.gemini/settings.json", text);
    sandbox.write(
        "~/.gemini/trustedFolders.json",
        json!({sandbox.path("").to_str().unwrap(): "TRUST_FOLDER"}).to_string(),
    );
    sandbox.run("install --yes --agent gemini");
    let terminal = Terminal::start(&sandbox, "hooksmith adopt", None);
    terminal.answer(&[("Replace which?", "Space Down Space Enter"), ("Apply this change?", "y Enter")]);
    terminal.wait_for("Replaced 2 hooks.");
    let file = || sandbox.read("~/.gemini/settings.json");
    assert!(file().contains("// mine") && !file().replace("\r\n", "").contains('\n'), "{:?}", file());
    for hook in sandbox.run("hooks list --json").json()["hooks"].as_array().unwrap() {
        sandbox.run(&format!("hooks enable --yes {}", hook["id"].as_str().unwrap()));
    }
    assert_eq!(file().matches("notify-send a").count(), 2);
}
