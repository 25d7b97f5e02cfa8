use crate::helpers::*;

#[test]
fn it_gives_the_decision_the_rule_and_the_file_behind_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        USER_CONFIG,
        "[command_guard]\ngit = 'deny'\n\n[[rules]]\nname = 'mine'\ncommand = 'make *'\naction = 'ask'\n",
    );
    for (what, parts) in [
        ("'git reset --hard'", ["deny Bash", "git-reset-hard (COMMAND_GUARD)", "config.toml:2"]),
        ("make -j2 all", ["ask Bash make -j2 all", "mine (RULES)", "config.toml:4"]),
        ("Cargo.lock", ["pass Read", "deny Write", "profile minimal"]),
        (
            r#"'{"tool_name": "Read", "tool_input": {"file_path": ".env"}}'"#,
            ["deny Read", "read-credentials", "holds credentials"],
        ),
    ] {
        let shown = sandbox.run(&format!("explain {what}")).stdout;
        parts.iter().for_each(|part| assert_has(&shown, part));
    }
    assert_eq!(sandbox.run("explain --json 'rm -rf /'").json()["decision"], "deny");
    assert_eq!(sandbox.run("explain 'rm -rf /' --json").json()["calls"][0]["rules"][0]["rule"], "delete-root");
}

#[test]
fn it_runs_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write(
        USER_CONFIG,
        "[[rules]]\nname = 'mine'\nrun = ['touch', 'ran']\n[[rules]]\naction = 'context'\nmessage = 'Hello.'\n",
    );
    let shown = sandbox.run("explain ls").stdout;
    assert!(shown.contains("Hello.") && shown.contains("would run"), "{shown}");
    assert!(!sandbox.state().exists() && !sandbox.path("ran").exists());
}
