//! What install puts into settings, and uninstall takes out.

use serde_json::{Value, json};

use crate::helpers::*;

const OWN_STATUS_LINE: &str = "{\n  \"statusLine\": { \"type\": \"command\", \"command\": \"caf\\u00e9.sh\", \"padding\": 0 },\n  \"model\": \"opus\"\n}\n";

fn stop_command(settings: &Value) -> &str {
    settings["hooks"]["Stop"][0]["hooks"][0]["command"].as_str().unwrap()
}

#[test]
fn each_scope_is_installed_and_leaves_no_trace_when_uninstalled() {
    for (scope, file) in SCOPES {
        let sandbox = Sandbox::new();
        let exclude = sandbox.read(".git/info/exclude");
        assert_has(&sandbox.run(&format!("install --yes --scope {scope}")).stdout, "+  \"hooks\": {");
        let program = if scope == "project" { "hooksmith".into() } else { sandbox.path("../bin/hooksmith") };
        let settings = sandbox.json(file);
        let handler = match scope {
            "project" => {
                json!({"type": "command", "command": "hooksmith exec PreToolUse; exit 0", "timeout": 30})
            }
            _ => json!({"type": "command", "command": program, "args": ["exec", "PreToolUse"], "timeout": 30}),
        };
        assert_eq!(settings["hooks"]["PreToolUse"], json!([{"hooks": [handler]}]));
        let status_line = (scope != "project").then(|| format!("{} exec StatusLine", program.display()));
        assert_eq!(settings["statusLine"]["command"], json!(status_line));
        assert_eq!(sandbox.read(file), serde_json::to_string_pretty(&settings).unwrap() + "\n");
        assert_eq!(sandbox.run(&format!("status --json --scope {scope}")).json()["scopes"][0]["up_to_date"], true);

        sandbox.run(&format!("uninstall --yes --scope {scope}"));
        assert!(!sandbox.path(file).parent().unwrap().exists(), "{scope}");
        assert_eq!(sandbox.read(".git/info/exclude"), exclude);
    }
}

#[test]
fn nothing_is_written_without_consent() {
    let sandbox = Sandbox::new();
    assert_has(&sandbox.refused("install"), "--yes");
    sandbox.run("install --dry-run --yes --scope local --profile strict");
    assert_has(&sandbox.run("diff").stdout, "\"PreToolUse\"");
    assert_eq!(everything_in(&sandbox.path("~/")), Vec::<std::path::PathBuf>::new());
    assert!(!sandbox.path(".claude").exists());
    sandbox.run("install --yes");
    assert_has(&sandbox.refused("uninstall"), "--yes");
    assert_has(&sandbox.refused("rollback"), "--yes");
    assert!(sandbox.path(USER_SETTINGS).exists());
}

#[test]
fn the_printed_patch_is_the_change() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, r#"{"hooks": {"Stop": [{"hooks": [{"type": "command", "command": "true"}]}]}}"#);
    for command in ["install", "uninstall"] {
        let mut expected = sandbox.json(USER_SETTINGS);
        let patch: json_patch::Patch =
            serde_json::from_value(sandbox.run(&format!("{command} --dry-run --json")).json()).unwrap();
        json_patch::patch(&mut expected, &patch).unwrap();
        sandbox.run(&format!("{command} --yes"));
        assert_eq!(sandbox.json(USER_SETTINGS), expected);
        assert!(!patch.0.is_empty());
    }
}

