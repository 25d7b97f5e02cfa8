//! CONTEXT_REFRESH and SKILL_HINTS.

use serde_json::json;

use crate::helpers::*;

#[test]
fn rules_come_back_by_priority_and_what_does_not_fit_is_named() {
    let sandbox = Sandbox::new()
        .with("CONTEXT_REFRESH_ENABLED", "1")
        .with("CONTEXT_REFRESH_INTERVAL", "2")
        .with("CONTEXT_REFRESH_CLAUDE_MD_INTERVAL", "4");
    sandbox.write("~/.claude/rules/a.md", "Never push.");
    sandbox.write(".claude/rules/b.md", "---\r\npriority: 1\r\n---\r\nUse tabs.");
    sandbox.write(".claude/rules/c.md", format!("---\npriority: 9\n---\n{}", "Long rule.\n".repeat(2000)));
    sandbox.write("CLAUDE.md", "Project words.");
    let heard = ["one", "<task-notification>", "two", "three", "four"].map(|prompt| sandbox.typed("a", prompt));
    assert_eq!(
        heard.each_ref().map(|text| (text.contains("Never push."), text.contains("Project words."))),
        [(false, false), (false, false), (true, false), (false, false), (true, true)]
    );
    assert!(heard[2].find("Use tabs.") < heard[2].find("Never push.") && heard[4].len() <= 9000);
    assert_has(&heard[4], "still in force (1): the end of .claude/rules/c.md");
}

#[test]
fn skills_match_whole_words_and_are_suggested_once_by_priority() {
    let sandbox = Sandbox::new();
    let skill =
        |priority: &str, keyword: &str| json!({"priority": priority, "promptTriggers": {"keywords": [keyword]}});
    let user_rules = json!({"skills": {"db": skill("low", "nothing"), "one": skill("low", "c++"), "two": skill("medium", "c++"), "three": skill("critical", "c++")}});
    sandbox.write("~/.claude/skills/skill-rules.json", user_rules.to_string());
    let patterns =
        json!({"enforcement": "block", "promptTriggers": {"intentPatterns": ["(", "(?<!not )drop.*COLUMN"]}});
    sandbox.write(
        ".claude/skills/skill-rules.json",
        format!("\u{FEFF}{}", json!({"skills": {"db": skill("high", "migration")}, "agents": {"dba": patterns}})),
    );
    assert_eq!(sandbox.typed("a", "immigration form, do not drop the column"), "");
    let names = |text: String| text.split('`').skip(1).step_by(2).collect::<Vec<_>>().join(" ");
    assert_eq!([(); 3].map(|()| names(sandbox.typed("a", "Migrations in C++?"))), ["three db two", "one", ""]);
    let answer = sandbox.send("a", "UserPromptSubmit", json!({"prompt": "drop the column"}));
    assert!(context(&answer).starts_with("You must use the `dba` agent") && answer["decision"].is_null());
    assert_has(&sandbox.run("doctor").stdout, "`(` of dba is not a valid regex");
}

#[test]
fn a_pattern_that_never_ends_holds_nothing_up() {
    let sandbox = Sandbox::new();
    sandbox.write(
        ".claude/skills/skill-rules.json",
        r#"{"skills": {"a": {"promptTriggers": {"intentPatterns": ["(a+)+b"]}}}}"#,
    );
    assert_eq!(sandbox.typed("a", &"a".repeat(99)), "");
    assert_has(&sandbox.run("doctor").stdout, "takes too long");
}

#[test]
fn a_pre_mortem_is_suggested_for_a_plan_without_one_or_a_risky_job() {
    let sandbox = Sandbox::new();
    sandbox.write("plans/new.md", "Steps");
    sandbox.write("plans/ready.md", "## Pre-mortem");
    for (prompt, is_suggested) in [
        ("Implement @plans/new.md.", true),
        ("implement plans/ready.md", false),
        ("Migrate us to Postgres", true),
        ("rewrite the auth module", true),
        ("rewrite this sentence", false),
        ("Rewrite the error message in the api module", false),
        ("how do I migrate?", false),
    ] {
        assert_eq!(
            [(); 2].map(|()| sandbox.typed(&prompt.len().to_string(), prompt).contains("pre-mortem")),
            [is_suggested, false],
            "{prompt}"
        );
        std::fs::remove_dir_all(sandbox.state()).unwrap();
    }
}

#[test]
fn a_long_claude_md_leaves_room_for_the_rules_and_its_imports() {
    let sandbox = Sandbox::new()
        .with("CONTEXT_REFRESH_ENABLED", "1")
        .with("CONTEXT_REFRESH_INTERVAL", "1")
        .with("CONTEXT_REFRESH_CLAUDE_MD_INTERVAL", "1");
    sandbox.write("CLAUDE.md", "See @docs/extra.md.\n".to_owned() + &"## Part\nWords.\n".repeat(2000));
    sandbox.write("docs/extra.md", "Extra words. @../CLAUDE.md");
    sandbox.write(".claude/rules/a.md", "Never push.");
    assert_has(
        &sandbox.typed("a", "go"),
        "Words.\n\n[docs/extra.md]\nExtra words. @../CLAUDE.md\n\n[.claude/rules/a.md]\nNever push.",
    );
}

#[test]
fn skill_rules_work_as_people_save_them_or_doctor_says_why_not() {
    let (sandbox, clean) =
        (Sandbox::new(), "{\"skills\": {\"db\": {\"promptTriggers\": {\"keywords\": [\"migración\"]}}}}\r\n");
    let wide = format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (session, bytes) in [
        ("a", wide),
        ("b", clean.replace('ó', "o\u{301}").into_bytes()),
        ("d", format!("// Ours\n{}", clean.replace("]", ",]")).into_bytes()),
        ("c", clean.replace("skills", "Skills").replace("prompt", "Prompt").into_bytes()),
    ] {
        sandbox.write(".claude/skills/skill-rules.json", bytes);
        assert_has(&sandbox.typed(session, "haz la migración"), "`db`");
    }
    sandbox.write(".claude/skills/skill-rules.json", clean.chars().map(|letter| letter as u8).collect::<Vec<_>>());
    assert_has(&sandbox.run("doctor").stdout, "save the file as UTF-8");
}

#[test]
fn agents_md_comes_back_only_in_a_project_without_a_claude_md() {
    let sandbox = Sandbox::new().with("CONTEXT_REFRESH_ENABLED", "1").with("CONTEXT_REFRESH_CLAUDE_MD_INTERVAL", "1");
    sandbox.write("AGENTS.md", "Words for all agents.");
    assert_has(&sandbox.typed("a", "one"), "Words for all agents.");
    sandbox.write("CLAUDE.md", "Words for Claude.");
    let heard = sandbox.typed("a", "two");
    assert!(heard.contains("Words for Claude.") && !heard.contains("all agents"), "{heard}");
}
