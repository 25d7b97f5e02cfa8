use std::fs;

use serde_json::{Value, json};

use crate::helpers::*;

const PROJECT: &str = ".claude/settings.json";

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
    assert_eq!(errors(&sandbox), [""; 0]);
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
    assert_eq!(errors(&sandbox), ["hooksmith-missing"]);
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

fn problems(sandbox: &Sandbox) -> (String, Value) {
    let report = sandbox.try_run("doctor --json").json();
    let findings = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] != "info");
    let mut ids: Vec<&str> = findings.map(|finding| finding["id"].as_str().unwrap()).collect();
    ids.dedup();
    (if ids.is_empty() { "-".to_owned() } else { ids.join(",") }, report)
}

#[test]
fn each_flaw_in_a_file_is_found_and_repaired_where_there_is_one_answer() {
    let sandbox = Sandbox::new();
    for (loads, before, after, text) in settings_cases() {
        sandbox.write(PROJECT, &text);
        let (found, report) = problems(&sandbox);
        assert_eq!((found.as_str(), &report["files"][0]["loads"]), (before, &json!(loads)), "{text}\n{report:#}");
        sandbox.try_run("doctor --fix --yes");
        let (left, report) = problems(&sandbox);
        assert_eq!(left, after, "{text}\n{}", sandbox.read(PROJECT));
        assert!(!loads || report["files"][0]["loads"] == true, "{text}");
        if before != after {
            sandbox.run("rollback --yes");
        }
        assert_eq!(sandbox.read(PROJECT), text);
    }
}

