use serde_json::{Value, json};

use crate::helpers::*;

const OWN: &str = "{\n    \"autoCompactWindow\": 500000,\n    \"model\": \"opus\"\n}\n";

fn window(sandbox: &Sandbox) -> Value {
    sandbox.json(USER_SETTINGS)["autoCompactWindow"].take()
}

fn printed(sandbox: &Sandbox, arguments: &str) -> String {
    let ran = sandbox.run(arguments);
    ran.stdout + &ran.stderr
}

#[test]
fn the_window_is_set_only_when_asked_and_comes_out_with_a_rollback() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    let before = sandbox.read(USER_SETTINGS);
    assert_has(&printed(&sandbox, "install --compact-at 200k --dry-run"), "+  \"autoCompactWindow\": 200000");
    assert_eq!((window(&sandbox), sandbox.read(USER_SETTINGS)), (Value::Null, before.clone()));
    assert_has(&printed(&sandbox, "install --compact-at 200k --yes"), "compacts at about 167k tokens.");
    assert_has(&printed(&sandbox, "install --yes"), "up to date");
    assert_eq!(window(&sandbox), 200_000);
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), before);
    for (size, tokens) in [("150,000", json!(150_000)), ("0.3M", json!(300_000)), ("auto", Value::Null)] {
        sandbox.run(&format!("install --yes --compact-at {size}"));
        assert_eq!(window(&sandbox), tokens);
    }
}

#[test]
fn rollback_and_uninstall_give_the_user_s_window_back_unless_they_have_changed_it_since() {
    for undo in ["rollback 1 --yes", "uninstall --yes"] {
        for (later, left) in [(json!({"theme": "dark"}), 500_000), (json!({"autoCompactWindow": 123_000}), 123_000)] {
            let sandbox = Sandbox::new();
            sandbox.write(USER_SETTINGS, OWN);
            sandbox.run("install --compact-at 200k --yes");
            sandbox.edit_json(USER_SETTINGS, |settings| json_patch::merge(settings, &later));
            sandbox.run(undo);
            assert_eq!(
                (window(&sandbox), &sandbox.json(USER_SETTINGS)["hooks"]),
                (json!(left), &Value::Null),
                "{undo}"
            );
        }
    }
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, OWN);
    for command in ["install --compact-at 200k", "install --compact-at 150k", "uninstall"] {
        sandbox.run(&format!("{command} --yes"));
    }
    assert_eq!(sandbox.read(USER_SETTINGS), OWN);
}

#[test]
fn a_size_that_the_client_would_ignore_is_refused() {
    let sandbox = Sandbox::new();
    for size in ["99999", "200", "1000001", "0", "nan", "1e30"] {
        assert_has(
            &sandbox.try_run(&format!("install --yes --compact-at {size}")).stderr,
            "It takes 100k to 1M tokens",
        );
    }
    assert_has(&sandbox.try_run("install --yes --compact-at lots").stderr, "such as 200k");
    assert_has(&sandbox.refused("install --yes --compact-at 200k --agent codex"), "only for Claude Code");
    assert!(!sandbox.path(USER_SETTINGS).exists());
}

#[test]
fn whatever_overrules_the_window_is_named_and_nothing_is_promised() {
    for (file, content, part) in [
        (USER_SETTINGS, json!({"autoCompactEnabled": false}), "switches compaction off"),
        ("~/.claude.json", json!({"autoCompactEnabled": false}), "switches compaction off"),
        (USER_SETTINGS, json!({"env": {"DISABLE_AUTO_COMPACT": "1"}}), "DISABLE_AUTO_COMPACT in "),
        (USER_SETTINGS, json!({"env": {"CLAUDE_CODE_AUTO_COMPACT_WINDOW": "400000"}}), "takes this window's place"),
        (USER_SETTINGS, json!({"env": {"CLAUDE_AUTOCOMPACT_PCT_OVERRIDE": "50"}}), "at a part of this window"),
        (USER_SETTINGS, json!({"modelSettings": {"opus": {"autoCompactWindow": "auto"}}}), "opus keeps its own window"),
        (".claude/settings.local.json", json!({"autoCompactWindow": 400_000}), "takes this one's place here"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(file, content.to_string());
        let shown = printed(&sandbox, "install --compact-at 200k --yes");
        assert!(shown.contains(part) && !shown.contains("compacts at about"), "{shown}");
    }
    let sandbox = Sandbox::new().with("DISABLE_COMPACT", "true");
    assert_has(&printed(&sandbox, "install --compact-at 200k --yes"), "DISABLE_COMPACT in your environment");
}
