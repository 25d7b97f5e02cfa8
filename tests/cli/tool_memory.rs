use serde_json::json;

use crate::helpers::*;

fn fails(sandbox: &Sandbox, command: &str, error: &str) -> String {
    sandbox.hears("a", "PostToolUseFailure.Bash", json!({"tool_input": {"command": command}, "error": error}))
}

fn before(sandbox: &Sandbox, session: &str, command: &str) -> String {
    sandbox.hears(session, "PreToolUse.Bash", json!({"tool_input": {"command": command}}))
}

fn fails_and_then(sandbox: &Sandbox, session: &str, (failed, error): (&str, &str), next: &str, printed: &str) {
    sandbox.send(session, "PostToolUseFailure.Bash", json!({"tool_input": {"command": failed}, "error": error}));
    for command in ["git status", next] {
        sandbox.send(
            session,
            "PostToolUse.Bash",
            json!({"tool_input": {"command": command}, "tool_response": {"stdout": printed}}),
        );
    }
}

/// What a third session hears before `call`, when two have had this failure and then run `next`.
fn heard_after_twice(failure: (&str, &str), next: &str, printed: &str, call: &str) -> String {
    let sandbox = Sandbox::new();
    ["a", "b"].iter().for_each(|session| fails_and_then(&sandbox, session, failure, next, printed));
    before(&sandbox, "c", call)
}

#[test]
fn a_lesson_comes_up_once_and_only_after_it_has_recurred_and_been_fixed() {
    let (sandbox, error) = (Sandbox::new(), "Exit code 2\nerror: --region is required");
    fails_and_then(
        &sandbox,
        "a",
        ("cd ops && deployctl push --env prod", error),
        "deployctl push --env prod --region eu",
        "",
    );
    assert_eq!(before(&sandbox, "b", "deployctl push"), "");
    assert_has(&sandbox.run("memory list").stdout, "--region is required");
    fails_and_then(&sandbox, "b", ("deployctl push --env test", error), "deployctl --help", "");
    assert_eq!(before(&sandbox, "c", "git log; echo deployctl"), "");
    assert_has(
        &before(&sandbox, "c", "deployctl push"),
        "failed: error: --region is required. Then `deployctl push --env prod --region eu` worked.",
    );
    assert_eq!(before(&sandbox, "c", "deployctl push"), "");

    let other = Sandbox::new();
    other.write("../lessons.jsonl", sandbox.run("memory export").stdout);
    other.run("memory import ../lessons.jsonl");
    assert_has(&before(&other, "c", "deployctl push"), "--region eu");
}

#[test]
fn within_a_session_a_failure_recurs_only_after_its_fix() {
    let (sandbox, failure) = (Sandbox::new(), ("deployctl push", "Exit code 2\nerror: --region is required"));
    fails(&sandbox, failure.0, failure.1);
    fails_and_then(&sandbox, "a", failure, "deployctl push --region eu", "");
    assert_eq!(before(&sandbox, "b", "deployctl push"), "");
    fails(&sandbox, failure.0, failure.1);
    assert_has(&before(&sandbox, "b", "deployctl push"), "--region eu");
}

#[test]
fn a_cause_that_passes_or_belongs_to_one_line_is_never_told() {
    for (failed, error, next) in [
        (
            "git push origin main",
            "fatal: unable to access: Could not resolve host: example.com",
            "git push -u origin main",
        ),
        ("git add app/[id]/page.tsx", "(eval):1: no matches found: app/[id]/page.tsx", "git add -A"),
        ("git add old.txt", "fatal: pathspec 'old.txt' did not match any files", "git add -A"),
        ("git add a", "fatal: Unable to create '.git/index.lock': File exists.", "git add a b"),
        ("gh pr checks 1", "lint\tpass\t2s", "gh pr checks 1 --watch"),
        ("bun verify", "core: (pass) throws an error for unknown flags\ncore: (fail) adds", "bun verify --all"),
        ("deployctl push", "### Error", "deployctl push now"),
    ] {
        assert_eq!(heard_after_twice((failed, &format!("Exit code 1\n{error}")), next, "", failed), "", "{error}");
    }
}

#[test]
fn a_lesson_about_a_flag_waits_for_a_call_that_has_it() {
    let (sandbox, failure) =
        (Sandbox::new(), ("git show --no-stat HEAD", "Exit code 128\nfatal: unrecognized argument: --no-stat"));
    ["a", "b"].iter().for_each(|session| fails_and_then(&sandbox, session, failure, "git show HEAD", ""));
    assert_eq!(before(&sandbox, "c", "git show main"), "");
    assert_has(&before(&sandbox, "c", "git -C . show main --no-stat"), "Then `git show HEAD` worked");
}

