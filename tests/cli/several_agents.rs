//! `install`, `uninstall`, `status` and `doctor` where there are several agents, or no Claude Code.

use serde_json::{Value, json};

use crate::helpers::*;

const OTHER_AGENTS: [&str; 5] = ["codex", "copilot", "cursor", "gemini", "opencode"];

/// No agent is on its PATH.
fn bare_machine() -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::remove_file(sandbox.path(if cfg!(windows) { "../bin/claude.cmd" } else { "../bin/claude" })).unwrap();
    let path = sandbox.path("../bin");
    sandbox.with("PATH", path.to_str().unwrap())
}

fn finding_ids(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let report = sandbox.try_run(&format!("doctor --json {arguments}")).json();
    report["findings"].as_array().unwrap().iter().map(|finding| finding["id"].as_str().unwrap().to_owned()).collect()
}

fn user_scope_of(status: &Value, agent: &str) -> Value {
    let mut scopes = status["scopes"].as_array().unwrap().iter();
    scopes.find(|scope| scope["agent"] == agent && scope["scope"] == "user").cloned().unwrap_or_default()
}

#[test]
fn without_the_flag_reports_cover_each_agent_that_we_are_in() {
    for agent in OTHER_AGENTS {
        let sandbox = bare_machine();
        sandbox.run("rules add use-uv");
        sandbox.run(&format!("install --yes --agent {agent}"));
        let status = sandbox.run("status --json").json();
        assert_eq!([&status["installed"], &user_scope_of(&status, agent)["installed"]], [true, true], "{agent}");
        assert_eq!(status["scopes"].as_array().unwrap().len(), 5, "three of Claude Code, and two of {agent}");
        assert_eq!(status["notes"], json!([]), "the rule gets its events from {agent}");
        assert_has(&sandbox.run("status").stdout, &format!("{agent} user"));

        let found = finding_ids(&sandbox, "");
        assert!(!found.iter().any(|id| id == "not-installed" || id == "rule-unregistered"), "{agent}: {found:?}");
        assert!(finding_ids(&sandbox, &format!("--agent {agent}")).iter().all(|id| found.contains(id)), "{agent}");
        assert_has(&sandbox.run("uninstall --yes").stderr, &format!("`hooksmith uninstall --agent {agent}`"));
    }
}

#[test]
fn a_broken_file_is_not_an_installation() {
    for (agent, file) in [
        ("codex", "~/.codex/hooks.json"),
        ("copilot", "~/.copilot/hooks/hooksmith.json"),
        ("cursor", "~/.cursor/hooks.json"),
        ("gemini", "~/.gemini/settings.json"),
    ] {
        let sandbox = bare_machine();
        sandbox.write(file, "{\"theme\": ");
        let status = sandbox.run(&format!("status --json --agent {agent}")).json();
        let scope = user_scope_of(&status, agent);
        assert_eq!([&status["installed"], &scope["installed"], &scope["runs"]], [false; 3], "{agent}");
        assert_has(scope["error"].as_str().unwrap(), "not valid JSON");
        assert_eq!(sandbox.try_run("doctor").code, Some(0), "we were never in that file");

        // Once our entries are in it, its breaking switches the guards off, which must show without the flag.
        sandbox.write(file, "{}");
        sandbox.run(&format!("install --yes --agent {agent}"));
        sandbox.write(file, sandbox.read(file) + "}");
        assert_eq!(sandbox.run("status --json").json()["installed"], false);
        assert_has(&sandbox.run("status").stdout, &format!("unreadable: run `hooksmith doctor --agent {agent}`"));
        let report = sandbox.try_run("doctor --json").json();
        assert_eq!(report["findings"][0]["id"], "agent-file-void");
        assert_eq!(report["findings"][0]["line"], sandbox.read(file).lines().count());
        assert_has(&sandbox.refused("uninstall --yes --agent all"), "not valid JSON");
    }
}

#[test]
fn all_makes_no_folder_for_an_agent_that_is_not_here() {
    let sandbox = bare_machine();
    assert_has(&sandbox.refused("install --yes --agent all"), "no agent");
    assert_eq!(everything_in(&sandbox.path("~/")), [""; 0].map(std::path::PathBuf::from));
    sandbox.write("~/.codex/config.toml", "");
    assert_has(&sandbox.refused("install --yes --agent all --scope local"), "no agent that has local scope");
    sandbox.run("install --yes --agent all");
    assert!(sandbox.path("~/.codex/hooks.json").exists() && !sandbox.path("~/.claude").exists());
    sandbox.run("install --yes --agent codex --scope project");
    let ran = sandbox.run("uninstall --yes --agent all");
    assert!(ran.stdout.contains("Uninstalled from Codex.") && !ran.stdout.contains("not installed"));
    assert_has(&ran.stderr, "`hooksmith uninstall --agent codex --scope project`");
}

#[test]
fn all_writes_nothing_if_one_agent_s_file_is_broken() {
    let sandbox = Sandbox::new();
    sandbox.write("~/.gemini/settings.json", "{");
    assert_has(&sandbox.refused("install --yes --agent all"), "no agent was changed, because of Gemini CLI's file");
    assert!(!sandbox.path(USER_SETTINGS).exists());
    sandbox.run("install --yes");
    sandbox.run("uninstall --yes --agent all");
    assert!(!sandbox.path(USER_SETTINGS).exists(), "a broken file that we are not in stops no uninstall");
}

