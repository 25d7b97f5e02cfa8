use crate::helpers::*;

fn profile_file(name: &str) -> String {
    USER_CONFIG.replace("config.toml", &format!("profiles/{name}.toml"))
}

#[test]
fn a_profile_is_made_changed_used_and_deleted() {
    let sandbox = Sandbox::new();
    sandbox.run("profile new quiet --extends minimal");
    sandbox.run("enable audit_log --profile quiet");
    sandbox.run("profile new quieter --extends quiet");
    sandbox.run("profile use quieter");
    assert_eq!([sandbox.option("AUDIT_LOG"), sandbox.option("CLAUDE_MD_LIMIT")], ["true", "false"]);
    assert_has(&sandbox.run("profile list").stdout, "* quieter");
    assert_eq!(sandbox.run("profile show --json").json()["extends"], "quiet");

    assert_has(&sandbox.refused("profile new quiet"), "exists already");
    assert_has(&sandbox.refused("profile delete quieter"), "in use");
    assert_has(&sandbox.refused("profile delete quiet"), "`quieter` extends `quiet`");
    assert_has(&sandbox.refused("profile delete strict"), "built in");
    sandbox.run("profile use default");
    sandbox.run("profile delete quieter");
    assert!(!sandbox.path(&profile_file("quieter")).exists());
    sandbox.run("rollback --yes");
    assert_has(&sandbox.read(&profile_file("quieter")), "extends = \"quiet\"");
}

#[test]
fn a_cycle_is_an_error_and_the_guards_stay_on() {
    let sandbox = Sandbox::new();
    sandbox.write(&profile_file("a"), "extends = \"b\"");
    sandbox.write(&profile_file("b"), "extends = \"a\"");
    assert_has(&sandbox.refused("profile use a"), "cycle: a -> b -> a");
    sandbox.write(USER_CONFIG, "profile = \"a\"");
    let answer = sandbox.write_a_secret();
    assert_eq!(verdict(&answer), "deny");
    assert_has(answer["systemMessage"].as_str().unwrap(), "cycle");
}

#[test]
fn a_profile_with_no_parent_builds_on_the_default() {
    let sandbox = Sandbox::new();
    sandbox.write(&profile_file("mine"), "[features]\nAUDIT_LOG = false\n");
    sandbox.run("profile use mine");
    assert_eq!([sandbox.option("AUDIT_LOG"), sandbox.option("SECRET_SCAN")], ["false", "true"]);
}

#[test]
fn switching_profile_says_which_switches_outrank_it() {
    let sandbox = Sandbox::new();
    sandbox.run("disable audit_log");
    assert_has(&sandbox.run("profile use full").stderr, "AUDIT_LOG stays off, because user config sets it");
}
