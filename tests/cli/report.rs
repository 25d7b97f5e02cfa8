use serde_json::{Value, json};

use crate::budget::spend;
use crate::helpers::*;

fn input(command: &str) -> Value {
    json!({"tool_input": {"command": command}, "tool_use_id": format!("call {command}")})
}

/// Tells of a call that has printed `output`, without running it.
fn ran(sandbox: &Sandbox, command: &str, output: Result<&str, &str>) {
    let mut fields = input(command);
    match output {
        Ok(text) => fields["tool_response"] = json!({"stdout": text}),
        Err(text) => fields["error"] = json!(format!("Exit code 1\n{text}")),
    }
    sandbox.send("s", if output.is_ok() { "PostToolUse.Bash" } else { "PostToolUseFailure.Bash" }, fields);
}

fn really_run(sandbox: &Sandbox, command: &str) {
    sandbox.send("s", "PreToolUse.Bash", input(command));
    let mut shell = sandbox.command("sh");
    shell.args(["-c", command]);
    ran(sandbox, command, Ok(&finish(shell, "").ok().stdout));
}

fn session(sandbox: &Sandbox) -> Value {
    sandbox.run("report --json").json()["sessions"][0].take()
}

fn each(session: &Value, list: &str, field: &str) -> Vec<Value> {
    session[list].as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

fn told(sandbox: &Sandbox, reply: &str) -> String {
    let answer = sandbox.send("s", "Stop", json!({"background_tasks": [], "last_assistant_message": reply}));
    answer["systemMessage"].as_str().unwrap_or_default().to_owned()
}

#[test]
#[cfg(unix)]
fn the_commits_are_those_that_git_holds_of_the_agent_s() {
    let sandbox = Sandbox::new();
    sandbox.write("~/.gitconfig", "[user]\nname = A\nemail = a@example.com\n");
    sandbox.git("commit -q --allow-empty -m Start");
    sandbox.typed("s", "Build the cart");
    really_run(&sandbox, "git checkout -qb cart && git commit -q --allow-empty -m One");
    really_run(&sandbox, "git commit -q --allow-empty --amend -m 'One: better'");
    sandbox.git("commit -q --allow-empty -m Mine");
    really_run(&sandbox, "git commit -qm Nothing || true");
    really_run(&sandbox, "git worktree add -q ../side && cd ../side && git commit -q --allow-empty -m Two");
    really_run(&sandbox, "git merge -q --no-ff side -m 'Bring it in'");
    told(&sandbox, "Done.");
    let session = session(&sandbox);
    assert_eq!(
        each(&session, "commits", "id"),
        sandbox.git("rev-parse cart~2 side cart").stdout.lines().collect::<Vec<_>>()
    );
    assert_eq!(each(&session, "commits", "subject"), ["One: better", "Two", "Bring it in"]);
    assert_eq!([&session["goal"], &session["branch"], &session["state"]], ["Build the cart", "cart", "idle"]);
    assert_has(&sandbox.run("report --project ../side").stdout, "3 commits");
    assert_has(&sandbox.run("report --project ../bin").stdout, "No session has worked in the last 24h.");
}

#[test]
#[cfg(unix)]
fn a_loss_is_shown_with_an_undo_that_works_until_it_is_back() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.md", "the only copy\n");
    sandbox.typed("s", "Tidy up");
    really_run(&sandbox, "rm notes.md");
    let undo = session(&sandbox)["losses"][0]["undo"].as_str().unwrap().to_owned();
    assert_has(&sandbox.run("report").stdout, &undo);
    sandbox.run_in("..", &format!("{} --yes", undo.trim_start_matches("hooksmith ")));
    assert_eq!(sandbox.read("notes.md"), "the only copy\n");
    assert_has(&sandbox.run("report").stdout, "Nothing was seen that needs you.");
}

#[test]
fn a_declined_call_is_exact_and_an_approved_one_is_no_stop() {
    let sandbox = Sandbox::new();
    sandbox.run("rules add careful --command 'deploy *' --action ask");
    sandbox.send("s", "PreToolUse.Bash", input("deploy staging"));
    assert_eq!(each(&session(&sandbox), "stops", "kind"), ["asked"]);
    ran(&sandbox, "deploy staging", Ok(""));
    sandbox.run("away");
    let command = "deploy  --note 'a  b' \\\n  live";
    (0..2).for_each(|_| drop(sandbox.send("s", "PreToolUse.Bash", input(command))));
    let session = session(&sandbox);
    assert_eq!(each(&session, "stops", "command"), [command]);
    assert_eq!((&session["stops"][0]["kind"], &session["stops"][0]["times"]), (&json!("declined"), &json!(2)));
}

