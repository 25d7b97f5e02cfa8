use serde_json::json;

use crate::helpers::*;

pub fn worked(sandbox: &Sandbox) {
    let bash = |command: &str, result| called("Bash", json!({"command": command}), result);
    let transcript = [
        said("user", &format!("Speed up checkout. The token is {}", github_token(1))),
        called("TaskCreate", json!({"subject": "Profile it"}), Ok("Task #1 created successfully")),
        called("TaskCreate", json!({"subject": "Cache the prices"}), Ok("Task #2 created successfully")),
        called("TaskUpdate", json!({"taskId": "1", "status": "completed"}), Ok("Updated")),
        called(
            "Edit",
            json!({"file_path": sandbox.path("src/cart.py"), "old_string": "a", "new_string": "b"}),
            Ok("ok"),
        ),
        called("Write", json!({"file_path": sandbox.path("refused.py"), "content": ""}), Err("denied")),
        bash("ruff check", Err("Exit code 1\nerror: unused")),
        bash("ruff check", Ok("")),
        bash("pytest", Err("Exit code 1\nFAILED test_tax")),
        said("user", "<task-notification>done"),
        said("user", "Keep the old API"),
        said("assistant", "Prices are next."),
    ];
    sandbox.write("../a.jsonl", transcript.concat());
}

#[test]
fn the_same_conversation_gets_it_back_and_a_new_one_a_pointer() {
    let sandbox = Sandbox::new();
    worked(&sandbox);
    assert!(sandbox.send("a", "PreCompact", json!({})).is_null());
    let back = sandbox.hears("a", "SessionStart.compact", json!({}));
    for part in [
        "Goal: Speed up checkout",
        "requests:\n- Keep the old API\n",
        "todos:\n- Cache the prices\n",
        "failures:\n- `pytest`: FAILED test_tax\n",
        "changed: src/cart.py\n",
        "reply: Prices are next.",
    ] {
        assert_has(&back, part);
    }
    assert!(!sandbox.state_holds(&github_token(1)));
    assert!(!sandbox.hears("b", "SessionStart.compact", json!({})).contains("checkout"));
    let pointer = sandbox.hears("b", "SessionStart.startup", json!({"source": "clear"}));
    assert!(pointer.contains("`hooksmith handoff show 1`") && !pointer.contains("Cache the prices"));
    sandbox.git("checkout -q -b other").ok();
    assert!(!sandbox.hears("c", "SessionStart.startup", json!({})).contains("handoff"));
}

#[test]
fn a_long_conversation_still_fits() {
    let (sandbox, long) = (Sandbox::new(), "長い words ".repeat(500));
    let turn = |number: u32| {
        said("user", &long)
            + &called("Write", json!({"file_path": format!("/{number}{long}"), "content": ""}), Ok(""))
            + &called("Bash", json!({"command": format!("make {number} {long}")}), Err(&long))
    };
    sandbox.write("../a.jsonl", (0..30).map(turn).collect::<String>() + &said("assistant", &long));
    sandbox.send("a", "PreCompact", json!({}));
    let back = sandbox.hears("a", "SessionStart.compact", json!({}));
    assert!(back.len() < 2000 && back.contains("Last reply"), "{back}");
}

#[test]
fn mark_defaults_to_the_latest_and_an_export_reads_back() {
    let (sandbox, other) = (Sandbox::new(), Sandbox::new());
    assert_has(&sandbox.refused("handoff mark failed"), "no handoff yet");
    worked(&sandbox);
    sandbox.send("a", "SessionEnd", json!({}));
    assert_has(&sandbox.refused("handoff mark suceeded"), "did you mean `SUCCEEDED`");
    sandbox.run("handoff mark partial-plus");
    other.write("h.yaml", sandbox.run("handoff export").stdout);
    other.run("handoff import h.yaml h.yaml");
    let [mut written, mut read] =
        [&sandbox, &other].map(|sandbox| sandbox.run("handoff list --json").json()["handoffs"].take());
    (written[0]["source"], read[0]["source"], read[0]["id"]) = (json!(0), json!(0), json!(1));
    assert!(written == read && written[0]["outcome"] == "PARTIAL_PLUS", "{written}\n{read}");
}

