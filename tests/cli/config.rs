use crate::helpers::*;

const MAX_LINES: &str = "claude_md_limit.max_lines";

#[test]
fn later_layers_win_and_show_says_which() {
    let mut sandbox = Sandbox::new();
    let shown = |sandbox: &Sandbox| {
        let option = sandbox.run(&format!("config get {MAX_LINES} --json")).json();
        format!("{} {}", option["value"], option["source"].as_str().unwrap())
    };
    assert_eq!(shown(&sandbox), "200 default");
    for (lines, scope) in [(90, "user"), (80, "project"), (70, "local")] {
        sandbox.run(&format!("config set {MAX_LINES} {lines} --scope {scope}"));
        assert_eq!(shown(&sandbox), format!("{lines} {scope} config"));
    }
    assert_has(
        &sandbox.run(&format!("config set {MAX_LINES} 5")).stderr,
        "still 70 here, because local config sets it",
    );
    for (lines, variable) in [("60", "AGENTIHOOKS_CLAUDE_MD_MAXLINES"), ("50", "HOOKSMITH_CLAUDE_MD_LIMIT_MAX_LINES")] {
        sandbox = sandbox.with(variable, lines);
        assert_eq!(shown(&sandbox), format!("{lines} ${variable}"));
        assert_has(&sandbox.run("config show").stdout, variable);
    }
}

#[test]
fn booleans_are_read_in_every_common_spelling() {
    for (typed, value) in
        [("OFF", "false"), ("0", "false"), ("No", "false"), (" yes ", "true"), ("", "true"), ("maybe", "true")]
    {
        for variable in ["HOOKSMITH_CLAUDE_MD_LIMIT_ENABLED", "AGENTIHOOKS_CLAUDE_MD_SANITY_CHECK"] {
            assert_eq!(
                Sandbox::new().with(variable, typed).option("features.claude_md_limit"),
                value,
                "{variable}={typed}"
            );
        }
    }
}

#[test]
fn a_session_in_a_subfolder_uses_the_repository_s_config() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("config set {MAX_LINES} 7 --scope project"));
    sandbox.write("deep/er/file", "");
    let folder = sandbox.path("deep/er");
    assert_eq!(sandbox.with("CLAUDE_PROJECT_DIR", folder.to_str().unwrap()).option(MAX_LINES), "7");
}

#[test]
fn edits_keep_comments_spelling_and_encoding() {
    let sandbox = Sandbox::new();
    let original =
        "\u{FEFF}# café\r\n[Features]\r\n# too noisy\r\naudit-log = false # for now\r\nstatus_line = false\r\n";
    sandbox.write(USER_CONFIG, original);
    assert_eq!(sandbox.option("AUDIT_LOG"), "false");
    sandbox.run("enable Audit_Log");
    assert_eq!(sandbox.read(USER_CONFIG), original.replace("log = false", "log = true"));
    sandbox.run("config unset features.AUDIT_LOG");
    assert_eq!(sandbox.read(USER_CONFIG), original.replace("audit-log = false ", ""));
}

#[test]
fn a_new_file_keeps_its_heading_on_top_and_unset_creates_none() {
    let sandbox = Sandbox::new();
    sandbox.run("config unset profile");
    assert!(!sandbox.path(USER_CONFIG).exists());
    sandbox.write(USER_CONFIG, "# mine\n");
    sandbox.run("disable audit_log");
    sandbox.run("profile use strict");
    assert_eq!(sandbox.read(USER_CONFIG), "# mine\n\nprofile = \"strict\"\n\n[features]\nAUDIT_LOG = false\n");
}

#[test]
fn lists_are_set_added_to_and_taken_from() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[secret_scan]\nallow_paths = [\n  # fixtures\n  \"a\",\n  \"b\",\n]\n");
    sandbox.run("config add secret_scan.allow_paths c a");
    sandbox.run("config remove secret_scan.allow_paths b");
    assert_eq!(sandbox.option("secret_scan.allow_paths"), r#"["a", "c"]"#);
    assert_has(&sandbox.read(USER_CONFIG), "# fixtures");
    sandbox.run("config remove status_line.line1 cost,duration");
    assert_eq!(sandbox.option("status_line.line1"), r#"["bar", "percent", "model"]"#);
}

#[test]
fn mistakes_get_a_suggestion_and_change_nothing() {
    let sandbox = Sandbox::new();
    for (arguments, hint) in [
        ("disable audit_log secert-scan", "did you mean `SECRET_SCAN`?"),
        ("config set claude_md_limit.maxlines 5", "did you mean `claude_md_limit.max_lines`?"),
        ("config get claud_md_limit.max_lines", "did you mean `claude_md_limit.max_lines`?"),
        ("config set secret_scan.on_prompt blok", "did you mean `block`?"),
        ("config set audit_log.transcript ture", "did you mean `true`?"),
        ("config set status_line.line1 modle", "did you mean `model`?"),
        ("config set status_line.peak_timezone Europe/Pariss", "did you mean `Europe/Paris`?"),
        ("config set claude_md_limit.max_lines -1", "a whole number from 1"),
        ("profile use strcit", "did you mean `strict`?"),
        ("install --yes --profile ../x", "can't name a profile"),
        ("instal", "install"),
    ] {
        assert_has(&sandbox.refused(arguments), hint);
    }
    assert!(everything_in(&sandbox.path("~/")).is_empty());
}

#[test]
fn a_broken_or_newer_file_is_never_written() {
    let sandbox = Sandbox::new();
    for (text, cause) in [("a = 1\n[features\n", "config.toml:2: not valid TOML"), ("version = 2\n", "version 1 only")]
    {
        sandbox.write(USER_CONFIG, text);
        assert_has(&sandbox.refused("disable audit_log"), cause);
        assert_eq!(sandbox.read(USER_CONFIG), text);
    }
}

#[test]
fn features_lists_every_switch_outside_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.run("disable audit_log");
    let table = sandbox.run("features").stdout;
    let state = |name: &str| table.lines().find(|line| line.contains(name)).unwrap().split_whitespace().nth(1).unwrap();
    assert_eq!((state("SECRET_SCAN"), state("AUDIT_LOG")), ("on", "off"));
    assert_eq!(sandbox.run("features --json").json()["features"][0]["name"], "RULES");
}

#[test]
fn json_is_refused_where_there_is_none_and_history_s_has_the_diff() {
    let sandbox = Sandbox::new();
    for command in ["config set profile full", "profile use full", "rules add use-uv", "memory forget 1"] {
        assert_has(&sandbox.refused(&format!("{command} --json")), "no JSON output");
    }
    sandbox.run("profile use full");
    assert_has(sandbox.run("history 1 --json").json()["changes"][0]["diff"].as_str().unwrap(), "\n+profile = \"full\"");
}