#[test]
fn new_text_follows_the_file_s_style() {
    let sandbox = Sandbox::new();
    for (original, expected) in [
        ("{\r\n\t\"a\": [1, 2]\r\n}", "[1, 2],\r\n\t\"hooks\": {\r\n\t\t\"SessionStart\": [\r\n\t\t\t{\r\n"),
        ("{\n    \"hooks\": {}\n}\n", "\"hooks\": {\n        \"SessionStart\": [\n            {\n"),
        (r#"{"a":1}"#, r#"{"a":1,"hooks":{"SessionStart":[{"hooks":[{"type":"command","#),
        (r#"{ "a": 1 }"#, r#"{ "a": 1, "hooks": {"SessionStart": [{"hooks": [{"type": "command", "#),
    ] {
        sandbox.write(USER_SETTINGS, original);
        sandbox.run("install --yes");
        assert_has(&sandbox.read(USER_SETTINGS), expected);
        sandbox.run("uninstall --yes");
        assert_eq!(sandbox.read(USER_SETTINGS), original);
    }
}

#[test]
#[cfg(unix)]
fn a_second_install_writes_nothing_and_one_from_another_path_updates_in_place() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    assert_has(&sandbox.run("install").stdout, "up to date");
    assert_eq!(sandbox.run("history --json").json()["changes"].as_array().unwrap().len(), 1);

    sandbox.edit_json(USER_SETTINGS, |settings| settings["hooks"]["Stop"][0]["hooks"][0]["timeout"] = json!(99));
    sandbox.link(PROGRAM, "../My Tools/hooksmith");
    std::fs::remove_file(sandbox.path("../bin/hooksmith")).unwrap();
    finish(sandbox.program(sandbox.path("../My Tools/hooksmith"), "install --yes"), "").ok();
    let command = sandbox.path("../My Tools/hooksmith");
    assert_eq!(
        sandbox.json(USER_SETTINGS)["hooks"]["Stop"],
        json!([{"hooks": [{"type": "command", "command": command, "args": ["exec", "Stop"], "timeout": 99}]}])
    );
}

#[test]
#[cfg(unix)]
fn the_link_on_path_is_preferred_to_the_file_behind_it() {
    let sandbox = Sandbox::new();
    for program in [PROGRAM, "hooksmith"] {
        finish(sandbox.program(program, "install --yes"), "").ok();
        assert_eq!(stop_command(&sandbox.json(USER_SETTINGS)), sandbox.path("../bin/hooksmith").to_str().unwrap());
    }
}

#[test]
fn stale_and_repeated_entries_of_ours_are_cleared() {
    let sandbox = Sandbox::new();
    let group = |event| json!({"hooks": [{"type": "command", "command": format!("/old/hooksmith exec {event}")}]});
    sandbox.write(
        USER_SETTINGS,
        json!({"hooks": {"Stop": [group("Stop"), group("Stop")], "WorktreeCreate": [group("WorktreeCreate")]}})
            .to_string(),
    );
    sandbox.run("install --yes");
    let hooks = &sandbox.json(USER_SETTINGS)["hooks"];
    assert_eq!((hooks["Stop"].as_array().unwrap().len(), &hooks["WorktreeCreate"]), (1, &Value::Null));
}

#[test]
fn a_handler_added_to_our_group_survives_uninstall() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    let mine = json!({"type": "command", "command": "node /opt/hooksmith-notes/mine.js"});
    sandbox.edit_json(USER_SETTINGS, |settings| {
        settings["hooks"]["Stop"][0]["hooks"].as_array_mut().unwrap().push(mine.clone())
    });
    sandbox.run("uninstall --yes");
    assert_eq!(sandbox.json(USER_SETTINGS), json!({"hooks": {"Stop": [{"hooks": [mine]}]}}));
}

#[test]
fn a_status_line_is_kept_unless_replaced_and_then_comes_back() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, OWN_STATUS_LINE);
    assert_has(&sandbox.run("install --yes").stderr, "--status-line replace");
    assert_eq!(sandbox.json(USER_SETTINGS)["statusLine"]["command"], "café.sh");
    sandbox.run("install --yes --status-line replace");
    assert_has(sandbox.json(USER_SETTINGS)["statusLine"]["command"].as_str().unwrap(), "exec StatusLine");
    sandbox.write(USER_SETTINGS, sandbox.read(USER_SETTINGS).replace("opus", "sonnet"));
    sandbox.run("uninstall --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), OWN_STATUS_LINE.replace("opus", "sonnet"));
}

#[test]
fn a_replaced_status_line_comes_back_after_the_project_has_moved() {
    let sandbox = Sandbox::new();
    sandbox.write(".claude/settings.json", OWN_STATUS_LINE);
    sandbox.run("install --yes --scope project --status-line replace");
    std::fs::rename(sandbox.path(""), sandbox.path("../renamed")).unwrap();
    let mut command = sandbox.program("hooksmith", "uninstall --yes --scope project");
    command.current_dir(sandbox.path("../renamed"));
    finish(command, "").ok();
    assert_eq!(sandbox.read("../renamed/.claude/settings.json"), OWN_STATUS_LINE);
}

