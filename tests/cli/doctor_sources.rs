//! Where `doctor` and `hooks list` look, and which of those places the client heeds.

use serde_json::{Value, json};

use crate::helpers::*;

fn found(sandbox: &Sandbox) -> Vec<String> {
    let report = sandbox.try_run("doctor --json").json();
    let findings = report["findings"].as_array().unwrap().iter().filter(|finding| finding["id"] != "not-installed");
    findings
        .map(|finding| format!("{} {}", finding["severity"].as_str().unwrap(), finding["id"].as_str().unwrap()))
        .collect()
}

fn hooks(event: &str, command: &str) -> Value {
    json!({event: [{"hooks": [{"type": "command", "command": command}]}]})
}

#[test]
fn hooks_in_front_matter_are_listed_and_checked_but_never_changed() {
    let sandbox = Sandbox::new();
    let text = "\u{feff}---\r\ndescription: Use when: asked\r\nhooks:\r\n  PreToolUse:\r\n    - matcher: bash\r\n      hooks:\r\n        - type: command\r\n          command: echo checked\r\nmodel: opus\r\n---\r\nhooks: none";
    sandbox.write(".claude/skills/ship/SKILL.md", text);
    sandbox.write("~/.claude/agents/critic.md", text);
    sandbox.write(".claude/agents/plain.md", "---\nname: plain\n---\nhooks: [");
    let listed = sandbox.run("hooks list").stdout;
    ["skill ship", "agent critic", "echo checked"].iter().for_each(|part| assert_has(&listed, part));
    assert_eq!(found(&sandbox), ["error matcher-case"; 2]);
    assert_has(&sandbox.try_run("doctor --fix --yes").stdout, "SKILL.md:3\n");
    assert_eq!(sandbox.read(".claude/skills/ship/SKILL.md"), text);
}

#[test]
fn plugins_among_the_skills_and_hooks_in_a_marketplace_entry_are_read() {
    let sandbox = Sandbox::new();
    let manifest = json!({"name": "near", "hooks": hooks("Stop", "echo near")});
    sandbox.write("~/.claude/skills/near/.claude-plugin/plugin.json", manifest.to_string());
    let entries = json!([{"name": "other", "hooks": hooks("Stop", "echo off")}, {"name": "far", "strict": false, "hooks": hooks("Stop", "echo far")}]);
    sandbox.write("~/shop/.claude-plugin/marketplace.json", json!({"name": "shop", "plugins": entries}).to_string());
    sandbox.write(
        "~/.claude/plugins/known_marketplaces.json",
        json!({"shop": {"installLocation": sandbox.path("~/shop")}}).to_string(),
    );
    let installs = json!({"plugins": {"far@shop": [{"installPath": sandbox.path("~/shop")}]}});
    sandbox.write("~/.claude/plugins/installed_plugins.json", installs.to_string());
    sandbox.write(USER_SETTINGS, r#"{"enabledPlugins": {"far@shop": true}}"#);
    let listed =
        || ["near", "far", "off"].map(|word| sandbox.run("hooks list").stdout.contains(&format!("echo {word}")));
    assert_eq!((listed(), found(&sandbox)), ([true, true, false], Vec::new()));
    sandbox.write(USER_SETTINGS, r#"{"enabledPlugins": {"near@skills-dir": false}}"#);
    assert_eq!(listed(), [false; 3]);
}

#[test]
fn a_switch_that_a_stronger_file_lifts_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, r#"{"disableAllHooks": true}"#);
    sandbox.write(".claude/settings.json", r#"{"disableAllHooks": false}"#);
    assert_eq!(found(&sandbox), ["error hooks-disabled"]);
    sandbox.write(".claude/settings.local.json", r#"{"disableAllHooks": false}"#);
    assert_eq!(found(&sandbox), ["warning hooks-disabled"]);

    let sandbox = Sandbox::new();
    sandbox.write("../managed/managed-settings.json", r#"{"disableAllHooks": true}"#);
    sandbox.write("~/.claude/remote-settings.json", r#"{"model": "opus"}"#);
    assert!(found(&sandbox).iter().all(|finding| !finding.starts_with("error")));
    sandbox.write("~/.claude/remote-settings.json", r#"{"managedSourcesBehavior": "merge"}"#);
    assert_eq!(found(&sandbox), ["error hooks-disabled"]);
}

#[test]
fn a_subfolder_is_told_that_the_root_s_hooks_don_t_load() {
    let sandbox = Sandbox::new();
    sandbox.git("init");
    sandbox.write(".claude/settings.json", json!({"hooks": hooks("Stop", "echo done")}).to_string());
    sandbox.write("web/index.html", "");
    let mut below = sandbox.program(PROGRAM, "doctor");
    below.current_dir(sandbox.path("web"));
    assert_has(&finish(below, "").stdout, "hooks-above");
    assert_eq!(found(&sandbox), [""; 0]);
}

#[test]
fn recursion_and_lost_backslashes_are_found() {
    for (event, command, id, is_found) in [
        ("Stop", "claude -p 'sum up' >> notes", "hook-recurses", true),
        ("SessionEnd", "cat log | claude --model haiku --print", "hook-recurses", true),
        ("Stop", "claude --bare -p 'sum up'", "hook-recurses", false),
        ("Stop", "[ -n \"$INNER\" ] || INNER=1 claude -p 'sum up'", "hook-recurses", false),
        ("Stop", "echo try claude -p", "hook-recurses", false),
        ("Stop", "mkdir .claude -p", "hook-recurses", false),
        ("Stop", r"sh D:\tools\check.sh", "path-backslashes", true),
        ("Stop", r#"sh "D:\tools\check.sh""#, "path-backslashes", false),
        ("Stop", r"printf 'saved to C:\new'", "path-backslashes", false),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(USER_SETTINGS, json!({"hooks": hooks(event, command)}).to_string());
        assert_eq!(found(&sandbox).contains(&format!("warning {id}")), is_found, "{command}");
    }
}

#[test]
fn one_mistake_in_many_entries_is_shown_once_with_its_places() {
    let sandbox = Sandbox::new();
    let group =
        |number| json!({"matcher": "bash", "hooks": [{"type": "command", "command": format!("echo {number}")}]});
    sandbox.write(USER_SETTINGS, format!("{:#}", json!({"hooks": {"PreToolUse": ([1, 2, 3, 4].map(group))}})));
    let shown = sandbox.try_run("doctor").stdout;
    assert_eq!((shown.matches("matcher-case").count(), found(&sandbox).len()), (1, 4));
    assert_has(&shown, "3 more like it, at line ");
}

#[test]
fn status_and_uninstall_name_our_plugin() {
    let sandbox = Sandbox::new();
    let manifest = json!({"name": "hooksmith", "hooks": hooks("Stop", "hooksmith exec Stop")});
    sandbox.write("~/.claude/skills/ours/.claude-plugin/plugin.json", manifest.to_string());
    assert!(sandbox.run("status --json").json()["plugin"].is_string());
    assert_has(&sandbox.run("uninstall --yes").stderr, "claude plugin uninstall");
}
