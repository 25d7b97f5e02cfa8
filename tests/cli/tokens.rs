use serde_json::{Value, json};

use crate::helpers::*;

#[test]
fn only_an_unchanged_read_by_the_same_context_is_withheld_and_never_twice() {
    let sandbox = Sandbox::new();
    let is_withheld = |change: &dyn Fn(&mut Value)| {
        let mut payload = sandbox.event("s", "PostToolUse.Read");
        payload["tool_response"]["file"]["content"] = json!("a line\n".repeat(500));
        change(&mut payload);
        sandbox.exec(&payload).to_string().contains("unchanged since")
    };
    assert_eq!([(); 5].map(|()| is_withheld(&|_| {})), [false, true, false, true, false]);
    assert!(!is_withheld(&|payload| payload["agent_id"] = json!("a")));
    assert!(!is_withheld(&|payload| payload["session_id"] = json!("other")));
    assert!(!is_withheld(&|payload| payload["tool_response"]["file"]["startLine"] = json!(700)));
    for forgetting in ["PreCompact", "SessionEnd", "SessionStart.compact"] {
        sandbox.exec(&sandbox.event("s", forgetting));
        assert!(!is_withheld(&|_| {}), "{forgetting}");
    }
    assert!(!is_withheld(&|payload| payload["tool_response"]["file"]["content"] = json!("b line\n".repeat(500))));
    assert_eq!(
        [(); 2].map(|()| is_withheld(&|payload| payload["tool_response"]["file"]["content"] = json!("short"))),
        [false; 2]
    );
}

/// The lines `range` of a file as the model would get them, each with its number.
fn read_lines(sandbox: &Sandbox, turn: &str, range: std::ops::RangeInclusive<u64>) -> Vec<(u64, String)> {
    let content = range
        .clone()
        .map(|number| format!("this is line {number} of a file that is read in parts"))
        .collect::<Vec<_>>()
        .join("\n");
    let file =
        json!({"filePath": sandbox.path("a.txt"), "content": content, "startLine": range.start(), "totalLines": 500});
    let answer = sandbox.send("s", "PostToolUse.Read", json!({"prompt_id": turn, "tool_response": {"file": file}}));
    let file = Some(&answer["hookSpecificOutput"]["updatedToolOutput"]["file"])
        .filter(|updated| updated.is_object())
        .unwrap_or(&file);
    (file["startLine"].as_u64().unwrap()..)
        .zip(file["content"].as_str().unwrap().split('\n').map(str::to_owned))
        .collect()
}

#[test]
fn every_line_is_shown_once_under_its_own_number_whatever_is_read() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..5 {
        let (sandbox, mut shown, mut withheld) = (Sandbox::new(), std::collections::HashSet::new(), 0);
        for _ in 0..12 {
            let first = random.u64(1..300);
            let range = first..=first + random.u64(25..200);
            for (number, text) in read_lines(&sandbox, "one", range.clone()) {
                withheld += usize::from(text.starts_with("[hooksmith"));
                if !text.is_empty() && !text.starts_with("[hooksmith") {
                    assert!(
                        text.starts_with(&format!("this is line {number} ")) && range.contains(&number),
                        "{number}: {text}"
                    );
                    shown.insert(number);
                }
            }
            assert!(range.into_iter().all(|number| shown.contains(&number)));
        }
        assert!(withheld > 0);
    }
}

#[test]
fn nothing_is_withheld_after_a_rewind_a_clearing_or_a_change_or_when_asked_for_again() {
    let record = |kind: &str, id: &str, parent: &str| {
        format!("{}\n", json!({"type": kind, "uuid": id, "parentUuid": parent, "promptId": "two"}))
    };
    let start = record("user", "prompt", "earlier") + &record("assistant", "call", "prompt");
    let goes_on = record("assistant", "reply", "call") + &record("user", "next", "reply");
    let cleared = goes_on.clone() + "{\"type\": \"system\", \"subtype\": \"microcompact_boundary\"}\n";
    for (then, changes, is_withheld) in [
        (goes_on.clone(), false, true),
        (goes_on.clone(), true, false),
        (goes_on + &record("assistant", "more", "next") + &record("user", "again", "earlier"), false, false),
        (
            record("assistant", "reply", "call")
                + &record("attachment", "note", "earlier")
                + &record("user", "again", "note"),
            false,
            false,
        ),
        (cleared, false, false),
        (String::new(), false, false),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.txt", "one");
        sandbox.write("../s.jsonl", &start);
        read_lines(&sandbox, "one", 50..=100);
        sandbox.write("../s.jsonl", start.clone() + &then);
        changes.then(|| sandbox.write("a.txt", "another"));
        let has_line_60 = |range| read_lines(&sandbox, "two", range).iter().any(|(_, text)| text.contains("line 60 "));
        assert_eq!([has_line_60(1..=150), has_line_60(50..=100)], [!is_withheld, is_withheld], "{then}");
    }
}

