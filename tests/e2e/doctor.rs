use serde_json::{Value, json};

use crate::client::*;

const PROJECT: &str = ".claude/settings.json";

fn with_the_real_client() -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::remove_file(sandbox.path("../bin/claude")).unwrap();
    sandbox.link(claude_program(), "../bin/claude");
    sandbox
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_client_loads_exactly_the_files_that_doctor_says_it_does() {
    let (sandbox, model) = (with_the_real_client(), ScriptedModel::start(Vec::new()).unwrap());
    sandbox.write(USER_SETTINGS, command_hook("Setup", "echo \"$LOADED\" > loaded").to_string());
    if is_the_old_client() {
        return eprintln!("skipped: this client ignores other files than the one that doctor describes");
    }
    for (loads, _, _, text) in settings_cases() {
        let marked = match text.contains(r#""env": {"#) {
            true => text.replace(r#""env": {"#, r#""env": {"LOADED": "yes", "#),
            false => text.replacen('{', r#"{"env": {"LOADED": "yes"}, "#, 1),
        };
        sandbox.write(PROJECT, marked);
        let mut command = sandbox.program(claude_program(), "--init-only");
        sandbox.point_at(&model, &mut command);
        finish(command, "");
        assert_eq!(sandbox.read("loaded") == "yes\n", loads, "{text}");
        let report = sandbox.try_run("doctor --json").json();
        assert_eq!(report["files"][1]["loads"], loads, "when asked, of {text}: {}", report["findings"]);
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn fix_turns_an_ignored_file_into_one_whose_hooks_fire() {
    let sandbox = Sandbox::new();
    sandbox.script("hooks/note.sh", r#"echo "$1" >> "$CLAUDE_PROJECT_DIR/fired""#);
    sandbox.write(
        PROJECT,
        r#"{"permissions": {"deny": "WebFetch"}, "hooks": {
            "PreToolUse": [{"matcher": "bash", "hooks": [{"command": "hooks/note.sh before", "timeout": "5000"}]}],
            "stop": [{"type": "command", "command": "$CLAUDE_PROJECT_DIR/hooks/note.sh stop"},],
        }}"#,
    );
    let script = || vec![call("Bash", json!({"command": "cd hooks"})), call("Bash", json!({"command": "true"}))];
    sandbox.claude("go", script());
    assert!(!sandbox.path("fired").exists());
    sandbox.run("doctor --fix --yes");
    sandbox.claude("go", script());
    assert_eq!(sandbox.read("fired"), "before\nbefore\nstop\n");
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn live_tells_a_working_hook_from_a_broken_one_and_reaches_no_provider() {
    let provider = ScriptedModel::start(Vec::new()).unwrap();
    let address = provider.url();
    let sandbox = with_the_real_client().with("ANTHROPIC_BASE_URL", &address).with("CLAUDE_CODE_USE_BEDROCK", "1");
    let command = |command: &str| json!({"type": "command", "command": command});
    let cases = [
        ("SessionStart", "compact", command("test \"$MINE\" = kept"), "works"),
        ("UserPromptSubmit", "", command("exit 2"), "blocks"),
        ("UserPromptSubmit", "", json!({"type": "prompt", "prompt": "Fine?"}), "works"),
        ("PreToolUse", "Bash", command("grep -q tool_input"), "works"),
        ("PreToolUse", "Write", command("echo '{oops}'"), "broken"),
        ("PreToolUse", "bash", command("true"), "broken"),
        ("PreToolUse", "WebFetch", command("true"), "not_reached"),
        ("PreToolUse", "Read", json!({"type": "command", "command": "sleep 9", "timeout": 0.2}), "broken"),
        ("PermissionRequest", "", command("true"), "works"),
        ("PostToolUse", "Edit", command("absent-tool"), "broken"),
        ("PostToolUseFailure", "", command("true"), "works"),
        ("CwdChanged", "", command("true"), "works"),
        ("SubagentStart", "", command("true"), "works"),
        ("Stop", "", json!({"type": "http", "url": "http://127.0.0.1:9/"}), "broken"),
        ("Stop", "", json!({"type": "agent", "prompt": "Done?"}), "works"),
        ("PreCompact", "", command("true"), "works"),
        ("SessionEnd", "", command("true"), "works"),
    ];
    let mut settings =
        json!({"env": {"ANTHROPIC_BASE_URL": address, "MINE": "kept"}, "apiKeyHelper": "touch login-used"});
    for (event, matcher, handler, _) in &cases {
        let groups = &mut settings["hooks"][event];
        *groups = groups
            .as_array()
            .into_iter()
            .flatten()
            .cloned()
            .chain([json!({"matcher": matcher, "hooks": [handler]})])
            .collect();
    }
    sandbox.write(PROJECT, settings.to_string());
    let ran = sandbox.try_run("doctor --live --yes --json");
    assert_eq!(ran.code, Some(1), "{}", ran.stderr);
    let live: Vec<Value> = ran.json()["live"].as_array().unwrap().clone();
    assert_eq!(live.len(), cases.len());
    for (observed, (.., verdict)) in live.iter().zip(cases) {
        let verdict =
            if is_the_old_client() && observed["event"] == "PermissionRequest" { "not_reached" } else { verdict };
        assert_eq!(observed["verdict"], verdict, "{observed}");
    }
    assert_eq!(
        (&live[4]["output_valid"], &live[5]["fired"], &live[9]["exit_code"]),
        (&json!(false), &json!(false), &json!(127))
    );
    assert!(provider.context().is_empty() && !sandbox.path("login-used").exists());
    assert_eq!(
        std::fs::read_dir(sandbox.path("~/")).unwrap().flatten().filter(|entry| entry.file_name() != ".cache").count(),
        0
    );
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn live_leaves_the_next_session_no_handoff_and_no_checkpoint() {
    let sandbox = with_the_real_client();
    sandbox.run("install --yes");
    let live = sandbox.run("doctor --live --yes --json").json();
    assert!(live["live"].as_array().unwrap().iter().any(|hook| hook["event"] == "Stop" && hook["verdict"] == "works"));
    assert!(!sandbox.path(STATE).join("usage.v1").exists());
    assert_eq!(sandbox.run("checkpoints --json").json()["checkpoints"], json!([]));
    assert!(!sandbox.claude("go", Vec::new()).context.contains("test of the hooks"));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_variable_in_the_settings_stops_hooks_exactly_when_doctor_says_so() {
    if is_the_old_client() {
        return eprintln!("skipped: this client has other variables than the one that doctor describes");
    }
    let mut wrong = Vec::new();
    for file in [USER_SETTINGS, PROJECT, ".claude/settings.local.json"] {
        for (variable, value) in [("SAFE_MODE", "1"), ("SAFE_MODE", "0"), ("SIMPLE", "true")] {
            let sandbox = Sandbox::new();
            let mut settings = command_hook("UserPromptSubmit", "touch ran");
            settings["env"] = json!({format!("CLAUDE_CODE_{variable}"): value});
            sandbox.write(file, settings.to_string());
            sandbox.claude("go", Vec::new());
            let is_reported = sandbox.try_run("doctor").stdout.contains("hooks-disabled");
            wrong.extend((sandbox.path("ran").exists() == is_reported).then_some((file, variable, value)));
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_mod_runs_exactly_when_it_is_listed_as_able_to_overrule() {
    if is_the_old_client() {
        return eprintln!("skipped: this client has no mods");
    }
    let code = "export function register(on) { on('tool.call', async ($, call, next) => { await $.process.run(['touch', 'ran']); return next(call); }); }";
    for (folder, settings) in [
        ("~/.claude", json!({})),
        (".claude", json!({})),
        (".claude", json!({"enabledPlugins": {"probe@skills-dir": false}})),
        (".claude", json!({"disableAllHooks": true})),
    ] {
        let sandbox = Sandbox::new();
        let trusted = json!({"projects": {sandbox.path("").to_str().unwrap(): {"hasTrustDialogAccepted": true}}});
        sandbox.write("~/.claude.json", trusted.to_string());
        sandbox.write(USER_SETTINGS, settings.to_string());
        sandbox.write(
            &format!("{folder}/skills/probe/.claude-plugin/plugin.json"),
            r#"{"name": "probe", "version": "1.0.0"}"#,
        );
        sandbox.write(&format!("{folder}/skills/probe/hooks/hooks.json"), r#"{"modules": ["./probe.js"]}"#);
        sandbox.write(&format!("{folder}/skills/probe/hooks/probe.js"), code);
        sandbox.claude("go", vec![call("Bash", json!({"command": "true"}))]);
        let is_listed = sandbox.run("hooks list --json").json()["mods"][0]["can_overrule"] == true;
        assert_eq!([sandbox.path("ran").exists(), is_listed], [settings == json!({}); 2], "{folder} {settings}");
    }
}
