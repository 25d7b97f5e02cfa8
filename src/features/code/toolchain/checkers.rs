//! Which compilers and linters judge a file, each run for the package that holds it.

use serde::{Deserialize, Serialize};

use super::named_tools;
use super::reports::Format;
use super::{FILE, Invocation, ToolLookup, tsconfigs};

/// Stands for a private folder, so that no cache is written into the project.
pub const CACHE: &str = "{cache}";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Checker {
    pub invocation: Invocation,
    pub format: Format,
    /// It judges one file from standard input, fast enough to answer with the edit.
    pub is_quick: bool,
}

impl Checker {
    pub(super) fn new(lookup: &ToolLookup, folder: &std::path::Path, format: Format, words: &[&str]) -> Self {
        Self { invocation: lookup.invocation(folder, words.iter().copied()), format, is_quick: format == Format::Ruff }
    }
}

/// A command that the user has named. An empty one means that the file isn't checked.
pub(super) fn configured(lookup: &ToolLookup, words: &[String]) -> Option<Checker> {
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    (!words.is_empty()).then(|| Checker::new(lookup, lookup.root, Format::Lines, &words))
}

pub(super) fn cargo(lookup: &ToolLookup) -> Option<Checker> {
    let words = ["cargo", "check", "--quiet", "--all-targets", "--message-format=json"];
    Some(Checker::new(lookup, lookup.nearest("Cargo.toml")?, Format::Cargo, &words))
}

pub(super) fn go_vet(lookup: &ToolLookup) -> Option<Checker> {
    let package = lookup.nearest("go.mod").and(lookup.file.parent())?;
    Some(Checker::new(lookup, package, Format::Lines, &["go", "vet", "."]))
}

pub(super) fn tsc(lookup: &ToolLookup) -> Option<Checker> {
    let config = tsconfigs::for_file(lookup)?;
    let start = ["tsc", "-p", config.file_name()?.to_str()?, "--noEmit", "--pretty", "false", "--listFiles"];
    let words = [&start[..], &["--incremental", "--tsBuildInfoFile", "{cache}/tsc"]].concat();
    Some(Checker::new(lookup, config.parent()?, Format::Tsc, &words))
}

pub(super) fn python(lookup: &ToolLookup) -> Vec<Checker> {
    let is_a_stub = lookup.ending() == "pyi";
    if is_a_stub {
        return Vec::new();
    }
    let folder = lookup.nearest("pyproject.toml setup.py setup.cfg mypy.ini pyrightconfig.json").unwrap_or(lookup.root);
    let named = named_tools::of_python(lookup);
    let interpreter = lookup.project_program("python").map(|path| path.to_string_lossy().into_owned());
    let with_interpreter = |flag| interpreter.iter().flat_map(|path| [flag, path.as_str()]).collect::<Vec<_>>();
    let package = lookup
        .folders()
        .take_while(|folder| folder.join("__init__.py").exists())
        .last()
        .map_or(FILE.into(), |folder| folder.to_string_lossy());
    let ruff = (
        Format::Ruff,
        vec![
            "ruff",
            "check",
            "--no-cache",
            "--no-fix",
            "--force-exclude",
            "--output-format=json",
            "--stdin-filename",
            FILE,
        ],
    );
    let pyright = (Format::Pyright, [vec!["pyright", "--outputjson"], with_interpreter("--pythonpath")].concat());
    let mypy = (
        Format::Mypy,
        [
            vec!["mypy", "--no-pretty", "--no-error-summary", "--cache-dir", CACHE, &package],
            with_interpreter("--python-executable"),
        ]
        .concat(),
    );
    let types = match (named.has("pyright"), named.has("mypy")) {
        (true, _) => Some(pyright),
        (_, true) => Some(mypy),
        _ => [("mypy", mypy), ("pyright", pyright)]
            .into_iter()
            .find_map(|(name, checker)| lookup.program(name).and(Some(checker))),
    };
    let lint = (named.has("ruff ruff-check") || lookup.program("ruff").is_some()).then_some(ruff);
    lint.into_iter().chain(types).map(|(format, words)| Checker::new(lookup, folder, format, &words)).collect()
}