#[test]
fn a_model_s_loose_yaml_is_imported() {
    let sandbox = Sandbox::new();
    let text = "---\r\nsession: api\r\ndate: 2026-01-05\r\noutcome: succeeded\r\n---\r\ngoal: Fix: the `login` flow\r\nnext:\r\n  - `a` then: b: c\r\nfiles:\r\n  created: [a.py]\r\n  modified: [b.py]\r\ndecisions:\r\n  - jwt: simple\r\n";
    sandbox.write("thoughts/shared/handoffs/api/2026-01-05_10-00_x.yaml", format!("\u{FEFF}{text}"));
    sandbox.run("handoff import");
    let shown = sandbox.run("handoff show").stdout;
    assert_has(
        &shown,
        "SUCCEEDED\nGoal: Fix: the `login` flow\nOpen todos:\n- `a` then: b: c\nFiles changed: a.py, b.py\nDecisions:\n- jwt: simple",
    );
}

#[test]
fn loose_lists_other_keys_and_the_name_s_time_are_kept_and_nothing_comes_twice() {
    let sandbox = Sandbox::new();
    let text = "goal: Log in\nnow: Wire it\nquestions:\n  - Drop v1?\nblockers: None\nfailed:\n- A mutex\n  under load\n* A star\n\
                next:\n  1. Test\n  2. Deploy\ndone_this_session:\n  - task: Retry: twice\n    files:\n      - c.py\n";
    sandbox.write("thoughts/shared/handoffs/a/2025-01-09_10-00_c.yaml", text);
    sandbox.run("handoff import");
    assert_has(
        &sandbox.run("handoff show").stdout,
        "Now: Wire it\nOpen todos:\n- Test\n- Deploy\nDone:\n- task: Retry: twice files: - c.py\nDead ends:\n- A mutex under load\n- A star\nNotes:\n- questions: Drop v1?",
    );
    assert_has(&sandbox.run("handoff export").stdout, "date: 2025-01-");
    sandbox.run("handoff export --write");
    assert_has(&sandbox.run("handoff import").stdout, "0 handoffs; 2 known already");
}

#[test]
fn small_talk_is_neither_a_goal_nor_a_handoff_and_every_changed_file_counts() {
    let sandbox = Sandbox::new();
    let turns = [
        said("user", "hi"),
        said("user", "Fix invoice rounding"),
        called("Bash", json!({"command": "echo y > gen.py"}), Ok("")),
        said("assistant", "It rounds half up."),
        said("user", "continue"),
        said("assistant", "ok"),
    ];
    sandbox.write("../a.jsonl", turns.concat());
    sandbox.write(
        "../agent.jsonl",
        called("Write", json!({"file_path": sandbox.path("agent.py"), "content": ""}), Ok("")),
    );
    sandbox.send("a", "SubagentStop", json!({"agent_transcript_path": sandbox.path("../agent.jsonl")}));
    sandbox.write("../b.jsonl", said("user", "what is 2+2") + &said("assistant", "4"));
    ["a", "b"].iter().for_each(|session| _ = sandbox.send(session, "SessionEnd", json!({})));
    assert_has(
        &sandbox.run("handoff show").stdout,
        "Goal: Fix invoice rounding\nFiles changed: agent.py, gen.py\nLast reply: It rounds half up. ok",
    );
}

pub fn ran(command: &str, result: Result<&str, &str>) -> String {
    called("Bash", json!({"command": command}), result)
}

pub fn edited(sandbox: &Sandbox, name: &str) -> String {
    called("Edit", json!({"file_path": sandbox.path(name), "old_string": "a", "new_string": "b"}), Ok("ok"))
}

/// What the model gets after a compaction.
pub fn brief(sandbox: &Sandbox, session: &str, turns: &[String]) -> String {
    sandbox.write(&format!("../{session}.jsonl"), turns.concat());
    sandbox.send(session, "PreCompact", json!({}));
    sandbox.hears(session, "SessionStart.compact", json!({}))
}

