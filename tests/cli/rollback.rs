use std::fs;

use serde_json::json;

use crate::helpers::*;

const ORIGINAL: &str = "{\r\n\t\"model\": \"opus\"\r\n}";

fn installed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, ORIGINAL);
    sandbox.run("install --yes");
    sandbox
}

#[test]
fn each_rollback_goes_a_step_further_back_to_the_exact_bytes() {
    let sandbox = installed();
    sandbox.run("disable audit_log");
    let config = sandbox.read(USER_CONFIG);
    sandbox.run("profile use strict");
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_CONFIG), config);
    sandbox.run("rollback --yes");
    assert!(!sandbox.path(USER_CONFIG).exists());
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), ORIGINAL);
    assert_has(&sandbox.refused("rollback --yes"), "`hooksmith rollback 6` undoes the last rollback");
    assert_has(&sandbox.refused("rollback 99 --yes"), "no change 99");
}

#[test]
fn a_rollback_can_be_rolled_back() {
    let sandbox = installed();
    let with_hooks = sandbox.read(USER_SETTINGS);
    sandbox.run("rollback --yes");
    assert_has(&sandbox.run("history").stdout, "install (undone by 2)");
    assert_has(&sandbox.refused("rollback 1 --yes"), "rolled back already");
    sandbox.run("rollback 2 --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), with_hooks);
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), ORIGINAL);
}

#[test]
fn later_edits_to_settings_are_kept_both_ways() {
    let sandbox = installed();
    let with_hooks = sandbox.json(USER_SETTINGS);
    sandbox.write(USER_SETTINGS, sandbox.read(USER_SETTINGS).replace("opus", "sonnet"));
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), ORIGINAL.replace("opus", "sonnet"));

    sandbox.write(USER_SETTINGS, ORIGINAL);
    sandbox.run("rollback 2 --yes");
    assert_eq!(sandbox.json(USER_SETTINGS), with_hooks);
}

#[test]
fn a_status_line_chosen_later_is_kept() {
    let sandbox = installed();
    let mine = json!({"type": "command", "command": "mine.sh"});
    sandbox.edit_json(USER_SETTINGS, |settings| settings["statusLine"] = mine.clone());
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.json(USER_SETTINGS), json!({"model": "opus", "statusLine": mine}));
}

#[test]
fn an_older_config_change_is_undone_alone() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[claude_md_limit]\nmax_lines = 10 # mine\n");
    for command in [
        "config set claude_md_limit.max_lines 20",
        "config add secret_scan.allow_paths a",
        "disable audit_log",
        "config add secret_scan.allow_paths b",
    ] {
        sandbox.run(command);
    }
    for id in [1, 2, 3] {
        sandbox.run(&format!("rollback {id} --yes"));
    }
    assert_eq!(
        sandbox.read(USER_CONFIG),
        "[claude_md_limit]\nmax_lines = 10 # mine\n\n[secret_scan]\nallow_paths = [\"b\"]\n"
    );
}

#[test]
fn a_change_that_was_overwritten_does_not_hold_up_older_ones() {
    let sandbox = installed();
    sandbox.run("config set claude_md_limit.max_lines 20");
    sandbox.write(USER_CONFIG, "[claude_md_limit]\nmax_lines = 30\n");
    assert_has(&sandbox.run("rollback --yes").stderr, "changed again later");
    assert_eq!(sandbox.option("claude_md_limit.max_lines"), "30");
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), ORIGINAL);
}

#[test]
fn another_project_s_change_needs_its_id() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --scope project");
    let elsewhere = |arguments| {
        let mut command = sandbox.program("hooksmith", arguments);
        command.current_dir(sandbox.path("../tmp"));
        finish(command, "")
    };
    assert_has(&elsewhere("rollback --yes").stderr, "nothing to roll back");
    elsewhere("rollback 1 --yes").ok();
    assert!(!sandbox.path(".claude").exists());
}

#[test]
fn a_change_cut_short_is_recovered_and_can_be_undone() {
    let sandbox = installed();
    fs::rename(sandbox.state().join("journal/000001"), sandbox.state().join("journal/unfinished")).unwrap();
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), ORIGINAL);
}

#[test]
fn a_lost_backup_is_an_error_and_never_a_deletion() {
    let sandbox = installed();
    fs::remove_file(sandbox.state().join("journal/000001/0.before")).unwrap();
    assert_has(&sandbox.refused("rollback --yes"), "the journal has lost");
    sandbox.run("uninstall --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), ORIGINAL);
}

#[test]
fn rollback_and_undo_each_point_to_the_other_for_its_id() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.refused("rollback 3fa9c1d2"), "use `hooksmith undo`");
    assert_has(&sandbox.refused("undo 2"), "use `hooksmith rollback 2`");
}
