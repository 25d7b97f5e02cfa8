use serde_json::json;

use crate::helpers::*;

fn fails(sandbox: &Sandbox, command: &str, error: &str) -> String {
    sandbox.hears("a", "PostToolUseFailure.Bash", json!({"tool_input": {"command": command}, "error": error}))
}

fn before(sandbox: &Sandbox, session: &str, command: &str) -> String {
    sandbox.hears(session, "PreToolUse.Bash", json!({"tool_input": {"command": command}}))
}

#[test]
fn a_failure_and_its_fix_come_up_once_before_a_related_call() {
    let sandbox = Sandbox::new();
    fails(&sandbox, "cd ops && deployctl push --env prod", "Exit code 2\nerror: --region is required");
    for command in ["deployctl --help", "git status", "deployctl push --env prod --region eu"] {
        sandbox.send("a", "PostToolUse.Bash", json!({"tool_input": {"command": command}}));
    }
    assert_eq!(before(&sandbox, "b", "git log; echo deployctl"), "");
    assert_has(
        &before(&sandbox, "b", "deployctl push"),
        "failed: error: --region is required. Then `deployctl push --env prod --region eu` worked.",
    );
    assert_eq!(before(&sandbox, "b", "deployctl push"), "");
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
    fails(&sandbox, "pytest", "Exit code 127\nbash: pytest: command not found");
    sandbox.send("a", "PostToolUse.Bash", json!({"tool_input": {"command": "uv run pytest"}}));
    assert_has(&before(&sandbox, "b", "pytest -x"), "Then `uv run pytest` worked");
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
    sandbox.write("../a.jsonl", find("*", Ok("Error: no wildcards")) + &find("tax", Ok("two notes")));
    sandbox.send("a", "Stop", json!({}));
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
    assert_has(&before(&sandbox, "b", "kubectl top nodes"), "no context");
}

#[test]
fn only_a_call_that_mends_the_failure_is_its_fix() {
    let denied = "Exit code 1\nerror: no credentials";
    for (failed, error, next, printed, is_the_fix) in [
        ("terraform apply", denied, "terraform apply || true", denied, false),
        ("kubectl get pods", denied, "kubectl get pods -A 2>/dev/null | head", "", false),
        ("kubectl get pods", denied, "kubectl get pods --context dev | head", "web-1", true),
        ("git checkout feature-x", denied, "git checkout main", "", false),
        ("git checkout feature-x", denied, "git checkout -b feature-x", "", true),
        ("cargo test", "error: linker `cc` not found", "CC=clang cargo test", "", true),
        ("npm test", "npm error Missing script", "npm run test:unit", "", true),
        ("make test", "make: *** No rule to make target", "make check", "", true),
    ] {
        let sandbox = Sandbox::new();
        fails(&sandbox, failed, error);
        sandbox.send(
            "a",
            "PostToolUse.Bash",
            json!({"tool_input": {"command": next}, "tool_response": {"stdout": printed}}),
        );
        let told = before(&sandbox, "b", failed);
        assert_eq!((told.contains("failed"), told.contains("worked")), (true, is_the_fix), "{next}: {told}");
    }
}

#[test]
fn a_crashing_script_is_no_lesson_and_git_s_commands_are_apart() {
    let sandbox = Sandbox::new();
    fails(&sandbox, "python3 script.py", "Exit code 1\nTraceback (most recent call last):\nKeyError: 'x'");
    fails(&sandbox, "git push origin main", "Exit code 1\nerror: protected branch");
    assert_eq!(before(&sandbox, "b", "python3 script.py; git status"), "");
    assert_has(&before(&sandbox, "b", "git -C . push"), "protected branch");
}
