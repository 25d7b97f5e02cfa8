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

fn with_every_feature() -> Sandbox {
    Sandbox::new().with("HOOKSMITH_PROFILE", "full")
}

#[test]
fn each_pattern_that_is_asked_for_is_suggested_and_given_to_the_agents() {
    let sandbox = with_every_feature();
    for (name, role) in [
        ("jury", "Judge alone"),
        ("swarm", "hooksmith broadcast"),
        ("pipeline", "stage 1"),
        ("hierarchy", "You are a specialist"),
        ("map-reduce", "one mapper"),
    ] {
        assert_has(&sandbox.typed("s", &format!("Use a {name} of agents")), &format!("asks for a {name} of agents"));
        let told = start(&sandbox, name, "general-purpose");
        assert!(told.contains(role) && told.contains("no part of that, ignore"), "{told}");
    }
}

#[test]
fn a_pattern_lasts_until_the_next_typed_prompt_in_its_own_session() {
    let sandbox = with_every_feature();
    sandbox.typed("s", "Run a pipeline of agents");
    start(&sandbox, "a", "worker");
    sandbox.send("s", "Stop", json!({"background_tasks": [{"id": "a"}]}));
    stop(&sandbox, "a", "Use a jury to decide");
    assert_eq!(sandbox.typed("s", "<task-notification>\nUse a jury to decide"), "");
    assert_has(&start(&sandbox, "b", "worker"), "stage 2");
    assert_eq!(sandbox.hears("another", "SubagentStart", json!({})), "");
    assert_eq!([sandbox.typed("s", "Fix the CI pipeline"), start(&sandbox, "c", "worker")], [""; 2]);
}

#[test]
fn an_asked_pattern_outranks_the_configured_one_but_not_an_agent_s_own_role() {
    let sandbox =
        with_every_feature().with("PATTERN_TYPE", "swarm").with("HOOKSMITH_AGENT_ROLES_BY_TYPE", "mapper=map_reduce");
    sandbox.typed("s", "Use a jury");
    assert_has(&start(&sandbox, "a", "worker"), "Judge alone");
    assert!(start(&sandbox, "b", "mapper").starts_with("You are one mapper"));
    sandbox.typed("s", "thanks");
    assert!(start(&sandbox, "c", "worker").starts_with("You are one of several"));
    let usual = Sandbox::new();
    assert_eq!([usual.typed("s", "Use a jury"), start(&usual, "a", "worker")], [""; 2]);
}
