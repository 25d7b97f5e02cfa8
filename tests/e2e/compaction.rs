//! Where the client really compacts, and what that really costs.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::client::*;

/// It has a window of a million tokens in both pinned clients.
const MODEL: &str = "--model 'claude-opus-4-7[1m]'";
const FILES: usize = 150;

fn is_a_summary(block: &Value) -> bool {
    block["text"].as_str().is_some_and(|text| text.starts_with("<summary>"))
}

/// The client's own total, and how often it compacted.
fn run(sandbox: &Sandbox, model: &ScriptedModel) -> (f64, usize) {
    let arguments = format!("--output-format stream-json --verbose --allowedTools Bash,Agent {MODEL} -p Work");
    let mut command = sandbox.program(claude_program(), &arguments);
    sandbox.point_at(model, &mut command);
    let printed = finish(command, "").ok().stdout;
    let total = |line: &str| serde_json::from_str::<Value>(line).ok()?["total_cost_usd"].as_f64();
    (printed.lines().rev().find_map(total).unwrap(), printed.matches("\"compact_boundary\"").count())
}

/// The size of the context when a summary is first asked for, if it grows by 2,000 tokens from just below `near`.
fn compacts_at(sandbox: &Sandbox, near: u64, first: Step, subagent_calls: usize) -> Option<u64> {
    let (found, mut size) = (Arc::new(Mutex::new(None)), near - 11_000);
    let script = [first].into_iter().chain((0..10).map(|_| call("Bash", json!({"command": "true"}))));
    let shared = found.clone();
    let meter = move |request: &Value, block: &mut Value| {
        let mut found = shared.lock().unwrap();
        *found = found.or(is_a_summary(block).then_some(size));
        let grows =
            found.is_none() && request["system"].to_string().contains("You are an agent for ") == (subagent_calls > 0);
        size += if grows { 2000 } else { 0 };
        json!({"input_tokens": 0, "cache_read_input_tokens": if grows { size } else { 20_000 }, "output_tokens": 1})
    };
    run(
        sandbox,
        &ScriptedModel::start(script.collect()).unwrap().spending(Value::Null, subagent_calls).metered(Box::new(meter)),
    );
    *found.lock().unwrap()
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_client_compacts_where_install_says_and_ignores_a_size_that_is_refused() {
    let bash = || call("Bash", json!({"command": "true"}));
    for (window, point) in [("100k", 67_000), ("150k", 117_000), ("200k", 167_000), ("600k", 567_000), ("1M", 967_000)]
    {
        let sandbox = Sandbox::new();
        let said = sandbox.run(&format!("install --yes --compact-at {window}"));
        assert!((said.stdout + &said.stderr).contains(&format!("compacts at about {}k tokens", point / 1000)));
        assert_eq!(compacts_at(&sandbox, point, bash(), 0), Some(point + 1000), "{window}");
    }
    let sandbox = Sandbox::new();
    sandbox.write(USER_SETTINGS, r#"{"autoCompactWindow": 99999}"#);
    assert_eq!(compacts_at(&sandbox, 67_000, bash(), 0), None);
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_subagent_has_the_same_window() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --compact-at 150k");
    let input = json!({"description": "Look", "prompt": "Look.", "subagent_type": "general-purpose", "run_in_background": false});
    assert_eq!(compacts_at(&sandbox, 117_000, call("Agent", input), 10), Some(118_000));
}

/// Bills as the API does: by the request's real size, with the start that the last request shared read from the cache.
/// The agent reads each of the files, and after a compaction it reads two of them again.
fn reading_agent() -> ScriptedModel {
    fn pieces(value: &Value) -> Vec<String> {
        match value {
            Value::Array(items) => items.iter().flat_map(pieces).collect(),
            Value::Object(fields) => fields
                .iter()
                .filter(|(name, _)| !["cache_control", "type"].contains(&name.as_str()))
                .flat_map(|(_, value)| pieces(value))
                .collect(),
            other => Vec::from_iter(other.as_str().filter(|text| !text.contains("billing-header")).map(str::to_owned)),
        }
    }
    let tokens = |pieces: &[String]| pieces.iter().map(String::len).sum::<usize>() * 2 / 5;
    let mut cache: Vec<Vec<String>> = Vec::new();
    let mut unread: Vec<usize> = (0..FILES).rev().collect();
    let meter = move |request: &Value, block: &mut Value| {
        if is_a_summary(block) {
            unread.extend([0, 1]);
            block["text"] = json!(format!("<summary>{}</summary>", "The work went on. ".repeat(700)));
        } else if let Some(number) = unread.pop() {
            block["input"]["command"] = json!(format!("cat {number}.txt"));
        } else {
            *block = json!({"type": "text", "text": "Done."});
        }
        let prompt: Vec<String> =
            ["tools", "system", "messages"].iter().flat_map(|part| pieces(&request[part])).collect();
        let shared = |earlier: &Vec<String>| earlier.iter().zip(&prompt).take_while(|(old, new)| old == new).count();
        let (cached, new) = prompt.split_at(cache.iter().map(shared).max().unwrap_or(0));
        let usage = json!({
            "input_tokens": 0, "cache_read_input_tokens": tokens(cached), "cache_creation_input_tokens": tokens(new),
            "output_tokens": tokens(&pieces(block)),
        });
        cache = cache.pop().into_iter().chain([prompt]).collect();
        usage
    };
    ScriptedModel::start((0..2 * FILES).map(|_| call("Bash", json!({}))).collect()).unwrap().metered(Box::new(meter))
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_long_session_costs_what_replay_predicted_for_the_window() {
    let sandbox = Sandbox::new();
    (0..FILES).for_each(|number| sandbox.write(&format!("{number}.txt"), format!("file {number:>4}\n").repeat(800)));
    let cost_with = |window: &str| {
        sandbox.run(&format!("install --yes --compact-at {window}"));
        run(&sandbox, &reading_agent())
    };
    // An earlier session shows what this agent's compactions take.
    let ((earlier, _), (without, _)) = (cost_with("150k"), cost_with("1M"));
    let cost = sandbox.run("replay --json").json()["cost"].take();
    assert!(
        (cost["total_usd"].as_f64().unwrap() / (earlier + without) - 1.0).abs() < 0.02,
        "{earlier} and {without}: {cost}"
    );

    let advised =
        cost["windows"].as_array().unwrap().iter().find(|window| window["tokens"] == cost["advised_window"]).unwrap();
    let (with, compactions) = cost_with(&advised["tokens"].to_string());
    let predicted = without - advised["saved_usd"].as_f64().unwrap();
    eprintln!(
        "At {}, ${without:.2} became ${with:.2} with {compactions} compactions. ${predicted:.2} was predicted.",
        advised["tokens"]
    );
    assert!((predicted / with - 1.0).abs() < 0.1 && with < 0.8 * without);
}

#[test]
#[cfg(unix)]
#[ignore = "needs tmux, and Claude Code from npm"]
fn a_long_context_s_price_is_shown_to_the_user_and_not_to_the_model() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes --compact-at 1M");
    let script =
        vec![call("Bash", json!({"command": "sleep 0.5"})), Step::Say("First.".into()), Step::Say("Second.".into())];
    let usage = json!({"input_tokens": 0, "cache_read_input_tokens": 300_000, "output_tokens": 1});
    let model = ScriptedModel::start(script).unwrap().spending(usage, 0);
    let program = format!("{} {MODEL} --allowedTools Bash", claude_program());
    let terminal = crate::terminal::Terminal::start(&sandbox, &program, Some(&model));
    terminal.wait_for("░░░░░░░░░░");
    terminal.enter("one");
    terminal.wait_for("Sending it costs $0.15 with each request");
    terminal.enter("two");
    assert_eq!(terminal.wait_for("Second.").matches("300k tokens.").count(), 1);
    assert!(!model.context().contains("300k"), "{}", model.context());
}
