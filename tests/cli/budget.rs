use std::io::Write;

use serde_json::{Value, json};

use crate::helpers::*;

/// Adds a request to the session's transcript. 100,000 tokens of Haiku 4.5's output cost 50 cents.
pub fn spend(sandbox: &Sandbox, session: &str, model: &str, output_tokens: u64) {
    let message =
        json!({"id": fastrand::u64(..).to_string(), "model": model, "usage": {"output_tokens": output_tokens}});
    let line = json!({"type": "assistant", "message": message});
    let file = std::fs::File::options().create(true).append(true).open(sandbox.path(&format!("../{session}.jsonl")));
    // The client writes a line for each block of one answer.
    writeln!(file.unwrap(), "{line}\n{line}").unwrap();
}

fn call(sandbox: &Sandbox, session: &str, command: &str) -> Value {
    sandbox.send(session, "PreToolUse.Bash", json!({"tool_input": {"command": command}, "tool_use_id": null}))
}

#[test]
fn dollars_are_warned_of_once_and_then_end_the_turn() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.session_usd 1");
    spend(&sandbox, "s", "claude-haiku-4-5", 170_000);
    assert_has(&context(&call(&sandbox, "s", "ls")), "has spent $0.85 of $1.00");
    assert!(call(&sandbox, "s", "pwd").is_null());
    spend(&sandbox, "s", "claude-haiku-4-5", 30_000);
    let stopped = call(&sandbox, "s", "ls");
    assert_eq!((verdict(&stopped), &stopped["continue"]), ("deny", &json!(false)));
    assert_has(stopped["stopReason"].as_str().unwrap(), "hooksmith config set budget.session_usd 2");
    assert_eq!(sandbox.send("s", "UserPromptSubmit", json!({}))["decision"], "block");
    assert!(call(&sandbox, "other", "ls").is_null());
    sandbox.run("config set budget.session_usd 2");
    assert!(call(&sandbox, "s", "ls").is_null());
}

#[test]
fn the_day_counts_sessions_that_had_no_limit() {
    let sandbox = Sandbox::new();
    spend(&sandbox, "early", "claude-haiku-4-5", 100_000);
    sandbox.send("early", "Stop", json!({}));
    sandbox.run("config set budget.day_usd 1");
    spend(&sandbox, "s", "claude-haiku-4-5", 100_000);
    assert_has(reason(&call(&sandbox, "s", "ls")), "today's sessions have spent $1.00");
}

#[test]
fn an_unknown_model_has_no_price_until_the_user_gives_one() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.session_usd 1");
    spend(&sandbox, "s", "home-made", 900_000);
    assert_has(call(&sandbox, "s", "ls")["systemMessage"].as_str().unwrap(), "no price is known for home-made");
    let session = sandbox.run("report --json").json()["sessions"][0].take();
    assert_eq!((&session["cost_usd"], &session["tokens"]), (&Value::Null, &json!(900_000)));
    sandbox.run("config set budget.prices 'home-* = 1 2'");
    assert_has(reason(&call(&sandbox, "s", "ls")), "$1.80 of $1.00");
}

#[test]
fn a_share_of_a_rate_limit_holds_until_it_resets() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.five_hour_pct 80");
    for (resets_at, is_stopped) in [(4_000_000_000_u64, true), (1_000_000_000, false)] {
        let mut status = sandbox.event("s", "StatusLine");
        status["rate_limits"] = json!({"five_hour": {"used_percentage": 85, "resets_at": resets_at}});
        sandbox.exec_raw("StatusLine", status.to_string());
        assert_eq!(call(&sandbox, "s", "ls")["continue"] == false, is_stopped);
    }
}

#[test]
fn calls_side_by_side_don_t_pass_the_limit() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.calls 5");
    let passed = std::thread::scope(|scope| {
        let (sandbox, each) = (&sandbox, 0..12);
        let calls: Vec<_> =
            each.map(|number| scope.spawn(move || call(sandbox, "s", &format!("echo {number}")))).collect();
        calls.into_iter().map(|call| call.join().unwrap()).filter(|answer| answer["continue"] != false).count()
    });
    assert_eq!(passed, 5);
}

#[test]
fn only_a_call_that_keeps_failing_counts_as_a_repeat() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.repeats 2");
    let is_stopped = |ending: &str| {
        let is_stopped = call(&sandbox, "s", "ls x")["continue"] == false;
        sandbox.send("s", ending, json!({"tool_input": {"command": "ls x"}}));
        is_stopped
    };
    assert_eq!([0; 4].map(|_| is_stopped("PostToolUse.Bash")), [false; 4]);
    assert_eq!([0; 3].map(|_| is_stopped("PostToolUseFailure.Bash")), [false, false, true]);
    sandbox.typed("s", "Try it again");
    assert!(!is_stopped("PostToolUseFailure.Bash"));
}

#[test]
fn minutes_add_up_and_a_repository_can_only_lower_a_limit() {
    let sandbox = Sandbox::new();
    sandbox.run("config set budget.minutes 10");
    for (theirs, holds) in [(0, "10"), (50, "10"), (5, "5")] {
        sandbox.write(".claude/hooksmith.toml", format!("[budget]\nminutes = {theirs}"));
        assert_eq!(sandbox.option("budget.minutes"), holds);
    }
    sandbox
        .write(&format!("{STATE}/sessions/s/budget.v1.json"), include_str!("../formats/unattended.v1/budget.v1.json"));
    assert_has(reason(&call(&sandbox, "s", "ls")), "of 5 minutes");
}
