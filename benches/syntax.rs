//! SYNTAX_CHECK on real files: how often it complains of one as it is, and how many planted errors it reports.
//!
//! `cargo bench --bench syntax -- [--files=N] [--planted=N] [--kinds=py,sh] FOLDER...`
//!
//! An error counts if the language's own parser takes the file and rejects it with the error. That needs python3 3.11
//! with PyYAML, gofmt, rustfmt, bash, node, and `TEST_TOOLS` for TypeScript's parser.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::{BTreeMap, HashSet};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Instant;

use common::*;
use serde_json::json;

const KINDS: &str = "go,js,json,py,rs,sh,toml,ts,yaml";
const SPECIMENS: [&str; 6] = ["testdata", "test_data", "/test/", "/tests/", "fixture", "invalid"];
/// Each reads `[kind, text]` lines, and prints 1 for a text that parses.
const PYTHON_JUDGE: &str = "
import json, subprocess, sys, tomllib, warnings, yaml
warnings.simplefilter('ignore')
def run(*words): return lambda text: subprocess.run(words, input=text.encode(), capture_output=True, check=True)
parsers = {'py': lambda text: compile(text, 'a', 'exec', dont_inherit=True), 'json': json.loads, 'toml': tomllib.loads,
    'yaml': lambda text: list(yaml.compose_all(text, yaml.SafeLoader)), 'go': run('gofmt', '-e'),
    'rs': run('rustfmt', '--edition', '2021'), 'sh': run('bash', '-O', 'extglob', '-n')}
for line in sys.stdin:
    kind, text = json.loads(line)
    try: parsers[kind](text); print(1, flush=True)
    except Exception: print(0, flush=True)";
const NODE_JUDGE: &str = "
const ts = require(process.argv[1]);
require('readline').createInterface({input: process.stdin}).on('line', line => {
  const [kind, text] = JSON.parse(line);
  console.log(+!ts.createSourceFile('a.' + kind, text, ts.ScriptTarget.Latest).parseDiagnostics.length);
});";

struct Judge(Child);

