use serde_json::json;

use crate::client::*;

fn bash(command: &str) -> Step {
    call("Bash", json!({"command": command}))
}

#[test]
#[ignore = "needs zsh, and Claude Code from npm"]
fn long_output_is_shortened_whether_it_passes_or_fails_and_its_text_can_be_read_unasked() {
    for shell in ["/bin/bash", "/usr/bin/zsh"] {
        let sandbox = Sandbox::new().with("SHELL", shell);
        sandbox.script("noisy", "seq 30000; echo 'ERROR in the middle'; seq 30000; echo 'the end'; exit $1");
        sandbox.run("install --yes");
        let allowed = "--allowedTools 'Bash(./noisy *)'";
        let session =
            sandbox.claude_with(allowed, "go", vec![bash("./noisy 0"), bash("./noisy 3"), bash("./noisy 0 | wc -l")]);
        for (result, is_error) in session.results.iter().zip([false, true]) {
            assert!(result.is_error == is_error && result.text.len() < 500, "{}", result.text);
            assert!(result.text.contains("ERROR in the middle") && result.text.contains("the end"), "{}", result.text);
        }
        assert!(session.results[1].text.starts_with("Exit code 3"));
        assert_eq!(session.results[2].text, "60002");
        let path = session.results[1].text.split("Full text: ").nth(1).unwrap().trim_end().trim_end_matches(']');
        let read = call("Read", json!({"file_path": path, "offset": 30_001, "limit": 1}));
        let later = sandbox.claude_with("--continue", "go on", vec![read]);
        assert!(later.results[0].text.contains("ERROR in the middle"), "{}", later.results[0].text);
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_re_read_is_one_line_and_edit_still_works() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", "a line\n".repeat(400) + "last");
    sandbox.run("install --yes");
    let read = || call("Read", json!({"file_path": sandbox.path("notes.txt")}));
    let edit =
        call("Edit", json!({"file_path": sandbox.path("notes.txt"), "old_string": "last", "new_string": "final"}));
    // The client writes its transcript late, and a prompt that appears after a read may be a rewind.
    let session = sandbox.claude("go", vec![bash("sleep 0.5"), read(), read(), edit, read(), read(), read()]);
    // The old client answers every unchanged re-read with a note of its own.
    let has_content = session.results[1..].iter().map(|result| result.text.len() > 2000);
    assert_eq!(has_content.collect::<Vec<_>>(), [true, false, false, true, false, !is_the_old_client()]);
    assert!(
        session.results[2].text.contains("unchanged since") && sandbox.read("notes.txt").ends_with("a line\nfinal")
    );
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_model_hears_once_that_its_context_is_filling() {
    let sandbox = Sandbox::new().with("CLAUDE_CODE_AUTO_COMPACT_WINDOW", "100000").with("TOKEN_WARN_PCT", "5");
    sandbox.run("install --yes");
    let session = sandbox.claude("go", vec![bash("sleep 0.3"), bash("true"), bash("true")]);
    assert_eq!(session.context.matches("% full. Keep outputs").count(), 1, "{}", session.context);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_window_that_autocompact_saves_counts() {
    if is_the_old_client() {
        return eprintln!("skipped: this client keeps no window for a model");
    }
    let sandbox = Sandbox::new().with("TOKEN_WARN_PCT", "5");
    sandbox.run("install --yes");
    sandbox.claude("/autocompact 100k", vec![]);
    assert!(sandbox.read(USER_SETTINGS).contains("modelSettings"));
    let session = sandbox.claude("go", vec![bash("sleep 0.3"), bash("true"), bash("true")]);
    assert_eq!(session.context.matches("% full. Keep outputs").count(), 1, "{}", session.context);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn an_unused_server_is_named_to_the_user_and_not_to_the_model() {
    let sandbox = Sandbox::new().with("HOOKSMITH_MCP_HYGIENE_SESSIONS", "2");
    sandbox.write(".mcp.json", r#"{"mcpServers": {"idle": {"command": "true"}}}"#);
    sandbox.run("install --yes");
    let sessions = [(); 3].map(|()| sandbox.claude("go", vec![]));
    assert_eq!(sessions.each_ref().map(|session| session.printed.contains("sessions: idle.")), [false, false, true]);
    assert!(!sessions[2].context.contains("sessions: idle."), "{}", sessions[2].context);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_long_failing_run_after_a_viewer_keeps_its_failure_in_reach() {
    let sandbox = Sandbox::new();
    let passing = |from: u32| format!("seq -f 'tests/test_a.py::test_case_%g PASSED [ 50%%]' {from} {}", from + 1500);
    let failing = "echo 'tests/test_a.py::test_refund FAILED [ 50%]'";
    sandbox.script(
        "../bin/pytest",
        &format!("{}; {failing}; {}; echo '=== 1 failed, 3002 passed in 1.00s ==='; exit 1", passing(0), passing(2000)),
    );
    ["app.py", "notes.txt"].iter().for_each(|name| sandbox.write(name, "the first line\nthe second\n"));
    sandbox.run("install --yes");
    let script = ["app.py", "notes.txt"].map(|name| bash(&format!("sed -n 1p {name} && pytest -v")));
    for result in sandbox.claude("go", script.into()).results {
        assert!(
            ["the first line", "test_refund FAILED", "Full text: "].iter().all(|part| result.text.contains(part)),
            "{}",
            result.text
        );
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn after_a_failed_edit_the_lines_are_given_again() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", (0..300).map(|number| format!("this is line {number}\n")).collect::<String>());
    sandbox.run("install --yes");
    let read =
        |offset: u32| call("Read", json!({"file_path": sandbox.path("notes.txt"), "offset": offset, "limit": 200}));
    let edit = call("Edit", json!({"file_path": sandbox.path("notes.txt"), "old_string": "absent", "new_string": "x"}));
    // The client writes its transcript late, where a real model takes seconds.
    let wait = || bash("sleep 0.5");
    let results = sandbox.claude("go", vec![wait(), read(1), wait(), read(20), edit, wait(), read(10)]).results;
    assert_eq!([3, 6].map(|index| results[index].text.contains("this is line 100")), [false, true]);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn neither_a_first_page_nor_a_read_that_insists_is_outlined() {
    if is_the_old_client() {
        return eprintln!("skipped: this client refuses so large a file");
    }
    let sandbox = Sandbox::new();
    let function = |number| {
        format!("def f{number}(a):\n{}    return a\n\n", "    a = a + compute_something_long(a, 12)\n".repeat(30))
    };
    ["a.py", "b.py"].iter().for_each(|name| sandbox.write(name, (0..150).map(function).collect::<String>()));
    sandbox.write("c.py", (0..20).map(function).collect::<String>());
    sandbox.run("install --yes");
    sandbox.run("enable READ_OUTLINE --yes");
    let reads = [
        json!({"file_path": sandbox.path("a.py")}),
        json!({"file_path": sandbox.path("b.py"), "allow_large": true}),
        json!({"file_path": sandbox.path("c.py")}),
    ];
    let session = sandbox.claude("go", reads.map(|input| call("Read", input)).into());
    let outlines = session.results.iter().map(|result| result.text.contains("an outline of"));
    assert_eq!(outlines.collect::<Vec<_>>(), [false, false, true]);
    assert_eq!(session.context.matches("showing lines 1-").count(), 1);
}