#[test]
fn a_project_install_does_not_hide_the_user_s_status_line() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, OWN_STATUS_LINE);
    sandbox.run("install --yes --scope project");
    assert_eq!(sandbox.json(".claude/settings.json")["statusLine"], Value::Null);
}

#[test]
fn uninstall_works_without_a_journal() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, OWN_STATUS_LINE);
    sandbox.run("install --yes");
    sandbox.run("install --yes --scope local");
    std::fs::remove_dir_all(sandbox.state()).unwrap();
    sandbox.run("uninstall --yes");
    sandbox.run("uninstall --yes --scope local");
    assert_eq!(sandbox.read(USER_SETTINGS), OWN_STATUS_LINE);
    assert!(!sandbox.path(".claude/settings.local.json").exists());
    assert!(!sandbox.read(".git/info/exclude").contains("hooksmith"));
}

#[test]
fn local_files_are_ignored_by_git_for_as_long_as_they_exist() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --scope local --profile strict");
    assert_eq!(sandbox.option("profile"), "strict");
    assert_eq!(sandbox.git("status --porcelain").stdout, "");
    sandbox.edit_json(".claude/settings.local.json", |settings| settings["model"] = json!("opus"));
    sandbox.run("uninstall --yes --scope local");
    assert_eq!(sandbox.git("status --porcelain").stdout, "");

    let sandbox = Sandbox::new();
    sandbox.run("disable audit-log --scope local");
    assert_eq!(sandbox.git("status --porcelain").stdout, "");
}

#[test]
fn the_diff_shows_no_secret_and_no_escape() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, format!("{{\"env\": {{\"GH\": \"{}\", \"x\": \"\u{9b}2J\"}}}}", github_token(1)));
    let diff = sandbox.run("install --yes").stdout;
    assert!(!diff.contains(&github_token(1)) && !diff.contains(['\u{9b}', '\x1b']), "{diff}");
    assert_has(&sandbox.read(USER_SETTINGS), &github_token(1));
}

#[test]
fn install_closes_with_what_is_on_and_what_to_try() {
    let closing = |sandbox: &Sandbox, flags: &str| {
        let printed = sandbox.run(&format!("install {flags}")).stdout;
        printed.split_once("Now on").map(|(_, closing)| closing.to_owned()).unwrap_or_default()
    };
    let sandbox = Sandbox::new();
    assert_eq!(closing(&sandbox, "--dry-run"), "");
    let first = closing(&sandbox, "--yes");
    ["default profile", "COMMAND_GUARD", "STATUS_LINE", "hooksmith explain"]
        .iter()
        .for_each(|part| assert_has(&first, part));
    assert!(first.lines().count() < 15 && !first.contains("STOP_GATE"), "{first}");
    assert_eq!(closing(&sandbox, "--yes"), "");
    assert_has(&closing(&sandbox, "--yes --profile full"), "STOP_GATE");

    assert!(!closing(&Sandbox::new(), "--yes --profile minimal").contains("log --blocked"));

    let off_path = Sandbox::new();
    std::fs::remove_file(off_path.path("../bin/hooksmith")).unwrap();
    let printed = off_path.run_in("", "install --yes --scope project").stdout;
    assert!(printed.contains("won't run") && !printed.contains("Now on"), "{printed}");

    let with_their_own = Sandbox::new();
    with_their_own.write(USER_SETTINGS, r#"{"statusLine": {"type": "command", "command": "date"}}"#);
    let kept = closing(&with_their_own, "--yes");
    assert!(kept.contains("COMMAND_GUARD") && !kept.contains("STATUS_LINE"), "{kept}");
}

#[test]
#[cfg(unix)]
fn entries_need_a_shell_only_until_a_client_is_known_to_take_arguments() {
    let sandbox = Sandbox::new();
    let stop = || sandbox.json(USER_SETTINGS)["hooks"]["Stop"][0]["hooks"][0].clone();
    sandbox.script("../bin/claude", "exit 1");
    sandbox.run("install --yes");
    assert!(stop()["command"].as_str().unwrap().ends_with(" exec Stop") && stop()["args"].is_null());
    sandbox.script("../bin/claude", "echo '2.1.139 (Claude Code)'");
    assert_eq!(sandbox.run("status --json --scope user").json()["scopes"][0]["up_to_date"], true);
    sandbox.run("install --yes");
    assert_eq!(stop()["args"], json!(["exec", "Stop"]));
    sandbox.run("uninstall --yes");
    assert!(!sandbox.path(USER_SETTINGS).exists());
}

#[test]
fn a_client_that_drops_the_arguments_is_still_guarded() {
    let sandbox = Sandbox::new();
    let mut bare = sandbox.program("hooksmith", "");
    bare.env("CLAUDE_PROJECT_DIR", sandbox.path(""));
    let payload = sandbox.call_payload("Bash", json!({"command": "rm -rf /"}));
    assert_eq!(verdict(&finish(bare, payload.to_string()).ok().json()), "deny");
}

#[test]
#[cfg(unix)]
fn a_portable_spelling_can_be_asked_for_and_any_that_leads_here_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.link(PROGRAM, "~/my bin/hooksmith");
    for (how, expected) in [("home", "\"$HOME/my bin/hooksmith\" exec Stop"), ("bare", "hooksmith")] {
        let mut install = sandbox.program(sandbox.path("~/my bin/hooksmith"), &format!("install --yes --path {how}"));
        install.env("PATH", std::env::join_paths([sandbox.path("~/my bin"), sandbox.path("../bin")]).unwrap());
        finish(install, "").ok();
        assert_eq!(stop_command(&sandbox.json(USER_SETTINGS)), expected);
        assert_eq!(sandbox.run("status --json --scope user").json()["scopes"][0]["up_to_date"], true);
        sandbox.run("install --yes");
        assert_eq!(stop_command(&sandbox.json(USER_SETTINGS)), expected);
    }
    sandbox.run("uninstall --yes");
    sandbox.link(PROGRAM, "~/installs/0.1.0/hooksmith");
    let mut pinned = sandbox.program(sandbox.path("~/installs/0.1.0/hooksmith"), "diff");
    pinned.env("PATH", "/nowhere");
    assert_has(&finish(pinned, "").stderr, "names a version");
}

