//! On real source: how often SYNTAX_CHECK and IMPORT_CHECK speak, how small outlines are, and how fast the index and `search` are.
//!
//! `TEST_TOOLS=$(.ci/install-tools) cargo bench --bench code -- FOLDER...`, with folders of code that is known to be valid.
//! `EARLIER` names another build of the program, to compare indexing with.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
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
        if CODE.iter().chain(&DATA).any(|known| *known == ending(&path))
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
        let mut alarms = [0, 0];
        let mut outlined = 0;
        let mut before = 0;
        let mut outlines = 0;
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
                outlined += 1;
                before += text.len();
                outlines += outline.len();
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
    println!("{} files, {} MB", sources.len(), bytes / 1_000_000);
    time_the_index(&sandbox);
}

fn seconds(mut command: Command) -> f64 {
    let started = Instant::now();
    command.output().unwrap();
    started.elapsed().as_secs_f64()
}

/// The median of each run. The runs take turns, so that a busy moment slows all alike.
fn medians(rounds: usize, runs: &[&dyn Fn() -> f64]) -> Vec<f64> {
    let all: Vec<Vec<f64>> = (0..rounds).map(|_| runs.iter().map(|run| run()).collect()).collect();
    let median = |index: usize| {
        let mut times: Vec<f64> = all.iter().map(|round| round[index]).collect();
        times.sort_by(f64::total_cmp);
        times[rounds / 2]
    };
    (0..runs.len()).map(median).collect()
}

fn time_the_index(sandbox: &Sandbox) {
    let anew = |program: &str| {
        let home = tempfile::tempdir().unwrap();
        let mut command = sandbox.program(program, "index");
        command.env("HOME", home.path());
        seconds(command)
    };
    let earlier = outer_variable("EARLIER").unwrap_or(PROGRAM.to_owned());
    let times = medians(5, &[&|| anew(PROGRAM), &|| anew(&earlier)]);
    println!("indexing: {:.2} s, {:.2} times the earlier program's", times[0], times[0] / times[1]);
    sandbox.run("index");
    let time = |program: &str, arguments: &str| seconds(sandbox.program(program, arguments));
    let commands = ["index", "search parse the options of a request", "search Parser"];
    for (arguments, word) in commands.into_iter().zip(["options", "options", "Parser"]) {
        let times = medians(21, &[&|| time(PROGRAM, arguments), &|| time("grep", &format!("-r {word} ."))]);
        println!("{arguments}: {:.0} ms, {:.2} times `grep -r {word}`", times[0] * 1e3, times[0] / times[1]);
    }
}