#[test]
fn only_a_search_over_several_files_has_its_results_grouped() {
    let (sandbox, found) =
        (Sandbox::new(), (1..=30).map(|line| format!("src/shop/cart.rs:{line}:total\n")).collect::<String>());
    sandbox.write("build.log", "");
    let is_grouped = |tool: &str, input: Value| {
        let result =
            if tool == "Bash" { json!({"stdout": found}) } else { json!({"mode": "content", "content": found}) };
        let answer = sandbox.send(
            "s",
            "PostToolUse.Bash",
            json!({"tool_name": tool, "tool_input": input, "tool_response": result}),
        );
        answer.to_string().contains("src/shop/cart.rs\\n1:total\\n2:total")
    };
    assert!(is_grouped("Grep", json!({"pattern": "total"})));
    for (command, expected) in [
        ("grep -rn total src | head -50", true),
        ("cd src && rg -n total", true),
        ("git grep -n total", true),
        ("rg -n cart build.log", false),
        ("cat build.log; grep -rn total src", false),
        ("./lint", false),
    ] {
        assert_eq!(is_grouped("Bash", json!({"command": command})), expected, "{command}");
    }
}

fn told(sandbox: &Sandbox) -> String {
    sandbox.exec(&sandbox.event("s", "PostToolUse.Bash"))["hookSpecificOutput"]["additionalContext"]
        .as_str()
        .unwrap_or_default()
        .to_owned()
}

#[test]
fn each_level_is_shown_while_it_holds_and_told_once_until_compaction() {
    let sandbox = Sandbox::new();
    for (percent, line, context) in [
        (59, "", ""),
        (61, "over 60%", "61% full"),
        (70, "over 60%", ""),
        (85, "over 80%", "85% full"),
        (90, "over 80%", ""),
        (0, "", ""),
        (65, "over 60%", "65% full"),
    ] {
        if percent == 0 {
            sandbox.exec(&sandbox.event("s", "SessionStart.compact"));
        }
        let mut status = sandbox.event("s", "StatusLine");
        status["context_window"]["used_percentage"] = json!(percent);
        let (shown, said) = (sandbox.exec_raw("StatusLine", status.to_string()).stdout, told(&sandbox));
        assert!(shown.contains(line) && shown.contains("context over") != line.is_empty(), "{shown}");
        assert!(said.contains(context) && said.is_empty() == context.is_empty(), "{percent}: {said}");
    }
}

#[test]
fn without_a_status_line_the_transcript_counts_but_not_from_before_a_compaction() {
    let sandbox = Sandbox::new().with("CLAUDE_CODE_AUTO_COMPACT_WINDOW", "100000");
    let reply =
        json!({"type": "assistant", "message": {"usage": {"input_tokens": 2000, "cache_read_input_tokens": 80_000}}});
    sandbox.write("../s.jsonl", format!("{reply}\n"));
    sandbox.exec(&sandbox.event("s", "SessionStart.startup"));
    assert_has(&told(&sandbox), "82% full");
    sandbox.exec(&sandbox.event("s", "SessionStart.compact"));
    assert_eq!(told(&sandbox), "");
}

