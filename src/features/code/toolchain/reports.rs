//! Reads checkers' output.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::analysis::gist;
use crate::system::files::paths;
use crate::system::process::Finished;
use crate::system::trace::Traced;

const MAX_DIAGNOSTICS: usize = 2000;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Format {
    Cargo,
    Ruff,
    Pyright,
    Phpstan,
    /// `file:line[:column]: message`, or tsc's `file(line,column): message`.
    Lines,
    /// Like `Lines`, but warnings count too.
    Warnings,
    /// mypy and tsc print `Lines` too, but each has its own way to give up.
    Mypy,
    Tsc,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Diagnostic {
    /// From the project's root.
    pub file: String,
    pub line: u64,
    pub message: String,
}

impl Diagnostic {
    /// Ignores the line number, since lines move as a file is edited.
    pub fn is_like(&self, other: &Self) -> bool {
        self.file == other.file && self.message == other.message
    }
}

/// Those of `found` that `known` has no match for, counting repeats.
pub fn beyond(found: &[Diagnostic], known: &[Diagnostic]) -> Vec<Diagnostic> {
    let mut free: Vec<&Diagnostic> = known.iter().collect();
    let mut take = |fits: &dyn Fn(&Diagnostic) -> bool| {
        free.iter().position(|candidate| fits(candidate)).map(|at| free.swap_remove(at)).is_some()
    };
    let moved: Vec<&Diagnostic> = found.iter().filter(|new| !take(&|old| old == *new)).collect();
    let changed: Vec<&Diagnostic> = moved.into_iter().filter(|new| !take(&|old| old.is_like(new))).collect();
    // A message ends with the types involved, which an edit elsewhere may change.
    let opening = |error: &Diagnostic| {
        (error.file.clone(), error.message.split_once(" on type ").map(|(start, _)| start.to_owned()))
    };
    changed
        .into_iter()
        .filter(|new| opening(new).1.is_none() || !take(&|old| opening(old) == opening(new)))
        .cloned()
        .collect()
}

fn of_line(line: &str, takes_warnings: bool) -> Option<(String, u64, String)> {
    let (place, message) =
        line.trim_start_matches("vet: ").split_once(": ").filter(|_| !line.starts_with([' ', '\t']))?;
    let (file, numbers) = place
        .strip_suffix(')')
        .and_then(|place| place.rsplit_once('('))
        .or_else(|| place.split_at_checked(place.get(2..)?.find(':')? + 2))?;
    let number = numbers.split([':', ',']).find(|number| !number.is_empty())?.parse().ok()?;
    let is_an_error =
        takes_warnings || !["note", "warning", "info"].iter().any(|level| message.starts_with(&format!("{level}:")));
    is_an_error.then(|| {
        (file.to_owned(), number, message.trim_start_matches("error: ").trim_start_matches("error ").to_owned())
    })
}

/// The errors in a checker's output. `folder` is where the checker ran.
pub fn read(format: Format, finished: &Finished, root: &Path, folder: &Path) -> Vec<Diagnostic> {
    let json = |text: &str| serde_json::from_str::<Value>(text).traced().unwrap_or_default();
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let items = |list: &Value| list.as_array().cloned().unwrap_or_default();
    // cargo and go name files from the workspace's top.
    let in_project = |file: &str| {
        let path = folder.ancestors().map(|base| paths::tidy(&base.join(file))).find(|path| path.is_file())?;
        let inner = path.strip_prefix(root).ok()?;
        (!crate::analysis::source::is_vendored_or_generated(inner, "")).then(|| paths::with_forward_slashes(inner))
    };
    let lines = || {
        finished
            .stdout
            .lines()
            .chain(finished.stderr.lines())
            .filter_map(|line| of_line(line, format == Format::Warnings))
    };
    let found: Vec<(String, u64, String)> = match format {
        Format::Lines | Format::Warnings | Format::Mypy => lines().collect(),
        // An error in a config is not the code's, nor is it that a referenced project hasn't been built.
        Format::Tsc => {
            lines().filter(|(file, _, message)| !file.ends_with(".json") && !message.starts_with("TS6305")).collect()
        }
        Format::Ruff => items(&json(&finished.stdout))
            .iter()
            .filter_map(|item| {
                Some((
                    text(&item["filename"]),
                    item["location"]["row"].as_u64()?,
                    format!("{} {}", text(&item["code"]), text(&item["message"])),
                ))
            })
            .collect(),
        Format::Pyright => {
            let errors = items(&json(&finished.stdout)["generalDiagnostics"])
                .into_iter()
                .filter(|item| item["severity"] == "error");
            errors
                .filter_map(|item| {
                    Some((text(&item["file"]), item["range"]["start"]["line"].as_u64()? + 1, text(&item["message"])))
                })
                .collect()
        }
        Format::Phpstan => {
            let report = json(&finished.stdout);
            let of_file = |(file, found): (&String, &Value)| {
                // A trait's errors are listed for each class that uses it.
                let file = file.split(" (in context of ").next().unwrap_or(file).to_owned();
                let of_item = move |item: Value| Some((file.clone(), item["line"].as_u64()?, text(&item["message"])));
                items(&found["messages"]).into_iter().filter_map(of_item)
            };
            report["files"].as_object().into_iter().flatten().flat_map(of_file).collect()
        }
        Format::Cargo => {
            let errors = finished
                .stdout
                .lines()
                .filter(|line| line.contains(r#""level":"error""#))
                .map(|line| json(line)["message"].take());
            let of_error = |error: Value| {
                let primary = error["spans"].as_array()?.iter().find(|span| span["is_primary"] == true)?;
                let label = primary["label"].as_str().map(|label| format!(": {label}")).unwrap_or_default();
                // It may lie inside a macro, with the call that led there under `expansion`.
                let span = std::iter::successors(Some(primary), |span| span["expansion"].get("span"))
                    .find(|span| in_project(&text(&span["file_name"])).is_some())?;
                Some((
                    text(&span["file_name"]),
                    span["line_start"].as_u64()?,
                    format!("{} {}{label}", text(&error["code"]["code"]), text(&error["message"])),
                ))
            };
            errors.filter_map(of_error).collect()
        }
    };
    let mut diagnostics = Vec::new();
    let root_text = format!("{}/", root.display());
    for (file, line, message) in found.into_iter().take(MAX_DIAGNOSTICS) {
        let Some(file) = in_project(&file) else { continue };
        let diagnostic = Diagnostic { file, line, message: gist::of(&message.replace(&root_text, ""), 260) };
        if !diagnostics.contains(&diagnostic) {
            diagnostics.push(diagnostic);
        }
    }
    diagnostics
}