#[test]
#[cfg(unix)]
fn a_project_s_entry_is_quiet_without_the_program_and_a_released_one_is_upgraded() {
    let (sandbox, file) = (Sandbox::new(), ".claude/settings.json");
    sandbox.write(file, command_hook("Stop", "hooksmith exec Stop").to_string());
    sandbox.run("install --yes --scope project");
    assert_eq!(sandbox.json(file)["hooks"]["Stop"].as_array().unwrap().len(), 1);
    let mut teammate = sandbox.command("/bin/sh");
    teammate.args(["-c", stop_command(&sandbox.json(file))]).env("PATH", "/nowhere");
    // After an exit with 0, the client reads only standard output.
    assert_eq!(finish(teammate, "").ok().stdout, "");
}

#[test]
fn a_project_gets_our_status_line_only_when_asked_and_then_keeps_it() {
    let (sandbox, file) = (Sandbox::new(), ".claude/settings.json");
    assert_has(&sandbox.run("install --yes --scope project").stderr, "No status line is set");
    assert!(sandbox.json(file).get("statusLine").is_none());
    assert_has(&sandbox.run("install --yes --scope project --status-line replace").stderr, "each teammate's own");
    sandbox.run("install --yes --scope project");
    assert!(sandbox.json(file)["statusLine"].is_object());
    assert_has(&sandbox.run("doctor").stdout, "status-line-shared");
}

#[test]
fn required_entries_stay_so_until_that_is_ended() {
    for (scope, file) in SCOPES {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("install --yes --scope {scope}"));
        let optional = sandbox.read(file);
        sandbox.run(&format!("install --yes --scope {scope} --required"));
        assert_has(&sandbox.run(&format!("install --yes --scope {scope}")).stdout, "up to date");
        let handler = |event: &str| sandbox.json(file)["hooks"][event][0]["hooks"][0].clone();
        assert!(handler("PreToolUse")["onFailure"] == "block" && !handler("PreToolUse").to_string().contains("exit 0"));
        assert!(handler("Stop")["onFailure"].is_null());
        sandbox.run(&format!("install --yes --scope {scope} --required=false"));
        assert_eq!(sandbox.read(file), optional);
    }
}
