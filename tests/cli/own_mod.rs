//! `install --mod`: its files come and go exactly, and the program decides what is redacted.

use serde_json::{Value, json};

use crate::checkpoints::tree;
use crate::helpers::*;

const FOLDER: &str = "~/.claude/skills/hooksmith-mod";

#[test]
fn it_comes_out_exactly_by_each_way_out() {
    for way_out in ["uninstall --yes --mod", "rollback --yes", "uninstall --yes"] {
        let sandbox = Sandbox::new();
        sandbox.write(USER_SETTINGS, "{}");
        let at_first = tree(&sandbox.path("~/.claude"));
        sandbox.run("install --yes");
        let with_hooks = tree(&sandbox.path("~/.claude"));
        sandbox.run("install --yes --mod");
        assert_has(&sandbox.run("install --yes").stdout, "up to date");
        assert_has(&sandbox.run("doctor").stdout, "no fault was found in hooksmith's mod");
        assert_eq!(sandbox.run("hooks list --json").json()["mods"][0]["can_overrule"], false);
        sandbox.run(way_out);
        assert!(!sandbox.path("~/.claude/skills").exists(), "{way_out}");
        assert_eq!(tree(&sandbox.path("~/.claude")), if way_out == "uninstall --yes" { at_first } else { with_hooks });
    }
}

#[test]
fn what_is_not_ours_stays_and_a_changed_mod_counts_as_anyone_s() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.refused("install --yes --mod --scope project"), "only for Claude Code, in user scope");
    let (module, notes) = (format!("{FOLDER}/hooks/hooksmith.js"), format!("{FOLDER}/notes.md"));
    sandbox.write(&module, "mine");
    assert_has(&sandbox.refused("install --yes --mod"), "was not written by hooksmith");
    sandbox.run("uninstall --yes --mod");
    assert!(sandbox.read(&module) == "mine" && !sandbox.path(USER_SETTINGS).exists());

    std::fs::remove_file(sandbox.path(&module)).unwrap();
    sandbox.write(&notes, "mine");
    sandbox.run("install --yes --mod");
    sandbox.write(&module, sandbox.read(&module) + "on('tool.check', allow);");
    let report = sandbox.run("doctor").stdout;
    ["entries-outdated", "can overrule a hook's denial"].iter().for_each(|part| assert_has(&report, part));
    sandbox.run("install --yes");
    assert!(!sandbox.read(&module).contains("tool.check"));
    sandbox.run("uninstall --yes");
    assert!(sandbox.read(&notes) == "mine" && !sandbox.path(&module).exists());
}

#[test]
#[cfg(unix)]
fn install_says_when_the_client_is_too_old_for_it() {
    let sandbox = Sandbox::new();
    sandbox.script("../bin/claude", "echo '2.1.139 (Claude Code)'");
    assert_has(&sandbox.run("install --yes --mod").stderr, "won't load hooksmith's mod");
}

#[test]
fn allow_lists_the_switch_and_a_pause_hold_for_its_rows() {
    let sandbox = Sandbox::new();
    let is_redacted = |name: &str| {
        let input = json!({"file_path": sandbox.path(name)});
        let texts = [format!("Called the Read tool with the following input: {input}\n"), github_token(1)];
        let content: Value = texts.iter().map(|text| json!({"type": "text", "text": text})).collect();
        let row = json!({"door": "attachment", "message": {"name": "file", "content": content}});
        let payload = json!({"session_id": "s", "cwd": sandbox.path(""), "row": row});
        let answer = finish(sandbox.program(PROGRAM, "mod-row"), payload.to_string()).ok().json();
        answer[1]["text"] == "[hooksmith redacted: GitHub token]"
    };
    sandbox.write(USER_CONFIG, "[secret_scan]\nallow_paths = ['fixtures/**']");
    assert!(is_redacted("app.log") && !is_redacted("fixtures/a.txt"));
    sandbox.run("pause 5m");
    assert!(!is_redacted("app.log"));
    sandbox.run("resume");
    sandbox.run("disable SECRET_REDACT --yes");
    assert!(!is_redacted("app.log"));
}

#[test]
fn one_that_lacks_a_file_is_reported_and_can_be_mended_or_removed() {
    for file in [".claude-plugin/plugin.json", "hooks/hooks.json", "hooks/hooksmith.js"] {
        for way in ["install --yes", "uninstall --yes --mod"] {
            let sandbox = Sandbox::new();
            sandbox.run("install --yes --mod");
            std::fs::remove_file(sandbox.path(&format!("{FOLDER}/{file}"))).unwrap();
            assert_has(&sandbox.try_run("doctor").stdout, "is gone, so hooksmith's mod redacts nothing");
            sandbox.run(way);
            let is_whole = sandbox.run("doctor").stdout.contains("no fault was found in hooksmith's mod");
            assert_eq!(
                [is_whole, sandbox.path(&format!("{FOLDER}/hooks/hooks.json")).exists()],
                [way == "install --yes"; 2]
            );
        }
    }
}
