//! What `replay` says of money. The models cost a round $10 for a million tokens of input, and $1 from the cache.

use serde_json::{Value, json};

use crate::helpers::*;

const PRICES: &str = "[budget]\nprices = ['round-* = 10 100 1 10']";
const OPENING: u64 = 20_000;

/// A transcript that is written a request at a time.
struct Talk {
    name: &'static str,
    text: String,
    size: u64,
    requests: usize,
    subagent: Option<&'static str>,
}

impl Talk {
    fn new(name: &'static str) -> Self {
        Self { name, text: String::new(), size: 0, requests: 0, subagent: None }
    }

    fn line(&mut self, mut record: Value) {
        json_patch::merge(&mut record, &json!({"sessionId": self.name, "cwd": "/work/shop", "agentId": self.subagent}));
        self.text += &format!("{record}\n");
    }

    /// A request that reads `cached` tokens and writes `new` ones, for a Read whose result has `characters`.
    fn request(&mut self, cached: u64, new: u64, file: &str, characters: usize) {
        (self.size, self.requests) = (cached + new, self.requests + 1);
        let id = format!("{}-{}", self.name, self.requests);
        let usage = json!({"cache_read_input_tokens": cached, "cache_creation_input_tokens": new, "output_tokens": 0});
        let call = json!({"type": "tool_use", "id": id, "name": "Read", "input": {"file_path": file}});
        // The client writes a line for each block of a reply, and each repeats the usage.
        for block in [json!({"type": "text", "text": "Looking."}), call] {
            self.line(json!({"type": "assistant", "message": {"id": id, "model": "round-1", "usage": usage, "content": [block]}}));
        }
        let result = json!({"type": "tool_result", "tool_use_id": id, "content": "x".repeat(characters)});
        self.line(json!({"type": "user", "message": {"content": [result]}}));
    }

    fn grown(mut self, requests: usize, step: u64) -> Self {
        for _ in 0..requests {
            self.request(
                self.size,
                if self.size == 0 { OPENING } else { step },
                &format!("/work/shop/{}", self.requests),
                0,
            );
        }
        self
    }

    fn compacted(mut self, summary_characters: usize, carried: u64) -> Self {
        self.line(json!({"type": "system", "subtype": "compact_boundary", "compactMetadata": {"trigger": "auto"}}));
        self.line(
            json!({"type": "user", "isCompactSummary": true, "message": {"content": "s".repeat(summary_characters)}}),
        );
        self.request(OPENING, carried, "/work/shop/0", 5000);
        self
    }

    fn save(&self, sandbox: &Sandbox) {
        sandbox.write(USER_CONFIG, PRICES);
        sandbox.write(&format!("~/.claude/projects/shop/{}.jsonl", self.name), &self.text);
    }
}

fn cost(sandbox: &Sandbox) -> Value {
    sandbox.run("replay --json").json()["cost"].take()
}

fn cents(usd: &Value) -> i64 {
    (usd.as_f64().unwrap() * 100.0).round() as i64
}

#[test]
fn each_cause_has_its_share_and_a_copy_counts_once() {
    let (sandbox, mut talk) = (Sandbox::new(), Talk::new("main"));
    talk.request(0, OPENING, "/work/shop/a", 25_000);
    talk.request(OPENING, 10_000, "/work/shop/b", 0);
    talk.request(30_000, 130_000, "/work/shop/c", 0);
    talk.request(0, 160_000, "/work/shop/d", 0);
    talk.save(&sandbox);
    sandbox.write("~/.claude/projects/shop/resumed.jsonl", &talk.text);
    Talk { subagent: Some("a1"), ..Talk::new("main/subagents/agent-a1") }.grown(1, 0).save(&sandbox);
    let cost = cost(&sandbox);
    assert_eq!((cents(&cost["total_usd"]), &cost["requests"]), (20 + 12 + 133 + 160 + 20, &json!(5)));
    let causes = ["long_contexts", "cold_caches", "opening_context", "subagents", "tool_output"];
    assert_eq!(
        causes.map(|cause| cents(&cost["causes"][cause]["usd"])),
        [133 + 160, 160 - 16, 20 + 2 + 2 + 20 + 20, 20, 10 + 1 + 10]
    );
    assert_eq!(sandbox.run("replay --json --project /work/blog").json()["cost"]["total_usd"], 0.0);
}

#[test]
fn a_subagent_that_only_its_parent_s_transcript_holds_is_counted_apart() {
    let sandbox = Sandbox::new();
    let mut main = Talk::new("main").grown(1, 0);
    for line in Talk::new("copied").grown(2, 1000).text.lines() {
        let message: Value = serde_json::from_str(line).unwrap();
        main.line(json!({"type": "progress", "data": {"type": "agent_progress", "agentId": "a1", "message": message}}));
    }
    main.save(&sandbox);
    assert_eq!(cents(&cost(&sandbox)["causes"]["subagents"]["usd"]), 20 + 3);
}

