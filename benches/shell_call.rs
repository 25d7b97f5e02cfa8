//! What hooks add to one shell call, through the real Claude Code: two that do nothing, and hooksmith's.
//!
//! `E2E_CLAUDE=$(.ci/install-claude) cargo bench --bench shell_call`. It fails if hooksmith's cost over 1.4 times as much.
#![allow(dead_code, unused_imports, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/e2e/client.rs"]
mod client;
#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../src/system/loopback.rs"]
mod loopback;
#[path = "../src/agents/protocol/scripted_model.rs"]
mod model;
/// The path by which the included files name `loopback`.
mod system {
    pub(crate) use crate::loopback;
}

use std::process::ExitCode;

use client::*;
use serde_json::json;

const ROUNDS: usize = 20;
const CALLS: usize = 50;
/// The client is still starting up during these.
const SKIPPED: usize = 10;
const LIMIT: f64 = 1.4;

type SetUp = fn(&Sandbox);

const SET_UPS: [(&str, SetUp); 3] = [
    ("no hooks", |_| {}),
    ("two empty hooks", |sandbox| {
        let group = json!([{"hooks": [{"type": "command", "command": "/usr/bin/true"}]}]);
        sandbox.write(USER_SETTINGS, json!({"hooks": {"PreToolUse": group, "PostToolUse": group}}).to_string());
    }),
    ("hooksmith", |sandbox| drop(sandbox.run("install --yes"))),
];

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Not `Sandbox::claude`, which has the client report each hook, at a cost of its own.
fn run(sandbox: &Sandbox, script: Vec<Step>) -> Vec<ToolResult> {
    let Ok(model) = ScriptedModel::start(script) else { return Vec::new() };
    let mut command = sandbox.program(claude_program(), "--permission-mode default --allowedTools Bash -p go");
    sandbox.point_at(&model, &mut command);
    finish(command, "").ok();
    model.results()
}

/// Each command prints the time, so the gaps between them are whole turns of the client.
fn milliseconds_a_call(set_up: SetUp) -> f64 {
    let sandbox = Sandbox::new();
    set_up(&sandbox);
    let script = (0..CALLS).map(|number| call("Bash", json!({"command": format!("date +%s.%N # {number}")}))).collect();
    let results = run(&sandbox, script);
    let times: Vec<f64> = results.iter().filter_map(|result| result.text.lines().next()?.parse().ok()).collect();
    assert_eq!(times.len(), CALLS, "the commands must print the time, as GNU date does");
    median(times[SKIPPED..].windows(2).map(|pair| (pair[1] - pair[0]) * 1000.0).collect())
}

fn main() -> ExitCode {
    let rounds: Vec<[f64; 3]> = (0..ROUNDS).map(|_| SET_UPS.map(|(_, set_up)| milliseconds_a_call(set_up))).collect();
    let added = |index: usize| median(rounds.iter().map(|round| round[index] - round[0]).collect());
    for (index, (name, _)) in SET_UPS.iter().enumerate() {
        let each = median(rounds.iter().map(|round| round[index]).collect());
        println!("{name:16} {each:6.1} ms a call, {:+5.1} ms", added(index));
    }
    let ratio = added(2) / added(1);
    println!("hooksmith adds {ratio:.2} times what two empty hooks do; the limit is {LIMIT}");
    if ratio <= LIMIT { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
