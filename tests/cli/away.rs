use serde_json::json;

use crate::helpers::*;

#[test]
fn whatever_would_wait_is_declined_and_nothing_is_allowed() {
    let sandbox = Sandbox::new();
    sandbox.run("rules add careful --command deploy --action ask");
    let question = || sandbox.call("AskUserQuestion", json!({"questions": [{"question": "Which?"}]}));
    let dialog = || sandbox.exec(&sandbox.payload("PermissionRequest.Bash"))["hookSpecificOutput"]["decision"].take();
    assert_has(&sandbox.run("away 2h").stderr, "Nothing limits what is spent");
    let declined = sandbox.bash("deploy");
    assert_eq!([verdict(&declined), verdict(&question())], ["deny", "deny"]);
    assert_has(reason(&declined), "The user is away");
    assert_eq!(dialog()["behavior"], "deny");
    assert!(sandbox.bash("ls").is_null());
    assert_has(&sandbox.exec_raw("StatusLine", sandbox.payload("StatusLine").to_string()).stdout, "away for");
    sandbox.run("away --end");
    assert_eq!(verdict(&sandbox.bash("deploy")), "ask");
    assert!(question().is_null() && dialog().is_null());
    sandbox.run("config set guards.questions deny");
    assert_eq!(verdict(&sandbox.bash("deploy")), "deny");
}

#[test]
fn it_ends_by_itself_and_its_first_format_is_read() {
    let sandbox = Sandbox::new();
    sandbox.run("rules add careful --command deploy --action ask");
    let sample = include_str!("../formats/unattended.v1/away.v1.json");
    for (stored, expected) in [(sample, "deny"), (&sample.replace("2999", "2020"), "ask"), ("{", "ask")] {
        sandbox.write(&format!("{STATE}/away.v1.json"), stored);
        assert_eq!(verdict(&sandbox.bash("deploy")), expected);
    }
}

#[test]
fn the_agent_can_t_start_or_end_it_or_raise_a_limit_unasked() {
    let sandbox = Sandbox::new();
    let commands =
        ["hooksmith away", "hooksmith away --end", "hooksmith config set budget.calls 900", "hooksmith disable BUDGET"];
    commands.iter().for_each(|command| assert_eq!(verdict(&sandbox.bash(command)), "ask", "{command}"));
    sandbox.run("away");
    commands.iter().for_each(|command| assert_eq!(verdict(&sandbox.bash(command)), "deny", "{command}"));
    assert!(sandbox.bash("hooksmith report").is_null());
}