#[test]
fn a_long_conversation_gets_a_window_and_a_short_one_none() {
    let sandbox = Sandbox::new();
    Talk::new("short").grown(60, 1000).save(&sandbox);
    assert!(sandbox.run("replay").stdout.ends_with("No window would have saved 5%, so none is advised.\n"));
    Talk::new("long").grown(400, 1500).save(&sandbox);
    let (cost, shown) = (cost(&sandbox), sandbox.run("replay").stdout);
    let size = cost["advised_window"].as_u64().unwrap() / 1000;
    assert!(shown.ends_with(&format!("\n  hooksmith install --compact-at {size}k\n")), "{shown}");
    for part in
        ["on a subscription, go by the shares", "quality of the work is not measured", "in public conversations"]
    {
        assert_has(&shown, part);
    }
    assert!(!sandbox.path(USER_SETTINGS).exists());
    sandbox.write(USER_SETTINGS, r#"{"autoCompactWindow": 100000}"#);
    assert!(sandbox.run("replay").stdout.ends_with("Yours is now 100k.\n"));
}

#[test]
fn a_window_is_charged_what_the_user_s_own_compactions_took() {
    let sandbox = Sandbox::new();
    let mut often = Talk::new("often").grown(10, 100);
    for _ in 0..3 {
        often = often.compacted(2500, 4000).grown(9, 100);
    }
    often.save(&sandbox);
    let mut once = Talk::new("once").grown(1, 0);
    once.request(OPENING, 50_000, "/work/shop/a", 0);
    once.save(&sandbox);
    let cost = cost(&sandbox);
    let expected = json!({
        "measured_on": 3, "summary_tokens": 1000, "carried_tokens": 4000, "cached_share": 1.0,
        "read_again_tokens": 2000, "read_again_requests": 1.0,
    });
    assert_eq!(cost["per_compaction"], expected);
    // The summary's output; then the request over 20,000 cached tokens and 6,000 new; and one for the read.
    let charge = 0.1 + (0.02 + 0.06) + (0.026 + 0.015);
    let [smallest, next] = [0, 1].map(|index| &cost["windows"][index]);
    assert!((smallest["saved_usd"].as_f64().unwrap() + charge).abs() < 1e-9, "{smallest}");
    assert_eq!([&smallest["compactions"], &next["compactions"], &cost["compactions"]], [4, 3, 3]);
    assert_eq!((&next["saved_usd"], &cost["advised_window"]), (&json!(0.0), &Value::Null));
}

#[test]
fn codex_s_rollouts_are_read_too_and_a_model_without_a_price_has_tokens() {
    let sandbox = Sandbox::new();
    let usage =
        json!({"input_tokens": 30_000, "cached_input_tokens": 20_000, "output_tokens": 1000, "total_tokens": 31_000});
    let count = json!({"type": "token_count", "info": {"last_token_usage": usage, "total_token_usage": usage}});
    let arguments = json!({"cmd": "git push --mirror"}).to_string();
    let output = "Wall time: 1 seconds\nProcess exited with code 1\nOutput:\nno remote";
    let lines = [
        ("session_meta", json!({"id": "s", "cwd": "/work/shop", "source": "cli"})),
        ("turn_context", json!({"model": "round-2"})),
        (
            "response_item",
            json!({"type": "function_call", "name": "exec_command", "arguments": arguments, "call_id": "c"}),
        ),
        ("response_item", json!({"type": "function_call_output", "call_id": "c", "output": output})),
        ("event_msg", count.clone()),
        ("event_msg", count),
    ];
    let text = lines.map(|(kind, payload)| format!("{}\n", json!({"type": kind, "payload": payload}))).concat();
    sandbox.write("~/.codex/sessions/2026/06/01/rollout-1.jsonl", text);
    let report = sandbox.run("replay --json").json();
    assert_eq!([&report["total"]["stopped"], &report["cost"]["unpriced"]["round-2"]], [1, 31_000]);
    let shown = sandbox.run("replay").stdout;
    assert!(shown.contains("No price is known for round-2") && !shown.contains('$'), "{shown}");
    sandbox.write(USER_CONFIG, PRICES);
    assert_eq!((cents(&cost(&sandbox)["total_usd"]), &cost(&sandbox)["windows"]), (10 + 2 + 10, &json!([])));
    assert_eq!(sandbox.run("replay --json --agent claude").json()["transcripts"], 0);
    assert_has(&sandbox.refused("replay --agent gemini"), "Claude Code and Codex");
}

#[test]
fn codex_s_output_counts_for_the_request_that_held_it_whichever_is_recorded_first() {
    let count = |input: u64, total: u64| {
        let usage = |tokens: u64| json!({"input_tokens": tokens, "cached_input_tokens": 0, "output_tokens": 0, "total_tokens": tokens});
        (
            "event_msg",
            json!({"type": "token_count", "info": {"last_token_usage": usage(input), "total_token_usage": usage(total)}}),
        )
    };
    let call =
        json!({"type": "function_call", "name": "exec_command", "arguments": r#"{"cmd": "make"}"#, "call_id": "c"});
    let output =
        ("response_item", json!({"type": "function_call_output", "call_id": "c", "output": "x".repeat(10_000)}));
    for middle in [[output.clone(), count(12_000, 12_000)], [count(12_000, 12_000), output]] {
        let start = [("session_meta", json!({"id": "s", "cwd": "/work/shop"})), ("response_item", call.clone())];
        let lines = start.into_iter().chain(middle).chain([count(16_000, 28_000)]);
        let sandbox = Sandbox::new();
        let text: String =
            lines.map(|(kind, payload)| format!("{}\n", json!({"type": kind, "payload": payload}))).collect();
        sandbox.write("~/.codex/sessions/2026/06/01/rollout-1.jsonl", text);
        assert_eq!(cost(&sandbox)["causes"]["tool_output"]["tokens"], 4000);
    }
}
