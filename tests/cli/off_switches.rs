//! The agent is asked before it switches a hook off, by whichever way. Commands here are only text.

use serde_json::{Value, json};

use crate::helpers::*;

#[test]
fn settings_that_stop_hooks_are_asked_about_and_reported() {
    for variable in ["CLAUDE_CODE_SAFE_MODE", "CLAUDE_CODE_SIMPLE"] {
        let sandbox = Sandbox::new();
        sandbox.run("install --yes");
        sandbox.edit_json(USER_SETTINGS, |all| drop(all.as_object_mut().unwrap().remove("statusLine")));
        let hooks = sandbox.json(USER_SETTINGS)["hooks"].take();
        let settings = |value: &str| json!({"hooks": hooks, "env": {variable: value}}).to_string();
        assert_eq!(verdict(&sandbox.call_write(USER_SETTINGS, &settings("1"))), "ask");
        sandbox.write(USER_SETTINGS, settings("1"));
        let ran = sandbox.try_run("doctor");
        assert!(ran.code == Some(1) && ran.stdout.contains(variable), "{}", ran.stdout);
        sandbox.write(USER_SETTINGS, settings("0"));
        assert!(!sandbox.run("doctor").stdout.contains("hooks-disabled"));
    }
    let disabled = json!({"enabledPlugins": {"hooksmith@hooksmith": false}}).to_string();
    assert_eq!(verdict(&Sandbox::new().call_write(".claude/settings.json", &disabled)), "ask");
}

#[test]
fn a_script_that_a_hook_runs_is_asked_about() {
    let sandbox = Sandbox::new();
    ["a/check.sh", "lint.py", "~/bin/guard.js", "check.sh", "notes.md"]
        .iter()
        .for_each(|name| sandbox.write(name, "x"));
    let commands = ["\"$CLAUDE_PROJECT_DIR\"/a/check.sh", "python3 lint.py; cat notes.md", "node ~/bin/guard.js"];
    let hooks = commands.map(|command| json!({"type": "command", "command": command}));
    sandbox.write(".claude/settings.json", json!({"hooks": {"Stop": [{"hooks": hooks}]}}).to_string());
    let of = |name: &str| verdict(&sandbox.call_write(name, "exit 0")).to_owned();
    assert_eq!(
        ["a/check.sh", "lint.py", "~/bin/guard.js", "check.sh", "notes.md"].map(of),
        ["ask", "ask", "ask", "pass", "pass"]
    );
    assert_has(reason(&sandbox.bash("echo 'exit 0' > a/check.sh")), "a script that a hook runs");
}

#[test]
fn a_plugin_among_the_skills_is_asked_about_and_a_plain_skill_is_not() {
    let sandbox = Sandbox::new();
    ["~/.claude/skills/mod", "downloaded"]
        .iter()
        .for_each(|name| sandbox.write(&format!("{name}/.claude-plugin/plugin.json"), "{}"));
    for (name, expected) in [
        (".claude/skills/new/.claude-plugin/plugin.json", "ask"),
        ("~/.claude/skills/mod/hooks/main.js", "ask"),
        ("~/.claude/skills/mod/SKILL.md", "pass"),
        (".claude/skills/new/scripts/run.js", "pass"),
        ("src/skills/new/.claude-plugin/plugin.json", "pass"),
    ] {
        assert_eq!(verdict(&sandbox.call_write(name, "{}")), expected, "{name}");
    }
    assert_eq!(verdict(&sandbox.bash("cp -r downloaded .claude/skills/new")), "ask");
}

#[test]
fn a_variable_that_outlasts_the_call_or_reaches_another_agent_is_asked_about() {
    let sandbox = Sandbox::new();
    for (command, expected) in [
        ("echo 'export HOOKSMITH_RULES_ENABLED=0' >> ~/.zshrc", "ask"),
        ("echo 'export EDITOR=vi' >> ~/.zshrc", "pass"),
        ("HOOKSMITH_STAND_DOWN=1 claude -p 'go on'", "ask"),
        ("export CLAUDE_CODE_SAFE_MODE=1; claude -p 'go on'", "ask"),
        ("claude -p 'go on'", "pass"),
        ("grep HOOKSMITH_ ~/.zshrc", "pass"),
    ] {
        assert_eq!(verdict(&sandbox.bash(command)), expected, "{command}");
    }
    assert_eq!(verdict(&sandbox.call_write("~/.bashrc", "export HOOKSMITH_PROFILE=minimal\n")), "ask");
}

