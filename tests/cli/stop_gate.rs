use serde_json::json;

use crate::helpers::*;

fn ran(sandbox: &Sandbox, command: &str) {
    sandbox.send("s", "PostToolUse.Bash", json!({"tool_input": {"command": command}}));
}

#[test]
fn untested_unbuilt_or_broken_work_is_sent_back_once_and_at_most_three_times() {
    let sandbox = Sandbox::new().with_features("STOP_GATE");
    sandbox.saved("notes.md", "words");
    assert_eq!(sandbox.at_stop(), "");
    sandbox.saved("a.py", "x = 1");
    ran(&sandbox, "uv run pytest -q");
    assert_eq!(sandbox.at_stop(), "");
    ran(&sandbox, "sed -i s/1/2/ a.py; echo pytest");
    for changes in [json!({"background_tasks": [], "stop_hook_active": true}), json!({})] {
        assert!(sandbox.send("s", "Stop", changes).is_null());
    }
    assert_has(&sandbox.at_stop(), "No test has run since you changed a.py.");
    assert_eq!(sandbox.at_stop(), "");
    sandbox.saved("package.json", "{}");
    assert_has(&sandbox.at_stop(), "No build has run since you changed package.json.");
    sandbox.saved("a.js", "x = (");
    ran(&sandbox, "pytest");
    assert_has(&sandbox.at_stop(), "Your edits left 1 new error.\na.js:1:");
    sandbox.saved("b.py", "x = 1");
    assert_eq!(sandbox.at_stop(), "");
}

#[test]
fn an_agent_answers_for_its_own_changes_and_a_task_for_all() {
    let sandbox = Sandbox::new().with_features("STOP_GATE");
    sandbox.saved("parent.py", "x = 1");
    let stop = || sandbox.send("s", "SubagentStop", json!({"agent_id": "a"}))["reason"].to_string();
    assert_eq!(stop(), "null");
    sandbox.send(
        "s",
        "PostToolUse.Write",
        json!({"agent_id": "a", "tool_input": {"file_path": sandbox.path("own.py")}}),
    );
    assert_has(&stop(), "you changed own.py.");
    let task = json!({"hook_event_name": "TaskCompleted", "session_id": "s", "cwd": sandbox.path("")});
    let ran = finish(sandbox.program(PROGRAM, "exec TaskCompleted"), task.to_string());
    assert_has(&(ran.stdout + &ran.stderr), "you changed parent.py.");
}

#[test]
#[cfg(unix)]
fn a_test_command_s_failure_comes_filtered() {
    let sandbox = Sandbox::new().with_features("STOP_GATE").with("HOOKSMITH_STOP_GATE_TEST_COMMAND", "./check");
    sandbox.script("check", "grep -q 2 a.py && exit; seq 5000; echo 'ERROR wrong total'; seq 5000; exit 1");
    sandbox.saved("a.py", "x = 1");
    sandbox.send("s", "PostToolUseFailure.Bash", json!({"tool_input": {"command": "pytest"}}));
    let reason = sandbox.at_stop();
    assert!(reason.contains("ERROR wrong total") && reason.len() < 1000, "{reason}");
    sandbox.saved("a.py", "x = 2");
    assert_eq!(sandbox.at_stop(), "");
}

#[test]
fn only_a_real_run_after_the_last_change_counts() {
    for (command, counts) in [
        ("pytest --version", false),
        ("cargo test --no-run", false),
        ("pytest; sed -i s/1/2/ a.py", false),
        ("sed -i s/1/2/ a.py && pytest > log.txt", true),
        ("coverage run -m pytest", true),
        ("turbo run test", true),
        ("rm a.py", true),
    ] {
        let sandbox = Sandbox::new().with_features("STOP_GATE");
        sandbox.saved("a.py", "x = 1");
        ran(&sandbox, command);
        assert_eq!(sandbox.at_stop().is_empty(), counts, "{command}");
    }
}

#[test]
fn an_error_that_the_shell_may_have_mended_is_not_raised() {
    let sandbox = Sandbox::new().with_features("STOP_GATE");
    sandbox.saved("a.js", "x = (");
    ran(&sandbox, "pytest");
    sandbox.write("a.js", "x = 1");
    assert_eq!(sandbox.at_stop(), "");
}

#[test]
fn a_failure_behind_a_pipe_is_no_test_run_when_the_gate_has_a_command() {
    for (printed, is_sent_back) in [("1 failed, 2 passed in 0.1s", true), ("3 passed in 0.1s", false)] {
        let sandbox = Sandbox::new().with_features("STOP_GATE").with("HOOKSMITH_STOP_GATE_TEST_COMMAND", "git nothing");
        sandbox.saved("a.py", "x = 1");
        let run =
            json!({"tool_input": {"command": "pytest | tail -1"}, "tool_response": {"stdout": printed, "stderr": ""}});
        sandbox.send("s", "PostToolUse.Bash", run);
        assert_eq!(sandbox.at_stop().contains("`git nothing` fails"), is_sent_back, "{printed}");
    }
}
