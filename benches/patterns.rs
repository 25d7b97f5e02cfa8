//! How many of the prompts that people typed draw a suggestion from PATTERN_HINTS.
//!
//! `cargo bench --bench patterns -- FOLDER`, a folder of Claude Code's transcripts. `--show` prints those prompts.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeSet;

use common::*;
use serde_json::{Value, json};

const TELLING_WORDS: [&str; 7] = ["jury", "swarm", "pipeline", "hierarch", "mapreduce", "map-reduce", "agents"];

fn typed_prompt(line: &str) -> Option<String> {
    let record: Value = serde_json::from_str(line).ok()?;
    let is_from_a_person = record["type"] == "user"
        && ["isMeta", "isCompactSummary", "isSidechain"].iter().all(|flag| record[flag] != true);
    let text = match &record["message"]["content"] {
        Value::Array(blocks) => blocks.iter().filter_map(|block| block["text"].as_str()).collect::<Vec<_>>().join("\n"),
        content => content.as_str()?.to_owned(),
    };
    (is_from_a_person && !text.is_empty() && !text.starts_with('<') && !text.starts_with("[Request")).then_some(text)
}

fn main() {
    let Some(folder) = std::env::args().skip(1).find(|word| !word.starts_with('-')) else {
        return println!("name a folder of transcripts");
    };
    let mut prompts = BTreeSet::new();
    for file in ignore::WalkBuilder::new(folder).standard_filters(false).build().flatten() {
        if file.path().extension().is_some_and(|ending| ending == "jsonl") {
            prompts
                .extend(String::from_utf8_lossy(&std::fs::read(file.path()).unwrap()).lines().filter_map(typed_prompt));
        }
    }
    let sandbox = Sandbox::new().with_features("PATTERN_HINTS");
    let draws_one = |prompt: &str| {
        let payload = json!({"session_id": "s", "prompt": prompt}).to_string();
        finish(sandbox.program(PROGRAM, "exec UserPromptSubmit"), payload).ok().stdout.contains("PATTERN_HINTS")
    };
    assert!(draws_one("Use a jury to decide"));
    let drawn: Vec<_> = prompts.iter().filter(|prompt| draws_one(prompt)).collect();
    let telling = prompts.iter().filter(|prompt| TELLING_WORDS.iter().any(|word| prompt.to_lowercase().contains(word)));
    println!(
        "{} prompts; {} name a pattern or agents; {} draw a suggestion",
        prompts.len(),
        telling.count(),
        drawn.len()
    );
    if std::env::args().any(|word| word == "--show") {
        drawn.iter().for_each(|prompt| println!("{prompt:?}"));
    }
}