#[test]
fn the_ordinary_failures_of_work_are_no_lessons() {
    let sandbox = Sandbox::new();
    fails(&sandbox, "grep x y", "Exit code 1");
    fails(&sandbox, "python -m pytest", "Exit code 1\nFAILED test_a\n1 failed");
    fails(&sandbox, "./check.sh", "Exit code 1\ntest result: FAILED. 1 passed; 1 failed");
    fails(&sandbox, "cargo build", "Exit code 101\nerror[E0308]: mismatched types");
    sandbox.send(
        "a",
        "PostToolUseFailure.Bash",
        json!({"tool_input": {"command": "serve"}, "error": "Stopped", "is_interrupt": true}),
    );
    sandbox.send(
        "a",
        "PostToolUse.Bash",
        json!({"tool_input": {"command": "lister"}, "tool_response": {"stdout": "error.rs"}}),
    );
    fails(&sandbox, "flaky", "Exit code 1\nerror: busy");
    sandbox.send("a", "PostToolUse.Bash", json!({"tool_input": {"command": "flaky"}}));
    assert_has(&sandbox.run("memory list").stdout, "no memories");
    let missing = ("pytest", "Exit code 127\nbash: pytest: command not found");
    assert_has(&heard_after_twice(missing, "uv run pytest", "", "pytest -x"), "Then `uv run pytest` worked");
}

#[test]
fn the_third_failure_running_is_pointed_out() {
    let sandbox = Sandbox::new();
    assert_eq!(
        [(); 4].map(|()| fails(&sandbox, "make", "Exit code 2\nno").contains("three times")),
        [false, false, true, false]
    );
}

#[test]
fn an_mcp_error_is_found_in_the_transcript() {
    let sandbox = Sandbox::new();
    let find = |query: &str, result| called("mcp__notes__find", json!({"query": query}), result);
    for session in ["a", "c"] {
        sandbox.write(
            &format!("../{session}.jsonl"),
            find("*", Ok("Error: no wildcards")) + &find("tax", Ok("two notes")),
        );
        sandbox.send(session, "Stop", json!({}));
    }
    assert_has(
        &sandbox.hears("b", "PreToolUse.mcp__notes__find", json!({})),
        "no wildcards. Then `mcp__notes__find {\"query\":\"tax\"}` worked",
    );
}

#[test]
fn agentihooks_memory_is_imported() {
    let sandbox = Sandbox::new();
    let line = json!({"ts": "2026-01-05T10:00:00Z", "tool": "Bash", "error": "error: no context", "input": "kubectl get pods", "session": "x"});
    sandbox.write("~/.agenticore_tool_memory.ndjson", format!("{line}\nnot json\n"));
    assert_has(&sandbox.run("memory import").stdout, "1 of 2 lines");
    fails_and_then(
        &sandbox,
        "a",
        ("kubectl get nodes", "Exit code 1\nerror: no context"),
        "kubectl get nodes --context dev",
        "",
    );
    assert_has(&before(&sandbox, "b", "kubectl top nodes"), "no context");
}

#[test]
fn only_a_call_that_mends_the_failure_is_its_fix() {
    let denied = "Exit code 1\nerror: no credentials";
    for (failed, error, next, printed, is_the_fix) in [
        ("terraform apply", denied, "terraform apply || true", denied, false),
        ("terraform apply", denied, "terraform apply -auto-approve; git status", denied, false),
        ("kubectl get pods", denied, "kubectl get pods -A 2>/dev/null | head", "", false),
        ("kubectl get pods", denied, "kubectl get pods --context dev | head", "web-1", true),
        ("git checkout feature-x", denied, "git checkout main", "", false),
        ("git checkout feature-x", denied, "git checkout -b feature-x", "", true),
        ("cargo test", "error: linker `cc` not found", "CC=clang cargo test", "", true),
        ("npm test", "npm error Missing script", "npm run test:unit", "", true),
        ("make test", "make: *** No rule to make target", "make check", "", true),
    ] {
        let told = heard_after_twice((failed, error), next, printed, failed);
        assert_eq!((told.contains("failed"), told.contains("worked")), (is_the_fix, is_the_fix), "{next}: {told}");
    }
}

#[test]
fn a_crashing_script_is_no_lesson_and_git_s_commands_are_apart() {
    let crash = ("python3 script.py", "Exit code 1\nTraceback (most recent call last):\nKeyError: no such key");
    assert_eq!(heard_after_twice(crash, "python3 script.py -v", "", crash.0), "");
    let refused = ("git push origin main", "Exit code 1\nerror: protected branch");
    let heard = |call| heard_after_twice(refused, "git push origin main:work", "", call);
    assert_eq!(heard("git status"), "");
    assert_has(&heard("git -C . push"), "protected branch");
}
