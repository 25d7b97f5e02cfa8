//! How often MEMORY finds the right memory, and how often it speaks unasked, on public data. It runs the whole program.
//!
//! `cargo bench --bench recall -- DATA... [MODEL]`, where each is a path:
//! a `NAME_bugs.csv` of av9ash/gitbugs with a folder of conversations, whose prompts are the unrelated ones;
//! or an `xquad.LANGUAGE.json`; and a model's folder.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context as _, Result};
use common::*;
use serde_json::{Value, json};

/// The size of the longest digest.
const MEMORY_BYTES: usize = 2000;
const MAX_TITLES: usize = 600;

/// A prompt, and the places of the memories that answer it.
type Question = (String, Vec<usize>);

#[derive(Default)]
struct Set {
    memories: Vec<String>,
    questions: Vec<(&'static str, Vec<Question>)>,
    unrelated: Vec<String>,
}

fn rows(path: &str) -> Result<Vec<BTreeMap<String, String>>> {
    let mut reader = csv::Reader::from_path(path).with_context(|| format!("can't read {path}"))?;
    let titles = reader.headers()?.clone();
    let named = |row: csv::StringRecord| titles.iter().map(str::to_owned).zip(row.iter().map(str::to_owned)).collect();
    Ok(reader.records().map(|row| row.map(named)).collect::<Result<_, _>>()?)
}

/// Each bug report is a memory. Titles that serve as questions are not stored, and nor are later duplicates.
fn bugs(path: &str, unrelated: Vec<String>) -> Result<Set> {
    let described = rows(path)?.into_iter().filter(|row| !row["Description"].trim().is_empty());
    let reports: BTreeMap<u64, _> = described.filter_map(|row| Some((row["Issue id"].parse().ok()?, row))).collect();
    let mut originals: BTreeMap<u64, BTreeSet<u64>> = BTreeMap::new();
    for row in rows(&path.replace(".csv", "-combined.csv"))? {
        let one: u64 = row["Issue id"].parse()?;
        for other in row["Duplicate id"].split(',').filter_map(|id| id.trim().parse::<u64>().ok()) {
            if one != other && reports.contains_key(&one) && reports.contains_key(&other) {
                originals.entry(one.max(other)).or_default().insert(one.min(other));
            }
        }
    }
    let stored: Vec<u64> = reports.keys().copied().filter(|id| !originals.contains_key(id)).collect();
    let mut memories = Vec::new();
    let mut titles = Vec::new();
    for (place, id) in stored.iter().enumerate() {
        let title = &reports[id]["Summary"];
        let description = &reports[id]["Description"];
        let is_asked =
            place % (stored.len() / MAX_TITLES).max(2) == 0 && originals.values().all(|ids| !ids.contains(id));
        titles.extend(is_asked.then(|| (title.clone(), vec![place])));
        let text = if is_asked { description.clone() } else { format!("{title}\n{description}") };
        memories.push(text[..text.floor_char_boundary(MEMORY_BYTES)].to_owned());
    }
    let asked = |(later, earlier): (&u64, &BTreeSet<u64>)| {
        let places: Vec<usize> = earlier.iter().filter_map(|id| stored.binary_search(id).ok()).collect();
        (!places.is_empty()).then(|| (reports[later]["Summary"].clone(), places))
    };
    let duplicates = originals.iter().filter_map(asked).collect();
    Ok(Set { memories, questions: vec![("titles", titles), ("duplicates", duplicates)], unrelated })
}

/// Every other article's paragraphs are the memories, and the questions on the rest are unrelated.
fn xquad(path: &str) -> Result<Set> {
    let whole = serde_json::from_slice::<Value>(&fs::read(path)?)?;
    let mut set = Set::default();
    let mut asked = Vec::new();
    let each = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    for (number, article) in each(&whole["data"]).iter().enumerate() {
        for paragraph in each(&article["paragraphs"]) {
            let questions = each(&paragraph["qas"]).into_iter().map(|question| text(&question["question"]));
            if number % 2 == 0 {
                set.unrelated.extend(questions);
            } else {
                asked.extend(questions.map(|question| (question, vec![set.memories.len()])));
                let passage = text(&paragraph["context"]);
                set.memories.push(passage[..passage.floor_char_boundary(8000)].to_owned());
            }
        }
    }
    Ok(Set { questions: vec![("questions", asked)], ..set })
}

/// What people typed, each once.
fn prompts(folder: &Path, found: &mut BTreeSet<String>) -> Result<()> {
    for path in fs::read_dir(folder)?.flatten().map(|entry| entry.path()) {
        if path.is_dir() {
            prompts(&path, found)?;
        } else if path.extension().is_some_and(|ending| ending == "jsonl") {
            let bytes = fs::read(&path)?;
            for record in
                bytes.split(|byte| *byte == b'\n').filter_map(|line| serde_json::from_slice::<Value>(line).ok())
            {
                let is_typed = record["type"] == "user"
                    && ["isMeta", "isSidechain", "isCompactSummary"].iter().all(|mark| record[mark] != true);
                let content = &record["message"]["content"];
                let text = content.as_str().or(content[0]["text"].as_str()).unwrap_or_default().trim();
                found.extend((is_typed && !text.is_empty() && !text.starts_with(['<', '['])).then(|| text.to_owned()));
            }
        }
    }
    Ok(())
}

fn percent<T>(all: &[T], holds: impl Fn(&T) -> bool) -> f64 {
    100.0 * all.iter().filter(|one| holds(one)).count() as f64 / all.len() as f64
}

/// The baseline: SQLite's BM25, with its Porter stemmer.
fn plain_bm25(set: &Set) -> Result<()> {
    let database = rusqlite::Connection::open_in_memory()?;
    database.execute_batch("CREATE VIRTUAL TABLE texts USING fts5 (text, tokenize = 'porter unicode61')")?;
    for text in &set.memories {
        database.execute("INSERT INTO texts VALUES (?1)", [text])?;
    }
    let first_three = |prompt: &str| -> rusqlite::Result<Vec<u32>> {
        let words = prompt.split(|letter: char| !letter.is_alphanumeric()).map(|word| format!("\"{word}\""));
        let mut query =
            database.prepare_cached("SELECT rowid - 1 FROM texts WHERE texts MATCH ?1 ORDER BY rank LIMIT 3")?;
        query.query_map([words.collect::<Vec<_>>().join(" OR ")], |row| row.get(0))?.collect()
    };
    for (kind, questions) in &set.questions {
        let is_found = |(prompt, right): &Question| {
            first_three(prompt).unwrap().iter().any(|place| right.contains(&(*place as usize)))
        };
        println!("  plain BM25, {} {kind}: first three {:.1}%", questions.len(), percent(questions, is_found));
    }
    Ok(())
}

struct Product {
    sandbox: Sandbox,
    has_a_model: bool,
    sessions: std::cell::Cell<u32>,
}

impl Product {
    fn searched(&self, prompt: &str) -> Vec<usize> {
        let mut command = self.sandbox.program(PROGRAM, "memory search --json --");
        command.arg(prompt);
        let found = finish(command, "").ok().json();
        let ids = found["memories"].as_array().into_iter().flatten().take(3);
        ids.filter_map(|memory| Some(memory["id"].as_str()?.parse::<usize>().ok()? - 1)).collect()
    }

