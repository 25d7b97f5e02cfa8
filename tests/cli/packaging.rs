//! Completions, the schema, and coming and going beside other tools.

use crate::helpers::*;

#[test]
#[cfg(unix)]
fn bash_completes_public_commands() {
    let script = "eval \"$(hooksmith completions bash)\"; COMP_WORDS=(hooksmith re); COMP_CWORD=1; _hooksmith hooksmith re hooksmith; echo $COMPREPLY ${COMPREPLY[1]}";
    assert_eq!(finish(Sandbox::new().program("bash", &format!("-c '{script}'")), "").stdout, "resume report\n");
}

#[test]
#[cfg(unix)]
fn bash_completes_the_names_of_features_profiles_recipes_and_options() {
    let sandbox = Sandbox::new();
    sandbox.run("profile new mine");
    for (typed, expected) in [
        ("enable STOP", "STOP_GATE"),
        ("profile use min", "minimal mine"),
        ("install --profile st", "strict"),
        ("rules add use-u", "use-uv"),
        ("config set bash_filter.max_l", "bash_filter.max_lines"),
        ("config set profile st", "strict"),
        ("config set command_guard.git a", "ask auto"),
        ("config add command_guard.skip_rules git-push-", "git-push-force git-push-delete git-push-mirror"),
        ("config set status_line.line1 cache", "cache cache_countdown"),
    ] {
        let words: Vec<&str> = typed.split(' ').collect();
        let (last, before) = (words[words.len() - 1], words[words.len() - 2]);
        let script = format!(
            "eval \"$(hooksmith completions bash)\"; COMP_WORDS=(hooksmith {typed}); COMP_CWORD={}; _hooksmith_with_values hooksmith {last} {before}; echo ${{COMPREPLY[@]}}",
            words.len()
        );
        assert_eq!(finish(sandbox.program("bash", &format!("-c '{script}'")), "").stdout.trim(), expected);
    }
}

#[test]
fn the_schema_describes_every_key() {
    let sandbox = Sandbox::new();
    let schema = sandbox.run("config schema").json();
    for option in sandbox.run("config show --json").json()["options"].as_array().unwrap() {
        let pointer: String =
            option["key"].as_str().unwrap().split('.').map(|part| format!("/properties/{part}")).collect();
        assert_eq!(schema.pointer(&pointer).unwrap()["description"], option["help"]);
    }
}

#[test]
fn install_names_the_features_that_would_run_twice() {
    for (command, flags, expected) in [
        ("cd /app && /venv/bin/python -m hooks", "--profile minimal", "run twice: SECRET_SCAN."),
        ("node ~/.claude/hooks/dist/pre-compact-continuity.mjs", "", "Continuous-Claude is installed too"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(USER_SETTINGS, command_hook("PreCompact", command).to_string());
        assert_has(&sandbox.run(&format!("install --yes {flags}")).stderr, expected);
    }
}

#[test]
fn a_purge_lists_and_deletes_our_folders_once_nothing_depends_on_them() {
    let sandbox = Sandbox::new();
    let settings = command_hook("Stop", "true").to_string();
    sandbox.write(USER_SETTINGS, &settings);
    let id = sandbox.run("hooks list --json").json()["hooks"][0]["id"].as_str().unwrap().to_owned();
    for command in [&format!("hooks disable {id}"), "install --profile strict", "install --scope local"] {
        sandbox.run(&format!("{command} --yes"));
    }
    assert_has(&sandbox.refused("uninstall --purge --yes"), "hooks that you disabled");
    sandbox.run(&format!("hooks enable {id} --yes"));
    assert_has(&sandbox.refused("uninstall --purge --yes"), "also installed in ./.claude/settings.local.json");
    sandbox.run("uninstall --scope local --yes");
    assert_has(&sandbox.run("uninstall --purge --dry-run").stdout, "hooksmith  config.toml");
    sandbox.refused("uninstall --purge");
    assert!(sandbox.path(USER_CONFIG).exists());
    sandbox.run("uninstall --purge --yes");
    assert!(!sandbox.path(USER_CONFIG).exists() && !sandbox.state().exists());
    assert_eq!(sandbox.json(USER_SETTINGS).to_string(), settings);
}
