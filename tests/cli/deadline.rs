//! An event is answered before the agent gives up on it, even if hooksmith stalls or crashes.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::helpers::*;

#[test]
fn a_call_whose_payload_never_ends_is_asked_about() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.program(PROGRAM, "exec PreToolUse");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let _kept_open = child.stdin.take();
    let ended = child.wait_with_output().unwrap();
    let answer: Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert!(ended.status.success() && verdict(&answer) == "ask", "{answer}");
    assert_has(reason(&answer), "ran out of time");
}

#[test]
#[cfg(unix)]
fn the_programs_of_rules_leave_the_guards_time_in_an_agent_that_can_t_allow() {
    let sandbox = Sandbox::new();
    let rule = |name| format!("[[rules]]\nname = '{name}'\ntool = '*'\nrun = ['sleep', '17']\ntimeout = 20\n");
    sandbox.write(USER_CONFIG, rule("first") + &rule("second"));
    let payload = json!({"tool_name": "Bash", "tool_input": {"command": "cat .env"}, "cwd": sandbox.path("")});
    assert_has(reason(&sandbox.exec_raw("PreToolUse --agent codex", payload.to_string()).json()), "PROTECTED_FILES");
    assert_has(&sandbox.try_run("doctor").stdout, "rule second: `sleep` was stopped");
}

/// A sandbox in which `program` sends hooksmith the signal of its deadline, or of a crash.
#[cfg(unix)]
fn cut_short_by(program: &str, signal: &str, config: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.script(&format!("../bin/{program}"), &format!("kill -{signal} $PPID; sleep 1"));
    sandbox.write(USER_CONFIG, config);
    sandbox
}

#[test]
#[cfg(unix)]
fn a_guard_that_is_cut_short_asks_or_denies_in_every_agent() {
    let rule = "[[rules]]\nname = 'slow'\ntool = '*'\nrun = ['stall']\n";
    for signal in ["ALRM", "ABRT", "SEGV"] {
        let answer = cut_short_by("stall", signal, rule).bash("ls");
        assert!(verdict(&answer) == "ask" && reason(&answer).contains("could not be checked"), "{signal}: {answer}");
    }
    let strict = cut_short_by("stall", "ALRM", &format!("guards.on_failure = 'deny'\n{rule}"));
    assert_eq!(verdict(&strict.bash("ls")), "deny");
    for (agent, tool) in [("codex", "Bash"), ("cursor", "Shell"), ("gemini", "run_shell_command"), ("opencode", "bash")]
    {
        let sandbox = cut_short_by("stall", "ALRM", rule);
        let payload = json!({"tool_name": tool, "tool_input": {"command": "ls"}, "cwd": sandbox.path("")});
        let answer = sandbox.exec_raw(&format!("PreToolUse --agent {agent}"), payload.to_string()).stdout;
        assert!(answer.contains("\"deny\"") && answer.contains("could not be checked"), "{agent}: {answer}");
    }
}

#[test]
#[cfg(unix)]
fn a_denial_that_is_already_reached_is_kept() {
    let sandbox =
        cut_short_by("git", "ALRM", "[[rules]]\nname = 'no-resets'\ncommand = 'git reset *'\naction = 'deny'");
    let answer = sandbox.bash("git reset --hard");
    assert!(verdict(&answer) == "deny" && reason(&answer).contains("no-resets"), "{answer}");
    assert!(sandbox.log("").is_empty(), "the event ran to its end");
}

#[test]
#[cfg(unix)]
fn a_helper_is_dropped_and_an_unchecked_result_is_reported() {
    let sandbox = cut_short_by("python3", "ALRM", "");
    sandbox.write("app.py", "def broken(:\n");
    let input = json!({"file_path": sandbox.path("app.py"), "content": "def broken(:\n"});
    assert_eq!(sandbox.ended("Write", input), json!(null));

    let rule = "[[rules]]\nname = 'slow'\nevent = 'PostToolUse'\ntool = '*'\nrun = ['stall']\n";
    let answer = cut_short_by("stall", "ALRM", rule).ended("Bash", json!({"command": "ls"}));
    assert_has(answer["systemMessage"].as_str().unwrap(), "result could not be checked");
}