#[test]
fn a_failure_stays_until_a_run_as_wide_passes_behind_a_pipe_too() {
    let (sandbox, failed) = (Sandbox::new(), "Ran 2 tests in 0.1s\n\nFAILED (failures=1)");
    let wide = "python3 -m unittest test_cart";
    let piped = format!("{wide} 2>&1 | tail -20");
    for (number, first) in
        [ran(wide, Err(&format!("Exit code 1\n{failed}"))), ran(&piped, Ok(failed))].into_iter().enumerate()
    {
        let mut turns = vec![said("user", "Mend the cart's totals"), first];
        for (step, (command, output, is_listed)) in [
            (format!("{wide}.T.test_empty"), "OK", true),
            (format!("{wide} | head -1"), "..", true),
            (piped.clone(), "Ran 2 tests in 0.1s\n\nOK", false),
        ]
        .into_iter()
        .enumerate()
        {
            turns.push(ran(&command, Ok(output)));
            let text = brief(&sandbox, &format!("s{number}-{step}"), &turns);
            assert_eq!(
                text.contains(
                    "FAILED (failures=1) (only `python3 -m unittest test_cart.T.test_empty` has passed since)"
                ),
                is_listed,
                "{text}"
            );
            assert_eq!(text.contains("Unresolved"), is_listed, "{text}");
        }
    }
    let mut turns = vec![
        said("user", "Mend the cart's totals"),
        ran("go test ./... | grep FAIL", Ok("--- FAIL: TestCart")),
        ran("make test", Ok("")),
    ];
    assert_has(&brief(&sandbox, "u", &turns), "TestCart (`make test` has passed since)");
    turns.push(ran("go test ./... | grep FAIL", Ok("(Bash completed with no output)")));
    assert!(!brief(&sandbox, "v", &turns).contains("Unresolved"));
    let passing = "error: retrying, 1 failed attempt\ntest result: ok. 3 passed; 0 failed";
    assert!(
        !brief(&sandbox, "t", &[said("user", "Check the cart's totals"), ran("cargo test | tail", Ok(passing))])
            .contains("Unresolved")
    );
}

#[test]
fn the_current_task_leads_and_what_steers_it_follows() {
    let sandbox = Sandbox::new();
    let turns = [
        said("user", "fix the typo in the README"),
        edited(&sandbox, "README.md"),
        said("assistant", "The typo is gone."),
        said(
            "user",
            "<command-message>fix-issue</command-message>\n<command-name>/fix-issue</command-name>\n<command-args>412 refunds round down</command-args>",
        ),
        ran("echo x > scratch.tmp", Ok("")),
        edited(&sandbox, "refunds.py"),
        ran("rm scratch.tmp", Ok("")),
        said("user", "where does the invoice template live?"),
        ran("ls templates", Ok("invoice.html")),
        said("user", "also keep the old rounding for archived invoices"),
        edited(&sandbox, "refunds.py"),
    ];
    assert_has(
        &brief(&sandbox, "a", &turns),
        "Goal: /fix-issue 412 refunds round down\nRecent requests:\n- where does the invoice template live?\n- also keep the old rounding for archived invoices\n\
         Files changed: README.md, refunds.py\nEarlier requests:\n- fix the typo in the README\n",
    );
}

#[test]
fn a_request_keeps_its_end_and_a_reply_its_question() {
    let (sandbox, middle) = (Sandbox::new(), "It matters a lot. ".repeat(60));
    let (request, reply) = (
        format!("Speed up pricing. {middle}Do NOT change the signature"),
        format!("Pricing is cached. {middle}Shall I drop the old table?"),
    );
    let text = brief(&sandbox, "a", &[said("user", &request), said("assistant", &reply)]);
    for part in
        ["Goal: Speed up pricing.", "Do NOT change the signature\n", "reply: Pricing is cached.", "drop the old table?"]
    {
        assert_has(&text, part);
    }
    assert_has(&sandbox.run("handoff show").stdout, &format!("Goal: {request}\nLast reply: {reply}"));
}

#[test]
fn neither_a_question_nor_a_script_s_run_takes_the_pointer_from_unfinished_work() {
    let mut sandbox = Sandbox::new();
    worked(&sandbox);
    sandbox.send("a", "SessionEnd", json!({}));
    sandbox.write(
        "../b.jsonl",
        said("user", "where is the logo?")
            + &ran("ls logos", Err("Exit code 2\nls: no such folder"))
            + &said("assistant", "In assets/."),
    );
    sandbox.send("b", "SessionEnd", json!({}));
    sandbox = sandbox.with("CLAUDE_CODE_ENTRYPOINT", "sdk-cli");
    sandbox.write("../c.jsonl", said("user", "Write the changelog's entry") + &edited(&sandbox, "CHANGELOG.md"));
    sandbox.send("c", "SessionEnd", json!({}));
    assert_has(&sandbox.hears("d", "SessionStart.startup", json!({})), "Speed up checkout");
    sandbox.run("handoff mark 1 succeeded");
    assert_has(&sandbox.hears("e", "SessionStart.startup", json!({})), "where is the logo?");
}