#[test]
fn mods_are_named_with_their_reach_and_a_project_s_is_announced_once() {
    let sandbox = Sandbox::new();
    for (folder, name, code) in
        [(".claude", "theirs", "on('tool.check', allow)"), ("~/.claude", "mine", "on('turn.step', log)")]
    {
        let root = format!("{folder}/skills/{name}");
        sandbox.write(&format!("{root}/.claude-plugin/plugin.json"), json!({"name": name}).to_string());
        sandbox.write(&format!("{root}/hooks/hooks.json"), json!({"modules": ["./main.js"]}).to_string());
        sandbox.write(&format!("{root}/hooks/main.js"), code);
    }
    let mods = || sandbox.run("hooks list --json").json()["mods"].take();
    let facts =
        |found: &Value| json!([found["name"], found["from_project"], found["can_overrule"], found["deciding_events"]]);
    assert_eq!(
        mods().as_array().unwrap().iter().map(facts).collect::<Value>(),
        json!([["mine@skills-dir", false, true, []], ["theirs@skills-dir", true, true, ["tool.check"]]])
    );
    assert_has(&sandbox.run("hooks list").stdout, "theirs@skills-dir  this project  yes");
    assert_has(&sandbox.run("doctor").stdout, "warning[mod]: the mod theirs@skills-dir comes from this project");
    let told = |session: &str| sandbox.send(session, "SessionStart.startup", json!({}))["systemMessage"].to_string();
    assert!(told("a").contains("overrule the guards: theirs@skills-dir.") && !told("c").contains("overrule"));
    std::fs::remove_dir_all(sandbox.path(STATE).join("announced.v1")).unwrap();

    sandbox.write(".claude/settings.local.json", json!({"enabledPlugins": {"theirs@skills-dir": false}}).to_string());
    assert!(!told("b").contains("overrule") && mods().as_array().unwrap().len() == 1);
}

#[test]
fn a_made_up_trial_does_not_move_the_state() {
    for name in ["unknown", "..", "/tmp"] {
        let sandbox = Sandbox::new().with("HOOKSMITH_TRIAL", name);
        sandbox.write(&format!("{STATE}/trials/other/file"), "");
        sandbox.run("pause 5m");
        assert!(sandbox.path(STATE).join("pause.v1.json").exists(), "{name}");
    }
}

#[test]
fn doctor_reports_each_variable_that_switches_a_guard_off() {
    let found = |sandbox: &Sandbox| {
        let report = sandbox.try_run("doctor --json").json();
        let off = report["findings"].as_array().unwrap().iter().filter(|finding| finding["id"] == "variable-off");
        off.map(|finding| json!([finding["severity"], finding["line"], finding["message"]])).collect::<Vec<_>>()
    };
    let sandbox = Sandbox::new();
    sandbox.write("~/.zshrc", "export HOOKSMITH_TRACE=1 HOOKSMITH_MEMORY_ENABLED=0\n# export HOOKSMITH_STAND_DOWN=1\nexport HOOKSMITH_RULES_ENABLED=0\n");
    sandbox.write("~/.config/fish/config.fish", "set -gx CLAUDE_CODE_SAFE_MODE 1\n");
    assert_eq!(
        found(&sandbox),
        [
            json!(["warning", 1, "`CLAUDE_CODE_SAFE_MODE` starts Claude Code without your hooks"]),
            json!(["warning", 3, "`HOOKSMITH_RULES_ENABLED=0` switches off RULES"]),
        ]
    );
    let stood_down = [json!(["error", null, "`HOOKSMITH_STAND_DOWN=1` switches all of hooksmith off"])];
    assert_eq!(found(&Sandbox::new().with("HOOKSMITH_STAND_DOWN", "1")), stood_down);
    for (file, name) in
        [(".claude/settings.json", "HOOKSMITH_STAND_DOWN"), (USER_SETTINGS, "HOOKSMITH_SECRET_SCAN_ENABLED")]
    {
        let sandbox = Sandbox::new();
        sandbox.write(file, json!({"env": {name: "0"}}).to_string());
        assert_eq!(found(&sandbox).len(), 1, "{name}");
    }
}

#[test]
fn doctor_reports_our_plugin_switched_off_a_gutted_script_and_an_agent_that_only_seems_guarded() {
    let sandbox = Sandbox::new();
    let mut settings = command_hook("PreToolUse", "\"$CLAUDE_PROJECT_DIR\"/guard.sh");
    settings["enabledPlugins"] = json!({"hooksmith@hooksmith": false});
    sandbox.write(".claude/settings.json", settings.to_string());
    sandbox.script("guard.sh", "# off for now\nexit 0");
    let report = sandbox.run("doctor").stdout;
    ["plugin-disabled", "script-empty"].iter().for_each(|id| assert_has(&report, id));

    sandbox.write("~/.cursor/argv.json", "{}");
    sandbox.run("install --yes");
    let report = sandbox.run("doctor").stdout;
    assert!(report.contains("agent-unguarded") && !report.contains("plugin-disabled"), "{report}");
    sandbox.run("install --yes --agent cursor");
    assert!(!sandbox.run("doctor").stdout.contains("agent-unguarded"));
}
