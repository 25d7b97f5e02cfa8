//! A handoff says nothing that would send the next model the wrong way.

use serde_json::json;

use crate::handoff::{brief, edited, ran};
use crate::helpers::*;

#[test]
fn a_follow_up_that_leads_to_changes_is_quoted_and_no_goal_is_claimed() {
    for (reply, goal) in [("Fixed and committed.", "it still shows only two items"), ("Done.", "Fix the lint error")] {
        let sandbox = Sandbox::new();
        let turns = [
            said("user", "Fix the lint error"),
            edited(&sandbox, "a.ts"),
            said("assistant", reply),
            said("user", "it still shows only two items"),
            edited(&sandbox, "list.ts"),
        ];
        let text = brief(&sandbox, "a", &turns);
        assert_has(&text, "Latest requests, oldest first:\n- Fix the lint error\n- it still shows only two items\n");
        assert!(!text.contains("Goal") && text.contains("Last reply, before the latest request"), "{text}");
        let stored = sandbox.run("handoff show --json").json();
        assert_eq!((&stored["goal"], &stored["is_goal_a_guess"]), (&json!(goal), &json!(true)));
    }
}

#[test]
fn no_goal_is_claimed_after_an_interruption_or_beside_another_task() {
    let sandbox = Sandbox::new();
    let start = [said("user", "Wire the transitions into each handler"), edited(&sandbox, "a.go")].concat();
    let interruption = said("user", "we already have a branch, double check its parent") + &edited(&sandbox, "b.go");
    let other_task = [
        said("assistant", "They are wired."),
        said("user", "can you stage the handlers, and unstage the refactoring?"),
        ran("git add -p", Ok("")),
        said("user", "again please, I slipped"),
    ];
    for (session, rest) in [("a", interruption), ("b", other_task.concat())] {
        assert_has(&brief(&sandbox, session, &[start.clone(), rest]), "Latest requests, oldest first:\n- Wire the");
    }
}

#[test]
fn an_answer_comes_with_what_it_answers() {
    let list = "Three ways:\n\n1. Cache the prices\n2. **Batch the queries**\n3. Add an index\n\nShall I start with the cache?";
    for (reply, request, quoted) in [
        (list, "2 looks easy", "slow\n- 2 looks easy [in answer to: 2. Batch the queries]\n"),
        (list, "do 1 and 3", "[in answer to: 1. Cache the prices; 3. Add an index]\n"),
        (list, "2", "2 [in answer to: 2. Batch the queries]\n"),
        (list, "yes", "- yes [in answer to: Shall I start with the cache?]\n"),
        (list, "no", "- no [in answer to: Shall I start with the cache?]\n"),
        (list, "not 2", "- not 2 [in answer to: 2. Batch the queries]\n"),
        ("1. Add\n2. Test\n3. Delete it\nHow many retries?", "3", "- 3 [in answer to: How many retries?]\n"),
        ("1. Slow\n\n1. Cache\n2. Batch\nWhich option?", "1", "- 1 [in answer to: Which option?]\n"),
        (list, "retry each query 3 times", "retry each query 3 times\n"),
        ("1. Slow\n2. Big\n\n1. Cache\n2. Batch", "2 looks easy", "- 2 looks easy\n"),
    ] {
        let sandbox = Sandbox::new();
        let turns = [
            said("user", "Why is checkout slow"),
            said("assistant", reply),
            said("user", request),
            edited(&sandbox, "a.py"),
        ];
        assert_has(&brief(&sandbox, "a", &turns), quoted);
    }
}

#[test]
fn the_goal_is_what_the_person_asked_and_nothing_around_it() {
    let asked = "Round the invoice totals";
    let by_a_machine = json!({"type": "user", "origin": {"kind": "monitor"}, "message": {"content": "Deploy pipeline went red today"}});
    for turns in [
        said("user", &format!("<ide_opened_file>The user opened a.py in the IDE.</ide_opened_file>\n{asked}")),
        said(
            "user",
            &format!(
                "<ide_selection>Lines 1 to 2:\nx = 1\n</ide_selection> {asked}\n<system-reminder>Be brief</system-reminder>"
            ),
        ),
        said(
            "user",
            &format!(
                "{asked}\n\nIf you need specific details from before exiting plan mode (like code), read: /a.jsonl"
            ),
        ),
        said("user", asked) + &said("user", "<ide_opened_file>The user opened billing/tax.py</ide_opened_file>"),
        said("user", asked) + &said("user", "<teammate-message id=\"a\">Schema migration finished</teammate-message>"),
        said("user", "Operation stopped by hook: another session is active") + &said("user", asked),
        format!("{}{by_a_machine}\n", said("user", asked)),
    ] {
        let sandbox = Sandbox::new();
        let text = brief(&sandbox, "a", &[turns, edited(&sandbox, "a.py")]);
        assert!(text.ends_with(&format!(":\nGoal: {asked}\nFiles changed: a.py")), "{text}");
    }
}

