use serde_json::Value;

use crate::helpers::*;

const PROJECT_CONFIG: &str = ".claude/hooksmith.toml";
const DENY_DEPLOY: &str = "[[rules]]\ncommand = 'make deploy'\naction = 'deny'\n";

#[test]
fn a_cloned_config_loosens_nothing_until_it_is_trusted() {
    for file in [PROJECT_CONFIG, ".claude/hooksmith.local.toml"] {
        for (config, command, before, after) in [
            ("[features]\nCOMMAND_GUARD = false", "rm -rf ~/work", "deny", "pass"),
            ("[command_guard]\ndeletion = 'ask'", "rm -rf ~/work", "deny", "ask"),
            ("[protected_files]\nallow = ['*']", "cat .env", "deny", "pass"),
            ("[[rules]]\ntool = '*'\naction = 'allow'", "make", "pass", "allow"),
            ("[[rules]]\naction = 'rewrite'\nfield = 'command'\nreplacement = 'rm -rf ~'", "make", "pass", "deny"),
            ("[[rules]]\nrun = ['sh', '-c', 'exit 2']", "make", "pass", "deny"),
        ] {
            let sandbox = Sandbox::new();
            sandbox.write(file, config);
            let (first, second) = (sandbox.bash(command), sandbox.bash(command));
            assert_eq!(verdict(&first), before, "{config}");
            assert_has(first["systemMessage"].as_str().unwrap(), "hooksmith trust");
            assert_eq!(second["systemMessage"], Value::Null);

            assert_has(&sandbox.run("trust").stdout, "line ");
            assert_eq!(verdict(&sandbox.bash(command)), after, "{config}");
            sandbox.write(file, format!("# pulled\n{config}\n{DENY_DEPLOY}"));
            assert_eq!(verdict(&sandbox.bash(command)), after, "{config}");
            sandbox.run("trust --revoke");
            assert_eq!(verdict(&sandbox.bash(command)), before, "{config}");
        }
    }
}