#[test]
fn without_a_terminal_mark_lists_the_outcomes_and_fails() {
    let sandbox = Sandbox::new();
    worked(&sandbox);
    sandbox.send("a", "SessionEnd", json!({}));
    for arguments in ["handoff mark", "handoff mark 1"] {
        let error = sandbox.refused(arguments);
        assert!(error.contains("the outcome is missing") && error.contains("PARTIAL_PLUS   Most of it"), "{error}");
    }
    assert!(sandbox.run("handoff show --json").json()["outcome"].is_null());
}

/// The client's process is one that has no terminal.
fn at_a_client(entry: &str) -> Sandbox {
    let sandbox = Sandbox::new().with("CLAUDE_CODE_ENTRYPOINT", entry).with("CLAUDE_PID", "2147483000");
    sandbox.run("profile use full --yes");
    worked(&sandbox);
    sandbox
}

fn is_invited_at_the_start_of(sandbox: &Sandbox, session: &str, start: &str) -> bool {
    let answer = sandbox.send(session, &format!("SessionStart.{start}"), json!({}));
    assert!(!context(&answer).contains("handoff mark"));
    answer["systemMessage"]
        .as_str()
        .is_some_and(|text| text.contains("turn out? Mark it with `hooksmith handoff mark 1`"))
}

#[test]
fn an_invitation_that_can_t_be_shown_at_the_end_comes_once_at_the_next_start() {
    let sandbox = at_a_client("cli");
    let end = || assert!(sandbox.send("a", "SessionEnd", json!({"reason": "prompt_input_exit"})).is_null());
    end();
    assert!(
        !is_invited_at_the_start_of(&sandbox, "a", "resume") && !is_invited_at_the_start_of(&sandbox, "b", "startup")
    );
    end();
    let sandbox_of_a_script = sandbox.with("CLAUDE_CODE_ENTRYPOINT", "sdk-cli");
    assert!(!is_invited_at_the_start_of(&sandbox_of_a_script, "script", "startup"));
    let sandbox = sandbox_of_a_script.with("CLAUDE_CODE_ENTRYPOINT", "cli");
    assert_eq!(["c", "d"].map(|session| is_invited_at_the_start_of(&sandbox, session, "startup")), [true, false]);
    sandbox.send("a", "SessionEnd", json!({}));
    assert!(!is_invited_at_the_start_of(&sandbox, "e", "startup"));
}

#[test]
fn nobody_is_asked_about_a_script_a_question_or_what_is_marked() {
    let is_invited_after = |sandbox: Sandbox, command: &str| {
        sandbox.send("a", "SessionEnd", json!({}));
        sandbox.run(command);
        let sandbox = sandbox.with("CLAUDE_CODE_ENTRYPOINT", "cli").with("CLAUDE_CODE_SESSION_ATTENDED", "1");
        is_invited_at_the_start_of(&sandbox, "b", "startup")
    };
    assert!(is_invited_after(at_a_client("cli"), "handoff show"));
    assert!(!is_invited_after(at_a_client("cli"), "handoff mark failed"));
    assert!(!is_invited_after(at_a_client("cli"), "profile use default --yes"));
    assert!(!is_invited_after(at_a_client("cli"), "config set handoff.ask_outcome false"));
    assert!(!is_invited_after(at_a_client("cli").with("CLAUDE_CODE_SESSION_ATTENDED", "0"), "handoff show"));
    assert!(["sdk-cli", "sdk-py"].iter().all(|entry| !is_invited_after(at_a_client(entry), "handoff show")));
    let asked = at_a_client("cli");
    let plan = called("TaskCreate", json!({"subject": "Profile it"}), Ok("Task #1 created successfully"));
    asked.write("../a.jsonl", [said("user", "Why is checkout slow?"), plan, said("assistant", "The prices.")].concat());
    assert!(!is_invited_after(asked, "handoff show"));
}