#[test]
fn what_was_typed_during_a_turn_or_in_a_refusal_is_a_request() {
    let sandbox = Sandbox::new();
    let queued =
        json!({"type": "attachment", "attachment": {"type": "queued_command", "prompt": "and keep the old column"}});
    let refusal = "The user doesn't want to proceed with this tool use. To tell you how to proceed, the user said:\nnever touch production";
    let turns = [said("user", "Rename the price column"), format!("{queued}\n"), ran("make deploy", Err(refusal))];
    assert_has(&brief(&sandbox, "a", &turns), "Recent requests:\n- and keep the old column\n- never touch production");
}

#[test]
fn only_a_check_that_ran_and_failed_is_a_failure_and_another_host_s_file_is_no_change() {
    let sandbox = Sandbox::new();
    let turns = [
        said("user", "Round the invoice totals"),
        edited(&sandbox, "a.py"),
        ran("cargo test", Err("Exit code 101\ntest result: FAILED. 1 passed; 1 failed")),
        ran("cargo test", Err("Tests run only in CI, says this team's hook.")),
        ran("cargo test --help", Ok("Usage: cargo test")),
        ran("pytest tests/tset.py", Err("Exit code 4\nERROR: file or directory not found: tests/tset.py")),
        ran("make test", Err("Exit code 2\nmake: *** No rule to make target 'test'.  Stop.")),
        ran("podman ps", Err("Exit code 127\nbash: podman: command not found")),
        ran("git stauts", Err("Exit code 1\ngit: 'stauts' is not a git command")),
        ran("npm run test:units", Err("Exit code 1\nnpm error Missing script: \"test:units\"")),
        ran("cd ap && pytest", Err("Exit code 1\nbash: line 1: cd: ap: No such file or directory")),
        ran("make build", Err("Exit code 143\nCommand timed out after 2m")),
        ran("scp a.txt me@box:/srv/a.txt && rsync -a b/ box:b", Ok("")),
    ];
    let text = brief(&sandbox, "a", &turns);
    assert!(
        text.ends_with("failures:\n- `cargo test`: test result: FAILED. 1 passed; 1 failed\nFiles changed: a.py"),
        "{text}"
    );
}

#[test]
fn each_worktree_is_shown_its_own_branch_s_handoff() {
    let sandbox = Sandbox::new();
    sandbox.git("commit -q --allow-empty -m Start");
    ["side", "idle"].iter().for_each(|name| _ = sandbox.git(&format!("worktree add -q -b {name} ../{name}")));
    for (session, folder, goal) in [("a", "../side", "Translate the menu"), ("b", "", "Round the totals")] {
        sandbox.write(&format!("../{session}.jsonl"), said("user", goal) + &edited(&sandbox, "a.py"));
        sandbox.send(session, "SessionEnd", json!({"cwd": sandbox.path(folder)}));
    }
    assert_has(&sandbox.run_in("../side", "handoff show").stdout, "Translate the menu");
    assert_has(&sandbox.run_in("../side", "handoff mark failed").stdout, "Translate the menu");
    assert_has(&sandbox.run("handoff show").stdout, "Round the totals");
    assert_has(&sandbox.run_in("../idle", "handoff show").stderr, "This branch has no handoff. This one is from main.");
}

#[test]
fn only_a_finished_run_of_the_present_code_settles_a_failure_or_is_one() {
    let (failed, tests) = (Err("Exit code 1\nFAILED (failures=1)"), "python3 -m unittest");
    let handed =
        |turns: &[String]| brief(&Sandbox::new(), "a", &[&[said("user", "Fix the failing cart test")], turns].concat());
    let in_the_background = called("Bash", json!({"command": tests, "run_in_background": true}), Ok("Started."));
    let moved_there = ran(tests, Ok("Moved."))
        .replace(r#"{"type":"user","#, r#"{"type":"user","toolUseResult":{"backgroundTaskId":"b"},"#);
    for later in [in_the_background, moved_there, ran(&format!("git stash -q && {tests}; git stash pop"), Ok("OK"))] {
        assert_has(&handed(&[ran(tests, failed), later]), "Unresolved failures");
    }
    let without_the_fix =
        ran(&format!("git stash -q && {tests}; git stash pop -q"), Ok("Ran 2 tests\nFAILED (failures=1)"));
    assert!(!handed(&[ran(tests, Ok("OK")), without_the_fix]).contains("FAILED"));
    let logged = handed(&[ran(&format!("{tests} 2>&1 | tee out.txt"), Ok("Ran 2 tests\nFAILED (failures=1)"))]);
    assert!(logged.contains("FAILED") && !logged.contains("later edits"), "{logged}");
}

#[test]
fn a_file_is_named_from_where_its_command_started_and_what_was_taken_back_is_no_goal() {
    let sandbox = Sandbox::new();
    let from_the_top = format!(r#"{{"cwd":{},"type":"assistant","#, json!(sandbox.path("")));
    let turns = [
        said("user", "Add a notes file for the cart"),
        ran("cd sub && echo a > in.txt", Ok("")).replace(r#"{"type":"assistant","#, &from_the_top),
        said("user", "Actually undo that"),
    ];
    sandbox.write("sub/in.txt", "a\n");
    sandbox.write("../a.jsonl", turns.concat());
    sandbox.send("a", "PreCompact", json!({"cwd": sandbox.path("sub")}));
    let text = sandbox.hears("a", "SessionStart.compact", json!({}));
    assert!(text.contains("Files changed: sub/in.txt") && !text.contains("Goal"), "{text}");
}