    /// The memories that a new session is offered, with the prompt or with its first tool call.
    fn offered(&self, prompt: &str) -> Vec<usize> {
        let session = self.sessions.replace(self.sessions.get() + 1).to_string();
        let hears = |mut payload: Value| {
            payload["session_id"] = json!(session);
            let answer = finish(self.sandbox.program(PROGRAM, "exec"), payload.to_string()).json();
            answer["hookSpecificOutput"]["additionalContext"].as_str().unwrap_or_default().to_owned()
        };
        let mut said = hears(json!({"hook_event_name": "UserPromptSubmit", "prompt": prompt}));
        if self.has_a_model {
            self.sandbox.wait_for_jobs();
            said +=
                &hears(json!({"hook_event_name": "PreToolUse", "tool_name": "Bash", "tool_input": {"command": "ls"}}));
        }
        said.split("\n- [")
            .skip(1)
            .filter_map(|line| Some(line.split_once(',')?.0.parse::<usize>().ok()? - 1))
            .collect()
    }

    fn report(&self, set: &Set) {
        let name = if self.has_a_model { "model" } else { "words" };
        for (kind, questions) in &set.questions {
            let [searched, offered] = [Self::searched, Self::offered].map(|find| {
                percent(questions, |(prompt, right)| find(self, prompt).iter().any(|place| right.contains(place)))
            });
            println!("  {name}, {} {kind}: first three {searched:.1}%, offered {offered:.1}%", questions.len());
        }
        let disturbed = percent(&set.unrelated, |prompt| !self.offered(prompt).is_empty());
        println!("  {name}, {} unrelated prompts: {disturbed:.1}% got a memory", set.unrelated.len());
    }
}

fn measure(set: &Set, model: Option<&String>) -> Result<()> {
    plain_bm25(set)?;
    let sandbox = Sandbox::new().with_features("MEMORY").with("HOOKSMITH_SESSIONS_ENABLED", "0");
    let line =
        |(place, text): (usize, &String)| format!("{}\n", json!({"text": text, "source": format!("report {place}")}));
    sandbox.write("../all.jsonl", set.memories.iter().enumerate().map(line).collect::<String>());
    anyhow::ensure!(
        sandbox.run("memory import ../all.jsonl").stderr.is_empty(),
        "a memory was skipped, so the IDs are off"
    );
    let mut product = Product { sandbox, has_a_model: false, sessions: 0.into() };
    product.report(set);
    if let Some(folder) = model {
        let started = std::time::Instant::now();
        let installed =
            product.sandbox.program(PROGRAM, "memory model install").arg(fs::canonicalize(folder)?).output()?;
        anyhow::ensure!(installed.status.success(), "{}", String::from_utf8_lossy(&installed.stderr));
        println!(
            "  installed in {:.0} s: {}",
            started.elapsed().as_secs_f64(),
            product.sandbox.run("memory model --json").json()["coverage"]
        );
        product.has_a_model = true;
        product.report(set);
    }
    Ok(())
}

fn main() -> Result<()> {
    let paths: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let (folders, files): (Vec<&String>, Vec<&String>) = paths.iter().partition(|path| Path::new(path).is_dir());
    let (models, conversations): (Vec<&String>, Vec<&String>) =
        folders.into_iter().partition(|folder| Path::new(folder).join("model.safetensors").exists());
    let mut unrelated = BTreeSet::new();
    conversations.iter().try_for_each(|folder| prompts(Path::new(folder), &mut unrelated))?;
    if files.is_empty() {
        println!("Give it public data: see the top of benches/recall.rs.");
    }
    for path in files {
        let set = if path.ends_with(".csv") { bugs(path, unrelated.iter().cloned().collect())? } else { xquad(path)? };
        println!("{path}: {} memories", set.memories.len());
        measure(&set, models.first().copied())?;
    }
    Ok(())
}