impl Judge {
    fn start(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Self {
        let mut command = sandbox.command(program);
        Self(command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    fn accepts(&mut self, kind: &str, text: &str) -> bool {
        writeln!(self.0.stdin.as_mut().unwrap(), "{}", json!([kind, text])).unwrap();
        BufReader::new(self.0.stdout.as_mut().unwrap()).lines().next().expect("the judge has ended").unwrap() == "1"
    }
}

/// Distinct files under 200 KB in a seeded order, without folders that hold broken ones on purpose.
fn sample(folders: &[String]) -> BTreeMap<String, Vec<PathBuf>> {
    let (mut files, mut seen) = (BTreeMap::<String, Vec<PathBuf>>::new(), HashSet::new());
    let walk = |folder| ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_name(Ord::cmp).build();
    for path in folders.iter().flat_map(walk).flatten().map(ignore::DirEntry::into_path) {
        let kind = path.extension().unwrap_or_default().to_string_lossy().replace("yml", "yaml").replace("bash", "sh");
        let bytes = path.metadata().map_or(0, |file| if file.is_file() { file.len() } else { 0 });
        if KINDS.split(',').any(|own| own == kind)
            && !SPECIMENS.iter().any(|mark| path.to_string_lossy().contains(mark))
            && (1..200_000).contains(&bytes)
            && seen.insert((path.file_name().map(ToOwned::to_owned), bytes))
        {
            files.entry(kind).or_default().push(path);
        }
    }
    files.values_mut().for_each(|paths| fastrand::Rng::with_seed(19).shuffle(paths));
    files
}

/// One slip of the kinds that an edit makes, on a random line.
fn plant(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let at = random.choice(0..lines.len())?;
    let line = &mut lines[at];
    match random.u8(0..8) {
        kind @ 0..3 => {
            let marks = ["()[]{}", "\"'`", ",:;="][usize::from(kind)];
            line.remove(random.choice(line.match_indices(|own| marks.contains(own)).collect::<Vec<_>>())?.0);
        }
        3 => line.push(random.choice(['(', ')', '[', ']', '{', '}', ',', '"'])?),
        4 => line.insert_str(0, random.choice([" ", "  ", "\t"])?),
        5 => *line = line.strip_prefix(random.choice([" ", "  "])?)?.to_owned(),
        6 => *line = format!("{line}\n{line}"),
        _ => _ = lines.remove(at),
    }
    Some(lines.join("\n") + "\n")
}

/// What the model is told, and after how many milliseconds.
fn saved(sandbox: &Sandbox, path: &Path, before: Option<&str>, text: &str) -> (Option<String>, f64) {
    // Its folder's name may show that it can have comments.
    let name: PathBuf = path.iter().skip(path.iter().count().saturating_sub(2)).collect();
    let name = name.to_string_lossy();
    sandbox.write(&name, text);
    let payload = json!({"session_id": "s", "cwd": sandbox.path(""), "tool_name": "Write",
        "tool_input": {"file_path": sandbox.path(&name), "content": ""}, "tool_response": {"originalFile": before}});
    let started = Instant::now();
    let answer = finish(sandbox.program(PROGRAM, "exec PostToolUse"), payload.to_string()).json();
    let told = answer["hookSpecificOutput"]["additionalContext"].as_str().map(|told| told.replace('\n', " "));
    (told, started.elapsed().as_secs_f64() * 1e3)
}

fn main() {
    let (flags, folders): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    let flag = |name: &str, usual| flags.iter().find_map(|flag| flag.strip_prefix(name)).unwrap_or(usual);
    let [most_files, most_planted] =
        [flag("--files=", "2000"), flag("--planted=", "200")].map(|own| own.parse().unwrap());
    let sandbox = Sandbox::new().with_real_tools();
    let tools = std::env::split_paths(&outer_variable("TEST_TOOLS").unwrap()).next().unwrap();
    let mut python = Judge::start(&sandbox, "/usr/bin/python3", &["-c", PYTHON_JUDGE]);
    let mut node =
        Judge::start(&sandbox, "node", &["-e", NODE_JUDGE, &tools.with_file_name("typescript").to_string_lossy()]);
    println!("kind   files  complaints  planted  reported  median ms");
    for (kind, paths) in
        sample(&folders).iter().filter(|(kind, _)| flag("--kinds=", KINDS).split(',').any(|own| own == *kind))
    {
        let judge = if ["js", "ts"].contains(&kind.as_str()) { &mut node } else { &mut python };
        let read = paths.iter().filter_map(|path| Some((path, std::fs::read_to_string(path).ok()?)));
        let files: Vec<_> = read.take(most_files).collect();
        let (mut complaints, mut times, mut random) = (0, Vec::new(), fastrand::Rng::with_seed(19));
        for (path, text) in &files {
            let (told, time) = saved(&sandbox, path, None, text);
            times.push(time);
            complaints += told.map_or(0, |told| (eprintln!("complaint {}: {told}", path.display()), 1).1);
        }
        let (mut planted, mut reported) = (0, 0);
        for (path, text) in files.iter().cycle().take(20 * most_planted) {
            if planted == most_planted {
                break;
            }
            let Some(broken) = plant(text, &mut random) else { continue };
            if !judge.accepts(kind, &broken) && judge.accepts(kind, text) {
                let is_reported = saved(&sandbox, path, Some(text), &broken).0.is_some();
                (planted, reported) = (planted + 1, reported + usize::from(is_reported));
                if !is_reported {
                    let change = broken.lines().zip(text.lines()).enumerate().find(|(_, (new, old))| new != old);
                    eprintln!("missed {}: {change:.100?}", path.display());
                }
            }
        }
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).unwrap_or(&0.0);
        println!("{kind:5} {:6} {complaints:11} {planted:8} {reported:9} {median:10.0}", files.len());
    }
}