#[test]
fn the_window_is_that_of_the_model_which_replied_last_and_may_change_between_turns() {
    let (sandbox, mut transcript) = (Sandbox::new(), String::new());
    let mut reply = |model: &str| {
        let content = json!([{"type": "tool_use", "name": "Agent", "input": {"model": "haiku"}}]);
        let message = json!({"model": model, "content": content, "usage": {"input_tokens": 130_000}});
        transcript += &format!("{}\n", json!({"type": "assistant", "message": message}));
        sandbox.write("../s.jsonl", &transcript);
    };
    let set_window = |tokens: u64| {
        let model_settings = json!({"claude-sonnet-5": {"autoCompactWindow": tokens}});
        sandbox
            .write(USER_SETTINGS, json!({"autoCompactWindow": 900_000, "modelSettings": model_settings}).to_string());
    };
    set_window(200_000);
    sandbox.exec(&sandbox.event("s", "SessionStart.startup"));
    reply("claude-opus-5-5");
    assert_eq!(told(&sandbox), "");
    reply("claude-sonnet-5-20260301");
    assert_has(&told(&sandbox), "65% full");
    set_window(130_000);
    reply("claude-sonnet-5-20260301");
    assert_has(&sandbox.typed("s", "go on"), "100% full");
}

#[test]
fn a_lower_share_for_compaction_counts_in_the_status_line_and_without_it() {
    let sandbox =
        Sandbox::new().with("CLAUDE_AUTOCOMPACT_PCT_OVERRIDE", "50").with("CLAUDE_CODE_AUTO_COMPACT_WINDOW", "200000");
    sandbox.write(
        "../s.jsonl",
        format!("{}\n", json!({"type": "assistant", "message": {"usage": {"input_tokens": 70_000}}})),
    );
    sandbox.exec(&sandbox.event("s", "SessionStart.startup"));
    assert_has(&told(&sandbox), "70% full");
    let mut status = sandbox.event("s", "StatusLine");
    status["context_window"]["used_percentage"] = json!(42);
    let shown = sandbox.exec_raw("StatusLine", status.to_string()).stdout;
    assert!(shown.contains("84%") && shown.contains("context over 80%"), "{shown}");
}

#[test]
fn the_user_alone_hears_once_what_a_long_context_costs() {
    let (sandbox, mut transcript) = (Sandbox::new(), String::new());
    let mut turn = |model: &str, tokens: Option<u64>| {
        let message = json!({"model": model, "content": [], "usage": {"cache_read_input_tokens": tokens}});
        transcript += &format!("{}\n", json!({"type": "assistant", "message": tokens.map(|_| message)}));
        sandbox.write("../s.jsonl", &transcript);
        let answer = sandbox.send("s", "Stop", json!({}));
        assert_eq!(context(&answer), "");
        answer["systemMessage"].as_str().unwrap_or_default().to_owned()
    };
    let opus = "claude-opus-4-7";
    assert_eq!([turn(opus, Some(20_000)), turn(opus, Some(199_000))], ["", ""]);
    assert_has(
        &turn(opus, Some(300_000)),
        "The context holds 300k tokens. Sending it costs $0.15 with each request, and at least $1.88 once the cache is cold. \
         That falls to about $0.02 a request after /compact, and $0.01 after /clear. Compacting itself costs about $0.36.",
    );
    assert_eq!(turn(opus, Some(310_000)), "");
    sandbox.exec(&sandbox.event("s", "SessionStart.compact"));
    assert_eq!(turn(opus, None), "", "the last size on record is from before the compaction");
    assert_has(
        &turn("unheard-of", Some(250_000)),
        "sends 250k tokens. That falls to about 34k tokens a request after /compact, and 20k",
    );
}

#[test]
fn the_user_alone_hears_of_unused_servers_and_only_once_a_week() {
    let sandbox = Sandbox::new().with("HOOKSMITH_MCP_HYGIENE_SESSIONS", "2");
    let start = || sandbox.exec(&sandbox.event("s", "SessionStart.startup"));
    assert!([(); 4].map(|()| start()).iter().all(|answer| answer["systemMessage"].is_null()));
    sandbox.write("~/.claude.json", r#"{"mcpServers": {"notes": {}, "idle.one": {}}}"#);
    sandbox.write(".mcp.json", r#"{"mcpServers": {"db": {}, "refused": {}}}"#);
    sandbox.write(".claude/settings.local.json", r#"{"disabledMcpjsonServers": ["refused"]}"#);
    let answers = [(); 4].map(|()| {
        sandbox.exec(&sandbox.payload("PreToolUse.mcp__notes__find"));
        start()
    });
    assert_eq!(answers.each_ref().map(|answer| answer["systemMessage"].is_string()), [false, false, true, false]);
    assert_has(answers[2]["systemMessage"].as_str().unwrap(), "sessions: db, idle.one.");
    assert!(!answers[2]["hookSpecificOutput"].to_string().contains("idle.one"));
}
