//! On real source: how often SYNTAX_CHECK and IMPORT_CHECK speak, how small outlines are, and how fast the index is.
//!
//! `TEST_TOOLS=$(.ci/install-tools) cargo bench --bench code -- FOLDER...`, with folders of code that is known to be valid.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use common::*;
use serde_json::{Value, json};

const CODE: [&str; 6] = ["py", "js", "ts", "tsx", "go", "rs"];
const DATA: [&str; 4] = ["json", "toml", "yaml", "yml"];
const OF_EACH: usize = 1000;

fn ending(path: &Path) -> &str {
    path.extension().and_then(|ending| ending.to_str()).unwrap_or_default()
}

/// A seeded sample of each kind, without folders that hold broken files on purpose.
fn sample(folders: &[String]) -> BTreeMap<String, Vec<PathBuf>> {
    let mut files: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for path in folders
        .iter()
        .flat_map(|folder| ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_name(Ord::cmp).build())
        .flatten()
        .map(ignore::DirEntry::into_path)
    {
        let is_a_specimen = ["testdata", "/test", "fixture", "/ui/", "invalid"]
            .iter()
            .any(|mark| path.to_string_lossy().contains(mark));
        if CODE.iter().chain(&DATA).any(|own| *own == ending(&path))
            && !is_a_specimen
            && path.metadata().is_ok_and(|file| file.is_file() && file.len() < 200_000)
        {
            files.entry(ending(&path).to_owned()).or_default().push(path);
        }
    }
    for paths in files.values_mut() {
        fastrand::Rng::with_seed(8).shuffle(paths);
        paths.truncate(OF_EACH);
    }
    files
}

fn after(sandbox: &Sandbox, tool: &str, path: &Path, result: Value) -> Value {
    // Its own folder is the project, so that it doesn't count as vendored.
    let payload = json!({"session_id": "s", "cwd": path.parent(), "tool_name": tool, "tool_input": {"file_path": path, "content": ""}, "tool_response": result});
    finish(sandbox.program(PROGRAM, "exec PostToolUse"), payload.to_string()).json()["hookSpecificOutput"].take()
}

fn main() {
    let files = sample(&std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect::<Vec<_>>());
    let sandbox = Sandbox::new().with_features("IMPORT_CHECK").with_real_tools();
    let reader = Sandbox::new().with("HOOKSMITH_READ_OUTLINE_ENABLED", "1");
    println!(
        "{:5} {:>6} {:>14} {:>14} {:>9} {:>8}",
        "kind", "files", "syntax alarms", "import alarms", "outlined", "smaller"
    );
    for (kind, paths) in &files {
        let (mut alarms, mut outlined, mut before, mut outlines) = ([0, 0], 0, 0, 0);
        for (path, text) in paths.iter().filter_map(|path| Some((path, std::fs::read_to_string(path).ok()?))) {
            if let Some(said) = after(&sandbox, "Write", path, json!({}))["additionalContext"].as_str() {
                alarms[usize::from(!said.contains(" the syntax"))] += 1;
                eprintln!("{}: {}", path.display(), said.replace('\n', " "));
            }
            let read = json!({"type": "text", "file": {"filePath": path, "content": text, "totalLines": text.lines().count()}});
            if text.lines().count() >= 500
                && let Some(outline) = after(&reader, "Read", path, read)["updatedToolOutput"]["file"]["content"]
                    .as_str()
                    .filter(|text| text.contains("an outline of"))
            {
                (outlined, before, outlines) = (outlined + 1, before + text.len(), outlines + outline.len());
            }
        }
        println!(
            "{kind:5} {:6} {:14} {:14} {outlined:9} {:7.1}%",
            paths.len(),
            alarms[0],
            alarms[1],
            100.0 - 100.0 * outlines as f64 / before.max(1) as f64
        );
    }
    let sources: Vec<&PathBuf> =
        files.values().flatten().filter(|path| CODE.contains(&ending(path))).take(5000).collect();
    let bytes: usize = sources
        .iter()
        .enumerate()
        .map(|(index, path)| {
            std::fs::read(path).map_or(0, |text| {
                (sandbox.write(&format!("{}/{index}.{}", index % 100, ending(path)), &text), text.len()).1
            })
        })
        .sum();
    let [first, again] = [(); 2].map(|()| (Instant::now(), sandbox.run("index")).0.elapsed().as_secs_f64());
    println!(
        "index of {} files, {} MB: {first:.2} s; with no change {:.0} ms, {:.0} times less",
        sources.len(),
        bytes / 1_000_000,
        again * 1e3,
        first / again
    );
}
