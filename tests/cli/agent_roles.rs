use serde_json::json;

use crate::helpers::*;

fn start(sandbox: &Sandbox, id: &str, kind: &str) -> String {
    sandbox.hears("s", "SubagentStart", json!({"agent_id": id, "agent_type": kind}))
}

/// What the parent hears next.
fn stop(sandbox: &Sandbox, id: &str, reply: &str) -> String {
    sandbox.send("s", "SubagentStop", json!({"agent_id": id, "last_assistant_message": reply}));
    sandbox.typed("s", "<task-notification>")
}

#[test]
fn without_a_role_nothing_is_said() {
    let sandbox = Sandbox::new();
    assert_eq!(
        [
            start(&sandbox, "a", "Explore"),
            start(&sandbox, "b", "../x"),
            stop(&sandbox, "a", "x"),
            stop(&sandbox, "b", "x")
        ],
        [""; 4]
    );
}

#[test]
fn the_parent_hears_a_jury_s_votes_once_the_last_has_ended() {
    let sandbox = Sandbox::new().with("HOOKSMITH_AGENT_ROLES_BY_TYPE", "reviewer=jury");
    ["a", "b", "c"].iter().for_each(|id| assert_has(&start(&sandbox, id, "reviewer"), "Judge alone"));
    assert_eq!([stop(&sandbox, "a", "Fine.\n**VOTE: Yes**"), stop(&sandbox, "b", "VOTE: no")], [""; 2]);
    assert_has(
        &stop(&sandbox, "c", "VOTE: yes."),
        "All 3 jury agents have finished, so you can aggregate. Votes: no 1, yes 2.\n- a: Fine.",
    );
    assert_eq!(sandbox.hears("s", "PostToolUse.Bash", json!({})), "");
}

#[test]
fn a_stage_gets_the_last_one_s_result_and_own_text_wins() {
    let sandbox = Sandbox::new().with("PATTERN_TYPE", "pipeline");
    assert_has(&start(&sandbox, "a", "worker"), "stage 1");
    stop(&sandbox, "a", "Twelve rows");
    let second = start(&sandbox, "b", "worker");
    assert!(second.contains("stage 2") && second.ends_with("result: Twelve rows"), "{second}");
    sandbox.write("~/.claude/roles/auditor.md", "Check the books.");
    assert_eq!(start(&sandbox, "c", "auditor"), "Check the books.");
    let sandbox = Sandbox::new().with("PATTERN_TYPE", "hierarchical").with("AGENT_ROLE", "coordinator");
    assert_has(&sandbox.hears("s", "SessionStart.startup", json!({})), "You are the coordinator");
    assert_has(&start(&sandbox, "a", "worker"), "You are a specialist");
}

#[test]
fn a_jury_outlasts_a_typed_prompt_and_a_stopped_member() {
    let sandbox = Sandbox::new().with("PATTERN_TYPE", "jury");
    ["a", "b", "c"].iter().for_each(|id| drop(start(&sandbox, id, "worker")));
    stop(&sandbox, "a", "VOTE: no");
    assert_eq!(sandbox.typed("s", "how is it going?"), "");
    stop(&sandbox, "b", "VOTE: no");
    let told = sandbox.hears("s", "PostToolUse.Bash", json!({"tool_name": "TaskStop", "tool_input": {"task_id": "c"}}));
    assert!(told.contains("All 3 jury agents") && told.contains("Votes: no 2."), "{told}");
    ["d", "e"].iter().for_each(|id| drop(start(&sandbox, id, "worker")));
    sandbox.send("s", "Stop", json!({"background_tasks": [{"id": "e"}]}));
    assert_has(&stop(&sandbox, "e", "VOTE: yes"), "All 2 jury agents");
}

#[test]
fn a_project_s_role_can_t_be_a_link_to_something_else() {
    let sandbox = Sandbox::new();
    for (kind, target) in [("a", ".env"), ("b", "~/diary.md")] {
        sandbox.write(target, "private");
        sandbox.link(sandbox.path(target), &format!(".claude/roles/{kind}.md"));
        assert_eq!(start(&sandbox, kind, kind), "");
    }
}