#[test]
#[cfg(unix)]
fn commands_are_judged_without_being_run() {
    let sandbox = Sandbox::new();
    for name in ["ok.sh", "crlf.sh", "foreign.sh", "../bin/python3", "../bin/npx", "~/.local/bin/personal-tool"] {
        sandbox.script(name, "touch \"$HOME/ran\"");
    }
    sandbox.script("blocks.sh", r#"echo '{"decision": "block"}'"#);
    sandbox.script("reads-variable.sh", "echo \"$CLAUDE_TOOL_INPUT\"");
    sandbox.write("crlf.sh", "#!/bin/sh\r\ntrue\r\n");
    sandbox.write("foreign.sh", "#!/usr/bin/env absent-language\n");
    sandbox.write("plain.sh", "true");
    sandbox.write(".claude/h.py", "pass");
    for line in include_str!("../settings/commands.txt").lines().filter(|line| !line.starts_with('#')) {
        let (expected, rest) = line.split_once(' ').unwrap();
        let (command, repaired) = rest.split_once(" => ").unwrap_or((rest, rest));
        sandbox.write(PROJECT, command_hook("Stop", command).to_string());
        let (found, report) = problems(&sandbox);
        assert_eq!(found, expected, "{command}\n{report:#}");
        sandbox.try_run("doctor --fix --yes");
        assert_eq!(sandbox.json(PROJECT), command_hook("Stop", repaired));
    }
    assert!(!sandbox.path("~/ran").exists());
}

#[test]
#[cfg(unix)]
fn a_finding_shows_its_line_and_no_secret() {
    let sandbox = Sandbox::new();
    let hook = format!(r#"{{"type": "command", "command": "absent-tool {}"}}"#, github_token(1));
    sandbox.write(PROJECT, format!("{{\"hooks\": {{\"Stop\": [{{\"hooks\": [\n  {hook}\n]}}]}}}}"));
    let printed = sandbox.try_run("doctor").stdout;
    assert_has(&printed, "settings.json:2:23\n     2 | {\"type\": \"command\", \"command\": \"absent-tool ");
    assert_has(&printed, &format!("\n       | {}^\n       = fix: install absent-tool", " ".repeat(20)));
    assert!(!printed.contains(&github_token(1)[4..14]));
    let finding = &problems(&sandbox).1["findings"][0];
    let keys: Vec<&String> = finding.as_object().unwrap().keys().collect();
    assert_eq!(keys, ["id", "severity", "file", "line", "pointer", "message", "fix"]);
    assert_eq!(
        (&finding["file"], &finding["pointer"]),
        (&json!(sandbox.path(PROJECT)), &json!("/hooks/Stop/0/hooks/0/command"))
    );
}

#[test]
fn plugins_and_managed_settings_are_read_and_never_written() {
    let sandbox = Sandbox::new();
    let installs =
        json!({"version": 2, "plugins": {"guard@shop": [{"scope": "user", "installPath": sandbox.path("~/plugin")}]}});
    sandbox.write("~/.claude/plugins/installed_plugins.json", installs.to_string());
    sandbox.script("~/plugin/check.sh", "true");
    sandbox.write("~/plugin/hooks/hooks.json", command_hook("Stop", "${CLAUDE_PLUGIN_ROOT}/check.sh").to_string());
    sandbox.write(PROJECT, command_hook("Stop", "~/plugin/check.sh").to_string());
    assert_eq!(problems(&sandbox).0, "-");
    sandbox.write(USER_SETTINGS, r#"{"enabledPlugins": {"guard@shop": true}}"#);
    assert_eq!(problems(&sandbox).0, "hook-runs-twice");

    let managed = r#"{"allowManagedHooksOnly": true, "hooks": {"stop": []}}"#;
    sandbox.write("../managed/managed-settings.d/10-team.json", managed);
    sandbox.try_run("doctor --fix --yes");
    assert_eq!(errors(&sandbox), ["event-case", "hooks-disabled"]);
    assert_eq!(sandbox.read("../managed/managed-settings.d/10-team.json"), managed);
}

#[test]
#[cfg(unix)]
fn a_field_that_the_client_is_too_old_for_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write(PROJECT, r#"{"hooks": {"Stop": [{"hooks": [{"type": "command", "command": "true", "args": []}]}]}}"#);
    assert_eq!(problems(&sandbox).0, "-");
    sandbox.script("../bin/claude", "echo '2.1.138 (Claude Code)'");
    assert_eq!(errors(&sandbox), ["client-too-old"]);
}

#[test]
fn a_feature_says_when_its_program_is_missing() {
    let sandbox = installed();
    sandbox.write(USER_CONFIG, "[[rules]]\nname = \"mine\"\naction = \"run\"\nrun = [\"absent-tool\"]\n");
    assert_eq!(errors(&sandbox), ["feature-needs"]);
}

#[test]
fn fix_asks_first_and_corrects_our_own_stale_path() {
    let sandbox = installed();
    let sound = sandbox.read(USER_SETTINGS);
    sandbox.write(USER_SETTINGS, sound.replace("/bin/hooksmith", "/gone/hooksmith"));
    assert_has(&sandbox.refused("doctor --fix"), "--yes");
    assert_eq!(sandbox.run("doctor --fix --yes --json").json()["findings"][0]["id"], "installed");
    assert_eq!(sandbox.read(USER_SETTINGS), sound);
}

#[test]
fn rolling_back_a_fix_keeps_later_edits() {
    let sandbox = Sandbox::new();
    let handler = |timeout| json!({"type": "command", "command": "true", "timeout": timeout});
    sandbox.write(PROJECT, json!({"hooks": {"Stop": [{"hooks": [handler(5000)]}], "sessionEnd": []}}).to_string());
    sandbox.run("doctor --fix --yes");
    let later = json!({"type": "command", "command": "echo"});
    sandbox.edit_json(PROJECT, |settings| {
        settings["hooks"]["Stop"][0]["hooks"].as_array_mut().unwrap().push(later.clone())
    });
    sandbox.run("rollback --yes");
    assert_eq!(
        sandbox.json(PROJECT),
        json!({"hooks": {"Stop": [{"hooks": [handler(5000), later]}], "sessionEnd": []}})
    );
}

#[test]
fn install_says_when_its_file_would_be_ignored() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, r#"{"permissions": {"defaultMode": "allowEdits"}}"#);
    let ran = sandbox.run("install --yes");
    assert_has(&ran.stderr, "Claude Code ignores this whole file");
    assert_has(&ran.stdout, "won't run");
}

#[test]
fn live_needs_consent_and_refuses_a_forced_login() {
    let sandbox = Sandbox::new();
    sandbox.script("../bin/claude", "[ $1 = --version ] && echo 2.1.358 || [ $1 = doctor ] || touch \"$HOME/started\"");
    sandbox.write(PROJECT, command_hook("Stop", "echo mine").to_string());
    assert_has(&sandbox.refused("doctor --live"), "Stop (project): echo mine\nerror: there is no terminal");
    for managed in [r#"{"forceLoginMethod": "claudeai"}"#, r#"{"env": {"CLAUDE_CODE_USE_BEDROCK": "1"}}"#, "{oops"] {
        sandbox.write("../managed/managed-settings.json", managed);
        assert_has(&sandbox.refused("doctor --live --yes"), "real provider");
    }
    assert!(!sandbox.path("~/started").exists());
}

#[test]
#[cfg(unix)]
fn bash_syntax_is_an_error_only_where_sh_lacks_it() {
    let sandbox = Sandbox::new();
    sandbox.write("strict.sh", "set -euo pipefail\n");
    let expected = if fs::canonicalize("/bin/sh").unwrap().ends_with("dash") { "command-needs-bash" } else { "-" };
    for command in ["[[ -f x ]]", "false &>/dev/null && echo", "sh \"$CLAUDE_PROJECT_DIR/strict.sh\""] {
        sandbox.write(PROJECT, command_hook("Stop", command).to_string());
        assert_eq!(problems(&sandbox).0, expected, "{command}");
    }
}

#[test]
#[cfg(unix)]
fn the_client_s_own_word_on_a_file_counts_for_more_than_ours() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --scope project");
    assert_has(&sandbox.run("doctor").stdout, "Only files were read");
    let answer_with = |complaint: &str| {
        let report =
            format!("Claude Code doctor\n\nInvalid settings\n{complaint}\n\n- other.json: Not of that section");
        sandbox.script("../bin/claude", &format!("if [ $1 = doctor ]; then echo '{report}'; else echo 2.1.999; fi"));
        sandbox.try_run("doctor")
    };
    assert_has(&answer_with("").ok().stdout, "Claude Code was asked, and accepts the file");

    sandbox.edit_json(".claude/settings.json", |settings| settings["newer"] = json!({"size": "big"}));
    let file = sandbox.path(".claude/settings.json");
    let ran = answer_with(&format!("- {} › newer.size: Expected number, but received string", file.display()));
    assert_eq!(ran.code, Some(1));
    ["says of `newer.size`: Expected number", "but it doesn't run"]
        .iter()
        .for_each(|part| assert_has(&ran.stdout, part));
    answer_with(&format!("- {} › newer: Unknown rule was skipped", file.display())).ok();

    sandbox.edit_json(".claude/settings.json", |settings| settings["permissions"] = json!({"allow": "Bash"}));
    assert_has(&answer_with("").ok().stdout, "yours accepts it");
}
