//! HANDOFF's time with a 200 MB transcript, and what compression saves.
//!
//! `cargo bench --bench memory -- FILE.md...` also compresses those files.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::io::Write;
use std::time::Instant;

use common::*;
use serde_json::{Value, json};

fn exec(sandbox: &Sandbox, mut payload: Value, session: &str) -> (String, f64) {
    payload["session_id"] = json!(session);
    let command = sandbox.program(PROGRAM, "exec");
    let started = Instant::now();
    let answer = finish(command, payload.to_string()).json();
    (
        answer["hookSpecificOutput"]["additionalContext"].as_str().unwrap_or_default().to_owned(),
        started.elapsed().as_secs_f64() * 1e3,
    )
}

fn prompt(text: &str) -> Value {
    json!({"hook_event_name": "UserPromptSubmit", "prompt": text})
}

fn long_transcript() -> std::io::Result<()> {
    let sandbox = Sandbox::new();
    let mut file = std::io::BufWriter::new(std::fs::File::create(sandbox.path("../t.jsonl"))?);
    writeln!(file, "{}", json!({"type": "user", "message": {"content": "The goal"}}))?;
    for id in 0..100_000 {
        let call = json!({"type": "tool_use", "id": id.to_string(), "name": "Bash", "input": {"command": "cargo test --workspace 2>&1 | tail"}});
        let result =
            json!({"type": "tool_result", "tool_use_id": id.to_string(), "content": "a line of output\n".repeat(98)});
        writeln!(
            file,
            "{}\n{}",
            json!({"type": "assistant", "message": {"content": [call]}}),
            json!({"type": "user", "message": {"content": [result]}})
        )?;
    }
    drop(file);
    let end = json!({"hook_event_name": "SessionEnd", "transcript_path": sandbox.path("../t.jsonl")});
    let took = exec(&sandbox, end, "a").1;
    assert!(sandbox.run("handoff show").stdout.contains("The goal"));
    println!(
        "SessionEnd with {} MB of transcript, none read before: {took:.0} ms, {:.2} of its limit",
        sandbox.path("../t.jsonl").metadata()?.len() / 1_000_000,
        took / 1500.0
    );
    Ok(())
}

fn compression(files: &[String]) {
    let sizes = ["off", "light", "standard", "aggressive"].map(|level| {
        let sandbox = Sandbox::new()
            .with("CONTEXT_REFRESH_ENABLED", "1")
            .with("CONTEXT_REFRESH_INTERVAL", "1")
            .with("CONTEXT_REFRESH_COMPRESSION", level);
        let size = |text: String| {
            sandbox.write(".claude/rules/a.md", text);
            exec(&sandbox, prompt("go"), "a").0.split_once("a.md]\n").map_or(0, |(_, rule)| rule.len())
        };
        (
            level,
            files
                .iter()
                .filter_map(|file| std::fs::read_to_string(file).ok())
                .filter(|text| text.len() < 8000)
                .map(size)
                .sum::<usize>(),
        )
    });
    sizes.iter().for_each(|(level, size)| {
        println!("{level}: {size} bytes, {:.1}% saved", 100.0 - 100.0 * *size as f64 / sizes[0].1 as f64)
    });
}

fn main() -> std::io::Result<()> {
    let files: Vec<String> = std::env::args().filter(|word| word.ends_with(".md")).collect();
    if !files.is_empty() {
        compression(&files);
        return Ok(());
    }
    long_transcript()
}