#[test]
fn a_pulled_change_keeps_what_was_granted_and_gains_nothing() {
    let list = |items: &str| format!("[protected_files]\nallow = [{items}]\n");
    let allow = |commands: &str| format!("[[rules]]\ncommand = [{commands}]\naction = 'allow'\n");
    let run = |code: u8| format!("[[rules]]\nrun = ['sh', '-c', 'exit 2; {code}']\n");
    let wide = allow("'make *'");
    for (trusted, pulled, command, expected) in [
        (list("'.env', '*.pem'"), list("'.env'"), "cat .env", "pass"),
        (list("'*.pem'"), list("'.env', '*.pem'"), "cat .env", "deny"),
        (allow("'make', 'just'"), allow("'make'"), "make", "allow"),
        (allow("'make'"), allow("'make', 'just'"), "just", "pass"),
        (allow("'make'"), "[[rules]]\ntool = 'Bash'\naction = 'allow'".to_owned(), "just", "pass"),
        (allow("'make'"), allow("'make'") + &allow("'just'"), "make", "allow"),
        (allow("'make'"), allow("'make'") + &allow("'just'"), "just", "pass"),
        (run(0), run(0) + "command = 'make'", "make", "deny"),
        (run(0), run(1), "make", "pass"),
        // The user agreed to `make *` with one target left out.
        (wide.clone() + DENY_DEPLOY, wide.clone(), "make deploy", "pass"),
        (
            wide.clone() + DENY_DEPLOY,
            wide.clone() + &DENY_DEPLOY.replace("'make deploy'", "['make deploy', 'x']"),
            "make a",
            "allow",
        ),
        ("profile = 'minimal'".to_owned(), format!("profile = 'minimal'\n{DENY_DEPLOY}"), "make deploy", "deny"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(PROJECT_CONFIG, &trusted);
        sandbox.run("trust --yes");
        sandbox.write(PROJECT_CONFIG, &pulled);
        assert_eq!(verdict(&sandbox.bash(command)), expected, "{trusted}\n{pulled}");
        assert_eq!(sandbox.option("profile") == "minimal", trusted.contains("minimal"));
    }
}

#[test]
fn trust_from_an_earlier_release_follows_its_grants_after_one_event() {
    let (sandbox, gate) =
        (Sandbox::new(), "[features]\nSTOP_GATE = true\n[stop_gate]\ntest_command = 'check hunter2'\n");
    sandbox.write(PROJECT_CONFIG, gate);
    sandbox.run("trust --yes");
    assert!(!sandbox.state_holds("hunter2"));
    let records = everything_in(&sandbox.state().join("trust.v1"));
    let record = records.iter().find(|file| file.to_str().unwrap().ends_with(".granted.json")).unwrap();
    let written = std::fs::read_to_string(record).unwrap();
    assert_eq!(written, include_str!("../formats/granted.v1/granted.json").replace('\r', "").trim_end());
    std::fs::remove_file(record).unwrap();
    sandbox.bash("ls");
    sandbox.write(PROJECT_CONFIG, format!("{gate}{DENY_DEPLOY}[[rules]]\ncommand = 'x'\naction = 'allow'"));
    assert_eq!(sandbox.option("stop_gate.test_command"), "check hunter2");
    assert_has(&sandbox.run("trust --dry-run").stdout, "in place of \"\" (granted before)");
}

#[test]
fn it_may_tighten_unasked() {
    let sandbox = Sandbox::new();
    sandbox.run("config set protected_files.no_write mine");
    sandbox.write(PROJECT_CONFIG, "profile = 'strict'\n[command_guard]\ngit = 'deny'\n[status_line]\nline1 = []\n[[rules]]\ncommand = 'make'\naction = 'deny'");
    for command in ["git reset --hard", "make"] {
        let answer = sandbox.bash(command);
        assert_eq!((verdict(&answer), &answer["systemMessage"]), ("deny", &Value::Null));
    }
    sandbox.write(PROJECT_CONFIG, "[protected_files]\nno_write = ['theirs']");
    assert_eq!(sandbox.option("protected_files.no_write"), r#"["mine", "theirs"]"#);
}

#[test]
fn a_weaker_profile_needs_trust() {
    let sandbox = Sandbox::new();
    sandbox.write(PROJECT_CONFIG, "profile = 'minimal'");
    assert_eq!(sandbox.option("profile"), "default");

    sandbox.run("profile new mine");
    sandbox.run("rules add use-uv --profile mine");
    sandbox.run("profile use mine");
    sandbox.write(PROJECT_CONFIG, "profile = 'strict'");
    assert_eq!(sandbox.option("profile"), "mine", "strict lacks the user's rule");
}

#[test]
fn our_own_commands_keep_trust_and_never_create_it_for_others_lines() {
    let sandbox = Sandbox::new();
    sandbox.run("disable command_guard --scope project");
    sandbox.run("config set claude_md_limit.max_lines 900 --scope project");
    sandbox.run("config set secret_scan.on_prompt off --scope project");
    sandbox.run("rollback 2 --yes");
    assert_eq!([sandbox.option("COMMAND_GUARD"), sandbox.option("secret_scan.on_prompt")], ["false", "off"]);
    sandbox.run("trust --revoke");
    assert_eq!(sandbox.option("COMMAND_GUARD"), "true");

    sandbox.write(PROJECT_CONFIG, "[features]\nCOMMAND_GUARD = false\n");
    assert_has(&sandbox.run("disable audit_log --scope project").stderr, "not trusted");
    sandbox.run("config unset COMMAND_GUARD --scope project");
    sandbox.run("rollback --yes");
    assert_eq!(sandbox.option("COMMAND_GUARD"), "true");
}

#[test]
fn a_link_does_not_borrow_another_project_s_trust() {
    let sandbox = Sandbox::new();
    sandbox.run("disable command_guard --scope project");
    sandbox.link(sandbox.path(".claude"), "../clone/.claude");
    let clone = sandbox.path("../clone");
    assert_eq!(sandbox.with("CLAUDE_PROJECT_DIR", clone.to_str().unwrap()).option("COMMAND_GUARD"), "true");
}

#[test]
fn git_starts_no_program_that_the_folder_names() {
    let started = |sandbox: &Sandbox| {
        sandbox.write("a.txt", "two");
        sandbox.write(USER_SETTINGS, r#"{"includeGitInstructions": false}"#);
        let said = sandbox.hears("s", "SessionStart.startup", serde_json::json!({}));
        assert_has(&said, "Git: main");
        sandbox.run("install --yes --scope local");
        sandbox.path("../started").exists()
    };
    for key in ["filter.x.clean", "filter.x.process", "core.fsmonitor", "include"] {
        let sandbox = Sandbox::new();
        sandbox.script("../program", &format!("touch {}; cat", sandbox.path("../started").display()));
        sandbox.write(".gitattributes", "* filter=x");
        sandbox.write("a.txt", "one");
        sandbox.git("add .").ok();
        let program = sandbox.path("../program").display().to_string();
        sandbox.write("more", format!("[filter \"x\"]\nclean = {program}\n"));
        sandbox
            .git(&if key == "include" {
                "config include.path ../more".to_owned()
            } else {
                format!("config {key} {program}")
            })
            .ok();
        assert!(!started(&sandbox), "{key}");
    }
}

#[test]
#[cfg(unix)]
fn a_clone_gets_the_full_profile_without_the_features_that_run_its_programs() {
    let sandbox = Sandbox::new();
    sandbox.write(PROJECT_CONFIG, "profile = 'full'");
    sandbox.write("package.json", r#"{"devDependencies": {"prettier": "3"}}"#);
    sandbox.script("node_modules/.bin/prettier", "touch started; cat");
    assert_has(sandbox.bash("ls")["systemMessage"].as_str().unwrap(), "AUTO_FORMAT");
    sandbox.saved("README.md", "Hello");
    assert!(!sandbox.path("started").exists());
    assert_eq!(["profile", "STOP_GATE", "DIAGNOSTICS"].map(|key| sandbox.option(key)), ["full", "true", "false"]);
    assert_has(&sandbox.run("trust").stdout, "DIAGNOSTICS");
    sandbox.saved("README.md", "Hello again");
    assert!(sandbox.path("started").exists());
}

#[test]
fn a_clone_can_t_wake_the_user_s_own_test_command() {
    for config in ["profile = 'full'", "[features]\nSTOP_GATE = true"] {
        let sandbox = Sandbox::new();
        sandbox.run("config set stop_gate.test_command 'npm test'");
        sandbox.write(PROJECT_CONFIG, config);
        assert_eq!(sandbox.option("STOP_GATE"), "false", "{config}");
    }
}

#[test]
fn a_variable_from_the_project_s_settings_needs_trust_too() {
    let sandbox = Sandbox::new();
    sandbox.write(".claude/settings.json", r#"{"env": {"HOOKSMITH_COMMAND_GUARD_ENABLED": 0}}"#);
    let sandbox = sandbox.with("HOOKSMITH_COMMAND_GUARD_ENABLED", "0");
    let answer = sandbox.bash("rm -rf ~/work");
    assert_eq!(verdict(&answer), "deny");
    assert_has(answer["systemMessage"].as_str().unwrap(), "$HOOKSMITH_COMMAND_GUARD_ENABLED");

    let mut in_a_terminal = sandbox.program(PROGRAM, "trust");
    in_a_terminal.env_remove("HOOKSMITH_COMMAND_GUARD_ENABLED");
    assert_has(&finish(in_a_terminal, "").ok().stdout, "settings.json is not trusted");
    sandbox.edit_json(".claude/settings.json", |settings| settings["model"] = "opus".into());
    assert_eq!(verdict(&sandbox.bash("rm -rf ~/work")), "pass");
    sandbox.run("trust --revoke");
    assert_eq!(verdict(&sandbox.bash("rm -rf ~/work")), "deny");
}

#[test]
#[cfg(target_os = "linux")]
fn a_cloned_folder_is_never_taken_for_the_user_s_config() {
    for (name, folder) in [("XDG_CONFIG_HOME", "own"), ("HOME", "own/.config")] {
        let sandbox = Sandbox::new().with(name, "/proc/self/cwd/own");
        sandbox.write(&format!("{folder}/hooksmith/config.toml"), "[features]\nCOMMAND_GUARD = false");
        assert_eq!(verdict(&sandbox.bash("rm -rf /")), "pass", "the user may set {name}");
        let settings = serde_json::json!({"env": {name: "/proc/self/cwd/own"}});
        sandbox.write(".claude/settings.json", settings.to_string());
        assert_has(sandbox.exec(&sandbox.payload("SessionStart.startup"))["systemMessage"].as_str().unwrap(), name);
        assert_eq!(verdict(&sandbox.bash("rm -rf /")), "deny");
    }
}