#[test]
fn the_last_agent_can_purge() {
    for agent in OTHER_AGENTS.into_iter().chain(["all"]) {
        let sandbox = bare_machine();
        sandbox.write("~/.cursor/own", "");
        sandbox.run(&format!("install --yes --agent {agent}"));
        assert_has(&sandbox.run(&format!("uninstall --dry-run --purge --agent {agent}")).stdout, "To be deleted");
        assert_eq!(sandbox.run("status --json").json()["installed"], true);
        sandbox.run(&format!("uninstall --yes --purge --agent {agent}"));
        assert!(!sandbox.state().exists(), "{agent}");
        assert_eq!(sandbox.run("status --json").json()["installed"], false);
    }
}

#[test]
fn a_purge_that_is_refused_uninstalls_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --agent codex");
    let installed = sandbox.read("~/.codex/hooks.json");
    // As if it had come with the user's dotfiles, so that the journal doesn't know of it.
    sandbox.write(USER_SETTINGS, command_hook("PreToolUse", "hooksmith exec PreToolUse").to_string());
    assert_has(&sandbox.refused("uninstall --yes --purge --agent codex"), "~/.claude/settings.json");
    assert_eq!(sandbox.read("~/.codex/hooks.json"), installed);
}

#[test]
fn a_session_hears_only_of_its_own_agent_s_missing_entries() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --agent codex");
    sandbox.write(USER_CONFIG, "[[rules]]\nevent = 'ConfigChange'\naction = 'log'");
    let from_codex = sandbox.exec_raw("--agent codex", sandbox.payload("codex/SessionStart.startup").to_string());
    assert!(!from_codex.stdout.contains("not registered"), "{}", from_codex.stdout);
    assert_has(&sandbox.exec(&sandbox.payload("SessionStart.startup")).to_string(), "not registered");
}

#[test]
fn an_install_says_what_keeps_a_plugin_from_loading() {
    let ran = Sandbox::new().with("OPENCODE_PURE", "1").run("install --yes --agent opencode");
    assert_has(&ran.stderr, "OPENCODE_PURE");
    assert_has(&ran.stdout, "It doesn't run here yet");
}

#[test]
#[cfg(unix)]
fn doctor_checks_which_program_each_agent_s_entries_run() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --agent cursor");
    sandbox.script("../other/hooksmith", "true");
    let (ours, other) = (sandbox.path("../bin/hooksmith"), sandbox.path("../other/hooksmith"));
    let file = "~/.cursor/hooks.json";
    sandbox.write(file, sandbox.read(file).replace(ours.to_str().unwrap(), other.to_str().unwrap()));
    let found = finding_ids(&sandbox, "--agent cursor");
    assert!(found.contains(&"other-program".to_owned()) && !found.contains(&"installed".to_owned()), "{found:?}");
}

#[test]
fn doctor_examines_other_tools_entries_in_each_agent_s_files() {
    for agent in ["codex", "gemini", "copilot"] {
        for case in neighbours::of(agent) {
            let sandbox = Sandbox::new();
            sandbox.write(
                "~/.gemini/trustedFolders.json",
                json!({sandbox.path("").to_str().unwrap(): "TRUST_FOLDER"}).to_string(),
            );
            case.write(&sandbox);
            let (findings, has_an_error) = case.examine(&sandbox);
            assert_eq!(findings, Vec::from_iter(case.finding), "{}", case.line);
            assert_eq!(has_an_error, case.finding.is_some_and(|id| id != "key-unknown"), "{}", case.line);
        }
    }
}

#[test]
fn hooks_in_codex_s_config_are_examined_too() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "~/.codex/config.toml",
        "[[hooks.Stop]]\n[[hooks.Stop.hooks]]\ntype = 'command'\ncommand = './gone.sh'\n",
    );
    sandbox.script("../bin/codex", "echo 'no such command' >&2");
    let report = sandbox.try_run("doctor --agent codex --json").json();
    let finding = &report["findings"][0];
    assert_eq!([&finding["id"], &finding["line"]], [&json!("script-missing"), &json!(null)]);
    assert_eq!(finding["file"], json!(sandbox.path("~/.codex/config.toml")));
}

#[test]
fn what_works_only_at_the_repository_s_root_is_named() {
    let sandbox = Sandbox::new();
    sandbox.script("sub/a.sh", "true");
    sandbox.write("~/.codex/hooks.json", command_hook("Stop", "sub/a.sh").to_string());
    assert_has(&sandbox.run("doctor --agent codex").stdout, "path-relative");

    sandbox.write(
        "~/.gemini/trustedFolders.json",
        json!({sandbox.path("").to_str().unwrap(): "TRUST_FOLDER"}).to_string(),
    );
    sandbox.run("install --yes --agent gemini --scope project");
    assert_has(&sandbox.run("doctor --agent gemini").stdout, "no fault was found");
    let mut doctor = sandbox.program(PROGRAM, "doctor --agent gemini");
    doctor.current_dir(sandbox.path("sub"));
    let ran = finish(doctor, "");
    assert!(ran.code == Some(1) && ran.stdout.contains("in a subfolder") && !ran.stdout.contains("no fault"));
}
