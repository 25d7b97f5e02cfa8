//! Recall and precision of MEMORY, its time with 100,000 memories, HANDOFF's with a 200 MB transcript, and what compression saves.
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
    let (command, started) = (sandbox.program(PROGRAM, "exec"), Instant::now());
    let answer = finish(command, payload.to_string()).json();
    (
        answer["hookSpecificOutput"]["additionalContext"].as_str().unwrap_or_default().to_owned(),
        started.elapsed().as_secs_f64() * 1e3,
    )
}

fn prompt(text: &str) -> Value {
    json!({"hook_event_name": "UserPromptSubmit", "prompt": text})
}

fn with_memories(texts: impl Iterator<Item = String>) -> Sandbox {
    let sandbox = Sandbox::new().with("MEMORY_AUTO_SAVE", "on");
    sandbox.write("../all.jsonl", texts.map(|text| format!("{}\n", json!({"text": text}))).collect::<String>());
    sandbox.run("memory import ../all.jsonl");
    sandbox
}

fn rows(kind: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("data/recall.txt")
        .lines()
        .filter_map(move |line| line.strip_prefix(kind)?.trim_start().split_once(' '))
}

fn recall() {
    let sandbox = with_memories(rows("M").map(|(_, text)| text.to_owned()));
    for part in ["tune", "test"] {
        let (mut wanted, mut found, mut offered, mut unrelated, mut disturbed) = (0, 0, 0, 0, 0);
        for (index, (id, text)) in rows(part).enumerate() {
            let said = exec(&sandbox, prompt(text), &format!("{part}{index}")).0;
            let count = said.matches("\n- [").count();
            (wanted, found, offered) = (
                wanted + usize::from(id != "0"),
                found + usize::from(said.contains(&format!("\n- [{id},"))),
                offered + count,
            );
            (unrelated, disturbed) =
                (unrelated + usize::from(id == "0"), disturbed + usize::from(id == "0" && count > 0));
        }
        println!(
            "{part}: recall {found}/{wanted}, precision {found}/{offered}, unrelated prompts disturbed {disturbed}/{unrelated}"
        );
    }
}

fn median_and_worst(mut times: Vec<f64>) -> (f64, f64) {
    times.sort_by(f64::total_cmp);
    (times[times.len() / 2], times[times.len() - 1])
}

fn many_memories() {
    let mut random = fastrand::Rng::with_seed(6);
    let words: Vec<&str> = rows("M").flat_map(|(_, text)| text.split(' ')).collect();
    // Each has 30 words that the prompts use too, and 10 rare ones.
    let mut memory = |_| {
        (0..40)
            .map(|index| {
                if index < 30 {
                    words[random.usize(..words.len())].to_owned()
                } else {
                    format!("w{}", random.u32(..50_000))
                }
            })
            .collect::<Vec<_>>()
            .join(" ")
    };
    let (large, empty) = (with_memories((0..100_000).map(&mut memory)), Sandbox::new());
    let long: String = rows("M").map(|(_, text)| text).collect();
    let prompts = rows("t").map(|(_, text)| text).chain([long.as_str()]);
    let (with, without) = prompts
        .enumerate()
        .map(|(index, text)| (exec(&large, prompt(text), &index.to_string()).1, exec(&empty, prompt(text), "a").1))
        .unzip();
    let ((median, worst), (baseline, _)) = (median_and_worst(with), median_and_worst(without));
    println!(
        "a prompt with 100,000 memories: median {median:.1} ms, worst {worst:.1} ms; {:.1}× a prompt without MEMORY",
        median / baseline
    );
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
    recall();
    let files: Vec<String> = std::env::args().filter(|word| word.ends_with(".md")).collect();
    if !files.is_empty() {
        compression(&files);
        return Ok(());
    }
    many_memories();
    long_transcript()
}