#[test]
fn no_form_shows_a_secret_and_others_text_stays_text() {
    let (sandbox, secret) = (Sandbox::new(), github_token(4));
    sandbox.run("disable SECRET_SCAN");
    sandbox.run("rules add careful --command 'deploy *' --action ask");
    sandbox.typed("s", &format!("Ask @team `now` <img src=x> \x1b[2J with {secret}"));
    sandbox.send("s", "PreToolUse.Bash", input(&format!("deploy {secret} '\n```\n# Title\x1b[2J'")));
    sandbox.saved(&format!("{secret}.py"), "x = 1");
    for form in ["", "--json", "--markdown", "--session s"] {
        let printed = sandbox.run(&format!("report {form}")).stdout;
        assert!(!printed.contains(&secret) && !printed.contains('\x1b'), "{printed}");
    }
    let markdown = sandbox.run("report --markdown").stdout;
    assert_has(&markdown, "- Goal: `` Ask @team `now` <img src=x>");
    assert_has(&markdown, "\n  ````\n  deploy ");
}

#[test]
fn a_killed_session_is_counted_to_its_transcript_s_end() {
    let sandbox = Sandbox::new();
    sandbox.typed("s", "Build the cart");
    spend(&sandbox, "s", "claude-haiku-4-5", 300_000);
    for _ in 0..2 {
        let session = session(&sandbox);
        assert_eq!((&session["cost_usd"], &session["state"]), (&json!(1.5), &json!("mid-turn")));
    }
    assert_has(&sandbox.refused("report --session nobody"), "no session has an id that starts with `nobody`");
}

#[test]
fn a_failure_stands_until_a_run_that_covers_it() {
    let sandbox = Sandbox::new();
    sandbox.saved("a.py", "x = 1");
    assert_has(&sandbox.run("report").stdout, "Untested s         a.py");
    ran(&sandbox, "pytest", Err("1 failed, 2 passed in 1s"));
    ran(&sandbox, "pytest tests/test_a.py", Ok("1 passed in 1s"));
    assert_has(&sandbox.run("report").stdout, "Failing  s         pytest\n    1 failed, 2 passed");
    ran(&sandbox, "pytest -q | tail", Ok("3 passed in 1s"));
    assert_has(&sandbox.run("report").stdout, "Nothing was seen that needs you.");
}

#[test]
fn a_claim_that_tests_pass_is_held_against_the_last_run() {
    let sandbox = Sandbox::new();
    sandbox.saved("a.py", "x = 1");
    assert_eq!(told(&sandbox, "All tests pass."), "", "they may have been run in a way that isn't known");
    ran(&sandbox, "pytest | tail", Ok("1 failed, 2 passed in 1s"));
    assert_eq!(told(&sandbox, "The new tests pass, and one old one fails."), "");
    assert_has(&told(&sandbox, "All tests pass."), "the last run, `pytest`, failed: 1 failed, 2 passed in 1s");
    assert_eq!(told(&sandbox, "All tests pass."), "");
    ran(&sandbox, "pytest", Ok("3 passed in 1s"));
    sandbox.saved("notes.md", "words");
    assert_eq!(told(&sandbox, "All tests pass."), "");
    sandbox.saved("a.py", "x = 2");
    assert_has(&told(&sandbox, "All tests pass."), "a.py changed after the last run");
    sandbox.saved("b.py", "x = 2");
    ran(&sandbox, "make ci", Ok(""));
    assert_eq!(told(&sandbox, "All tests pass."), "");
}

#[test]
fn the_stop_gate_takes_no_failed_run_for_a_pass() {
    let sandbox = Sandbox::new().with_features("STOP_GATE");
    for (command, output) in [("pytest", Err("1 failed in 1s")), ("pytest | tail", Ok("1 failed, 2 passed in 1s"))] {
        sandbox.saved("a.py", "x = 1");
        ran(&sandbox, command, output);
        assert_has(&sandbox.at_stop(), &format!("No test has passed since you changed a.py: `{command}` failed."));
    }
    sandbox.saved("a.py", "x = 2");
    ran(&sandbox, "pytest", Ok("3 passed in 1s"));
    assert_eq!(sandbox.at_stop(), "");
}

#[test]
fn the_log_shows_a_call_once_and_takes_a_time_and_a_project() {
    let sandbox = Sandbox::new();
    sandbox.send("s", "PreToolUse.Bash", input("echo once"));
    ran(&sandbox, "echo once", Ok(""));
    let count = |arguments: &str| sandbox.run(&format!("log {arguments}")).stdout.matches("echo once").count();
    assert_eq!(["", "--json", "--since 1h --project .", "--project ../bin"].map(count), [1, 2, 1, 0]);
    let log = format!("{STATE}/audit.jsonl");
    sandbox.write(&log, sandbox.read(&log).replace("\"time\":\"20", "\"time\":\"19"));
    assert_eq!(["", "--since 30d"].map(count), [1, 0]);
}

