//! On real functions: whether `flow` answers, and whether the slice of the last `return` still parses.
//!
//! `cargo bench --bench flow -- FOLDER...`
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::path::PathBuf;

use common::*;
use serde_json::Value;

const OF_EACH: usize = 500;
const OF_A_FILE: usize = 3;
const MIN_LINES: u64 = 15;

#[derive(Default)]
struct Tally {
    functions: usize,
    refused: usize,
    broken: usize,
    /// Functions with a step that no path leads to. Real code has few.
    with_unreached: usize,
    unsure: usize,
    lines: u64,
    kept: usize,
}

fn ask(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.try_run(&format!("{arguments} --json")).json()
}

fn try_function(sandbox: &Sandbox, name: &str, text: &str, line: u64, tally: &mut Tally) -> Result<(), &'static str> {
    let control = ask(sandbox, &format!("flow {name} {line}"));
    tally.functions += 1;
    let Some(steps) = control["steps"].as_array() else {
        tally.refused += 1;
        return Err("refused");
    };
    let last = steps.iter().rfind(|step| step["kind"] == "return").unwrap_or(&steps[steps.len() - 2]);
    let slice = ask(sandbox, &format!("flow {name} {line} --line {}", last["line"]));
    let first = control["line"].as_u64().unwrap();
    let last = control["last_line"].as_u64().unwrap();
    let before = text.split_inclusive('\n').take(first as usize - 1);
    let after = text.split_inclusive('\n').skip(last as usize);
    let source = slice["source"].as_str().unwrap_or("(");
    sandbox.write(&format!("sliced-{name}"), before.chain([source]).chain(after).collect::<String>());
    let is_broken = !ask(sandbox, &format!("outline sliced-{name}"))["misread_at"].is_null();
    let has_unreached = steps.iter().any(|step| step["reached"] == false && step["kind"] != "exit");
    tally.broken += usize::from(is_broken);
    tally.with_unreached += usize::from(has_unreached);
    tally.unsure += usize::from(slice["unsure"].as_array().is_some_and(|all| !all.is_empty()));
    tally.lines += last - first + 1;
    tally.kept += source.lines().count();
    [(is_broken, "its slice doesn't parse"), (has_unreached, "has an unreached step")]
        .into_iter()
        .find_map(|(holds, remark)| holds.then_some(remark))
        .map_or(Ok(()), Err)
}

fn main() {
    let folders = std::env::args().skip(1).filter(|word| !word.starts_with('-'));
    let walk = |folder| ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_name(Ord::cmp).build();
    let mut files: Vec<PathBuf> = folders.flat_map(walk).flatten().map(ignore::DirEntry::into_path).collect();
    fastrand::Rng::with_seed(4).shuffle(&mut files);
    let sandbox = Sandbox::new();
    let mut tallies = BTreeMap::<String, Tally>::new();
    for path in files.iter().filter(|path| !path.to_string_lossy().contains("testdata")) {
        let ending = path.extension().unwrap_or_default().to_string_lossy().into_owned();
        if !["py", "js", "ts", "go", "rs", "java"].contains(&ending.as_str()) {
            continue;
        }
        let name = format!("a.{ending}");
        let tally = tallies.entry(ending).or_default();
        let Some(text) = (tally.functions < OF_EACH).then(|| std::fs::read_to_string(path).ok()).flatten() else {
            continue;
        };
        sandbox.write(&name, &text);
        let outline = ask(&sandbox, &format!("outline {name}"));
        let is_a_long_function = |definition: &&Value| {
            let signature = definition["signature"].as_str().unwrap();
            let name = definition["name"].as_str().unwrap();
            let is_a_type = signature.split(' ').any(|word| ["class", "record", "struct", "="].contains(&word));
            signature.contains(&format!("{name}("))
                && !is_a_type
                && definition["last_line"].as_u64() >= definition["line"].as_u64().map(|line| line + MIN_LINES)
        };
        let definitions = outline["definitions"].as_array().filter(|_| outline["misread_at"].is_null());
        for function in
            definitions.into_iter().flatten().filter(is_a_long_function).take(OF_A_FILE.min(OF_EACH - tally.functions))
        {
            if let Err(remark) = try_function(&sandbox, &name, &text, function["line"].as_u64().unwrap(), tally) {
                eprintln!("{}:{}: {remark}", path.display(), function["line"]);
            }
        }
    }
    println!("kind  functions  refused  broken slices  with unreached  unsure  lines kept");
    for (kind, Tally { functions, refused, broken, with_unreached, unsure, lines, kept }) in tallies {
        let share = 100.0 * kept as f64 / lines.max(1) as f64;
        println!("{kind:5} {functions:9} {refused:8} {broken:14} {with_unreached:15} {unsure:7} {share:10.0}%");
    }
}
