use serde_json::json;

use crate::client::*;

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_session_hears_of_another_its_claim_and_a_broadcast() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    let write = json!({"file_path": sandbox.path("app.txt"), "content": "x"});
    let other = json!({"session_id": "neighbour", "cwd": sandbox.path(""), "tool_name": "Write", "tool_input": write});
    finish(sandbox.program(PROGRAM, "exec PostToolUse"), other.to_string()).ok();
    sandbox.run("broadcast main is frozen");
    let urgent = call("Bash", json!({"command": "hooksmith broadcast -s critical 'stop''now'"}));
    let session = sandbox.claude("go", vec![urgent, call("Write", write)]);
    for part in [
        "1 other session in this project",
        "main is frozen",
        "] stopnow",
        "broadcast from an agent in session",
        "Another session (neighbou) edited app.txt",
    ] {
        assert_eq!(session.context.matches(part).count(), 1, "{part}\n{}", session.context);
    }
    assert_eq!(sandbox.run("sessions --json").json()["sessions"].as_array().unwrap().len(), 1);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_parent_is_told_once_when_its_jury_has_voted() {
    let sandbox = Sandbox::new().with("PATTERN_TYPE", "jury");
    sandbox.run("install --yes");
    let juror = || call("Agent", json!({"description": "Judge", "prompt": "Judge it"}));
    let session = sandbox.claude_with(
        "--allowedTools Agent,Bash",
        "go",
        vec![juror(), juror(), call("Bash", json!({"command": "sleep 1"}))],
    );
    assert_eq!(session.context.matches("All 2 jury agents have finished").count(), 1, "{}", session.context);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_prompt_that_asks_for_a_jury_gets_one_and_the_next_prompt_nothing() {
    let sandbox = Sandbox::new().with("HOOKSMITH_PROFILE", "full");
    sandbox.run("install --yes");
    let agent = || call("Agent", json!({"description": "Judge", "prompt": "Judge it"}));
    let pause = || call("Bash", json!({"command": "sleep 1"}));
    let agents_with_the_role = || {
        let transcripts = transcripts_below(&sandbox.path("~/.claude/projects"));
        transcripts
            .iter()
            .filter(|text| text.contains("\"isSidechain\":true") && text.contains("one juror of several"))
            .count()
    };
    let asked = sandbox.claude_with(
        "--allowedTools Agent,Bash",
        "Use a jury to decide if this is safe",
        vec![agent(), agent(), pause()],
    );
    for part in ["This asks for a jury of agents", "All 2 jury agents have finished"] {
        assert_eq!(asked.context.matches(part).count(), 1, "{part}\n{}", asked.context);
    }
    assert_eq!(agents_with_the_role(), 2);
    let next =
        sandbox.claude_with("--allowedTools Agent,Bash --continue", "Fix the CI pipeline", vec![agent(), pause()]);
    assert_eq!(next.context.matches("This asks for a").count(), 1, "{}", next.context);
    assert_eq!(agents_with_the_role(), 2);
}

fn transcripts_below(folder: &std::path::Path) -> Vec<String> {
    let files = ignore::WalkBuilder::new(folder).standard_filters(false).build().flatten();
    let transcripts = files.filter(|file| file.path().extension().is_some_and(|ending| ending == "jsonl"));
    transcripts.map(|file| std::fs::read_to_string(file.path()).unwrap()).collect()
}
