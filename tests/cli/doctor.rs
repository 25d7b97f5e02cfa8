use std::fs;

use serde_json::json;

use crate::helpers::*;

fn installed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    sandbox
}

#[track_caller]
fn errors(sandbox: &Sandbox) -> Vec<String> {
    let ran = finish(sandbox.program(PROGRAM, "doctor --json"), "");
    let (code, report) = (ran.code, ran.json());
    let findings = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] == "error");
    let ids: Vec<String> = findings.map(|finding| finding["id"].as_str().unwrap().to_owned()).collect();
    assert_eq!(code, Some(i32::from(!ids.is_empty())));
    ids
}

#[test]
fn a_sound_install_passes_and_says_when_events_fired() {
    let sandbox = Sandbox::new();
    assert_eq!(errors(&sandbox), ["not-installed"]);
    assert!(everything_in(&sandbox.path("~/")).is_empty(), "doctor writes nothing");
    sandbox.run("install --yes");
    sandbox.exec(&sandbox.payload("Stop"));
    let fired = &sandbox.run("doctor --json").json()["last_fired"];
    assert!(fired["Stop"].is_string() && fired["PreToolUse"].is_null());
    assert_has(&sandbox.run("doctor").stdout, "0 errors, 0 warnings");
}

#[test]
fn a_program_that_moved_or_is_another_is_an_error() {
    let sandbox = installed();
    fs::remove_file(sandbox.path("../bin/hooksmith")).unwrap();
    assert_eq!(errors(&sandbox), ["program-missing"]);
    sandbox.write("../bin/hooksmith", "#!/bin/sh\n");
    set_mode(&sandbox.path("../bin/hooksmith"), 0o755);
    assert_eq!(errors(&sandbox), ["other-program"]);
}

#[test]
fn broken_files_and_disabled_hooks_are_errors() {
    for (file, text, id) in [
        (USER_CONFIG, "[oops", "config-invalid"),
        (".claude/hooksmith.toml", "[claude_md_limit]\nmax_lines = \"many\"", "config-invalid"),
        (".claude/settings.json", "{,}", "settings-unreadable"),
        (".claude/settings.local.json", &json!({"disableAllHooks": true}).to_string(), "hooks-disabled"),
    ] {
        let sandbox = installed();
        sandbox.write(file, text);
        assert_eq!(errors(&sandbox), [id]);
    }
}