#[test]
fn a_later_command_s_failure_is_not_the_tests_and_a_later_session_mends() {
    let sandbox = Sandbox::new();
    ran(&sandbox, "python3 -B -m unittest && cat missing", Err("Ran 1 test in 0.0s\n\nOK\ncat: missing: No such file"));
    assert_eq!(session(&sandbox)["checks"][0]["passed"], Value::Null);
    ran(&sandbox, "python3 -B -m unittest", Err("FAILED (failures=1)"));
    sandbox.saved("a.py", "x = 1");
    assert_has(&sandbox.run("report").stdout, "Failing  s         python3 -B -m unittest\n");
    std::thread::sleep(std::time::Duration::from_millis(20));
    sandbox.send("later", "PostToolUse.Bash", input("python3 -m unittest"));
    assert_has(
        &sandbox.run("report --since 7d").stdout,
        "Nothing was seen that needs you.\n\nSessions in the last 7 days",
    );
}

#[test]
fn a_session_that_waits_or_is_cut_off_needs_the_user() {
    let mut agent = Sandbox::new().program(PROGRAM, "exec Stop").stdin(std::process::Stdio::piped()).spawn().unwrap();
    let sandbox = Sandbox::new().with("CLAUDE_PID", &agent.id().to_string());
    sandbox.typed("s", "Build the cart");
    sandbox.send("s", "PermissionRequest.Bash", input("touch z"));
    sandbox.send("s", "Notification.permission_prompt", json!({}));
    assert_has(&sandbox.run("report").stdout, "Needs you\n  Waiting  s         touch z");
    agent.kill().and_then(|()| agent.wait()).unwrap();
    assert_has(&sandbox.run("report").stdout, "Cut off  s         Build the cart");
}

#[test]
fn a_limit_needs_the_user_until_the_session_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.calls 1");
    (0..2).for_each(|_| drop(sandbox.send("s", "PreToolUse.Bash", input("ls"))));
    assert_has(&sandbox.run("report").stdout, "Limit    s         budget.calls");
    sandbox.run("config set budget.calls 9");
    sandbox.typed("s", "Go on");
    assert_eq!(session(&sandbox)["limits"], json!([]));
}

#[test]
fn the_first_formats_are_read() {
    let sandbox = Sandbox::new();
    sandbox.write(
        &format!("{STATE}/sessions/s/activity.v1.json"),
        include_str!("../formats/unattended.v1/activity.v1.json"),
    );
    sandbox.write(&format!("{STATE}/sessions/s/meter.v1.json"), include_str!("../formats/unattended.v1/meter.v1.json"));
    let session = sandbox.run("report --session s --json").json()["sessions"][0].take();
    assert_eq!((&session["goal"], &session["cost_usd"]), (&json!("Build the cart"), &json!(1.5)));
    assert_eq!([each(&session, "commits", "subject"), each(&session, "stops", "command")], [["One"], ["deploy live"]]);
    assert_eq!(each(&session, "checks", "passed"), [false]);

    let today = jiff::Timestamp::now().to_string()[..10].to_owned();
    let day = include_str!("../formats/unattended.v1/today.json").replace("2026-01-01", &today);
    let sandbox = sandbox.with("TZ", "UTC");
    sandbox.write(&format!("{STATE}/spending.v1/today.json"), day);
    sandbox.run("config set budget.day_usd 1");
    assert_has(reason(&sandbox.send("other", "PreToolUse.Bash", input("ls"))), "$1.50 of $1.00");
}

#[test]
fn a_turn_is_cut_off_by_an_error_or_a_close_and_not_by_the_user() {
    let sandbox = Sandbox::new();
    for (event, state) in
        [("Interrupt", "idle"), ("StopFailure", "cut off"), ("Stop", "idle"), ("SessionEnd", "cut off")]
    {
        sandbox.typed("s", "Build the cart");
        sandbox.send("s", "SessionEnd", json!({"hook_event_name": event, "error": "overloaded"}));
        assert_eq!(session(&sandbox)["state"], state, "{event}");
    }
}

#[test]
fn tests_that_never_started_have_not_failed() {
    let sandbox = Sandbox::new();
    sandbox.saved("a.py", "x = 1");
    ran(&sandbox, "git pull && make test", Err("There is no tracking information for the current branch."));
    ran(&sandbox, "cd nope && make test", Err("bash: cd: nope: No such file or directory"));
    assert_eq!((&session(&sandbox)["checks"], &session(&sandbox)["untested"]), (&json!([]), &json!(["a.py"])));
    ran(&sandbox, "make test && ./deploy.sh", Err("FAILED (failures=1)"));
    assert_has(&told(&sandbox, "All tests pass."), "`make test`, failed");
}
