//! The definitions that `outline` finds, beside those of universal-ctags.
//!
//! `cargo bench --bench definitions -- [--files=N] FOLDER...`
//!
//! Two agree if they have one name, and ctags' line is among ours. Each difference goes to standard error.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use common::*;
use serde_json::Value;

/// Each language as ctags names it, and its endings.
const LANGUAGES: [(&str, &str); 7] = [
    ("Java", "java"),
    ("C#", "cs"),
    ("C", "c"),
    ("C++", "h cc cpp cxx hpp hh"),
    ("Ruby", "rb"),
    ("PHP", "php"),
    ("Sh", "sh bash"),
];
/// ctags' kinds that define nothing that `symbol` looks for.
const OTHER_KINDS: [&str; 8] = ["describe", "context", "package", "namespace", "heredoc", "script", "library", "label"];

#[derive(Default)]
struct Counts {
    files: usize,
    partial: usize,
    by_ctags: usize,
    found: usize,
    /// Missed in a file that isn't said to be partial.
    missed_silently: usize,
    only_ours: usize,
}

/// The name without the parts that ctags and hooksmith write differently, as in `A::b`, `operator ==` and `~A`.
fn plain(name: &str) -> &str {
    let is_an_operator = name.strip_prefix("operator").is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
    if is_an_operator { "operator" } else { name.rsplit([':', '.']).next().unwrap().trim_start_matches(['~', '$']) }
}

/// In C, both list `TEST(a, b)` and the like, which is a macro's use and defines no `TEST`.
fn is_in_capitals(name: &str) -> bool {
    !name.split('(').next().unwrap().contains(char::is_lowercase)
}

fn by_ctags(sandbox: &Sandbox, language: &str, path: &Path) -> Vec<(String, u64)> {
    let flags = "--output-format=json --fields=NnK --extras=-{anonymous} --kinds-C=+px --kinds-C++=+px --sort=no -f -";
    let mut command = sandbox.program("ctags", flags);
    command.arg(format!("--language-force={language}")).arg(path);
    let tags = finish(command, "").ok().stdout;
    let is_wanted = |tag: &Value| {
        let is_a_macro_use = ["C", "C++"].contains(&language)
            && (tag["kind"] == "function" || tag["kind"] == "prototype")
            && tag["name"].as_str().is_some_and(is_in_capitals);
        // In PHP an alias is an import, and in a shell it is not a function.
        let is_an_alias = tag["kind"] == "alias" && ["PHP", "Sh"].contains(&language);
        !OTHER_KINDS.iter().any(|kind| tag["kind"] == *kind) && !is_an_alias && !is_a_macro_use
    };
    let tags = tags.lines().filter_map(|line| serde_json::from_str(line).ok()).filter(is_wanted);
    tags.filter_map(|tag| Some((plain(tag["name"].as_str()?).to_owned(), tag["line"].as_u64()?))).collect()
}

fn compare(sandbox: &Sandbox, language: &str, path: &Path, counts: &mut Counts) {
    let mut command = sandbox.program(PROGRAM, "outline --json");
    command.arg(path);
    let outline: Value = serde_json::from_str(&finish(command, "").stdout).unwrap_or_default();
    let is_partial = outline.get("misread_at") != Some(&Value::Null);
    let is_a_namespace =
        |definition: &&Value| definition["signature"].as_str().unwrap().split(' ').any(|word| word == "namespace");
    let is_a_macro_use = |definition: &&Value| {
        let [name, signature] = ["name", "signature"].map(|key| definition[key].as_str().unwrap());
        ["C", "C++"].contains(&language)
            && is_in_capitals(name)
            && signature.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.trim_start().starts_with('('))
            && signature.ends_with(')')
    };
    let ours: Vec<&Value> = outline["definitions"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|definition| !is_a_namespace(definition) && !is_a_macro_use(definition))
        .collect();
    let agree = |definition: &Value, (name, line): &(String, u64)| {
        plain(definition["name"].as_str().unwrap()) == name
            && (definition["line"].as_u64()..=definition["last_line"].as_u64()).contains(&Some(*line))
    };
    let tags = by_ctags(sandbox, language, path);
    let missed: Vec<_> = tags.iter().filter(|tag| !ours.iter().any(|definition| agree(definition, tag))).collect();
    let extra: Vec<_> = ours.iter().filter(|definition| !tags.iter().any(|tag| agree(definition, tag))).collect();
    let shown = path.display();
    missed.iter().for_each(|(name, line)| eprintln!("missed {shown}:{line} {name}"));
    extra
        .iter()
        .for_each(|definition| eprintln!("only ours {shown}:{} {}", definition["line"], definition["signature"]));
    if is_partial {
        eprintln!("partial {shown}:{}", outline["misread_at"]);
    }
    counts.files += 1;
    counts.partial += usize::from(is_partial);
    counts.by_ctags += tags.len();
    counts.found += tags.len() - missed.len();
    counts.missed_silently += if is_partial { 0 } else { missed.len() };
    counts.only_ours += extra.len();
}

fn main() {
    let (flags, folders): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    let most_files =
        flags.iter().find_map(|flag| flag.strip_prefix("--files=")).map_or(1000, |count| count.parse().unwrap());
    let sandbox = Sandbox::new();
    println!("folder           language  files  partial  by ctags   found  missed in silence  only ours");
    for folder in &folders {
        let walk = ignore::WalkBuilder::new(folder).sort_by_file_name(Ord::cmp).build();
        let mut files = BTreeMap::<&str, Vec<PathBuf>>::new();
        for path in walk.flatten().filter_map(|entry| entry.path().canonicalize().ok()).filter(|path| path.is_file()) {
            let has =
                |endings: &str| endings.split(' ').any(|known| path.extension().is_some_and(|ending| ending == known));
            if let Some((language, _)) = LANGUAGES.iter().find(|(_, endings)| has(endings)) {
                files.entry(language).or_default().push(path);
            }
        }
        for (language, mut paths) in files {
            fastrand::Rng::with_seed(19).shuffle(&mut paths);
            let mut counts = Counts::default();
            paths.iter().take(most_files).for_each(|path| compare(&sandbox, language, path, &mut counts));
            let Counts { files, partial, by_ctags, found, missed_silently, only_ours } = counts;
            let name = Path::new(folder).file_name().unwrap_or_default().to_string_lossy();
            println!(
                "{name:16} {language:8} {files:6} {partial:8} {by_ctags:9} {found:7} {missed_silently:18} {only_ours:10}"
            );
        }
    }
}
