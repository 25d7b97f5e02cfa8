//! The tests that a rule for a guard could be made of, and the calls that tell which of them are right.

use std::collections::{BTreeMap, BTreeSet};

use super::patterns::Pattern;
use crate::agents::probe::Tool;
use crate::analysis::secrets;
use crate::event::Verdict;
use crate::setup::claude::adopt::import::{field_patterns, rule_table};

const MAX_WORDS_TRIED: usize = 3;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Test {
    /// On each command of a line, or on a file.
    Glob(String),
    /// On the whole line.
    Regex(String),
}

#[derive(Clone)]
pub struct Line {
    pub tool: Tool,
    pub test: Test,
    pub verdict: Verdict,
    pub message: Option<String>,
}

/// Tests that would stop a call, and neighbours of that call. The guard passes one of them for each test that is too wide.
#[derive(Default)]
pub struct Guesses {
    pub tests: Vec<Test>,
    pub neighbours: Vec<String>,
}

fn for_a_command(line: &str) -> Guesses {
    let starts = line.match_indices(' ').map(|(at, _)| &line[..at]).take(MAX_WORDS_TRIED).chain([line]);
    Guesses {
        tests: starts.clone().map(|start| format!("{start} *")).chain([line.to_owned()]).map(Test::Glob).collect(),
        neighbours: starts.map(|start| format!("{start} other")).collect(),
    }
}

fn for_a_file(file: &str) -> Guesses {
    let mut folders: Vec<&str> = file.split('/').collect();
    let name = folders.pop().unwrap_or_default();
    let mut pairs = Vec::new();
    for (start, end) in (0..folders.len()).flat_map(|start| (start..folders.len()).map(move |end| (start, end))) {
        let run = folders[start..=end].join("/");
        pairs.push((format!("**/{run}/**"), format!("lib/{run}/other.txt")));
        pairs.extend((start == 0).then(|| (format!("{run}/**"), format!("{run}/other.txt"))));
    }
    pairs.extend(name.rsplit_once('.').map(|(_, ending)| (format!("*.{ending}"), format!("lib/other.{ending}"))));
    for (before, after) in [("", ""), ("", ".other"), ("other", ""), ("other", ".other")] {
        let star = |part: &str| if part.is_empty() { "" } else { "*" };
        pairs.push((format!("{}{name}{}", star(before), star(after)), format!("lib/{before}{name}{after}")));
    }
    pairs.extend((!folders.is_empty()).then(|| (file.to_owned(), file.to_owned())));
    let (globs, neighbours): (Vec<_>, _) = pairs.into_iter().unzip();
    Guesses { tests: globs.into_iter().map(Test::Glob).collect(), neighbours }
}

/// For a call that the guard has stopped.
pub fn guesses(tool: Tool, subject: &str, patterns: &[Pattern]) -> Guesses {
    let is_plain =
        !subject.contains(|it: char| "|&;<>$`*?[\\\"'(\n".contains(it)) && secrets::redact_for_log(subject) == subject;
    let mut guesses = match tool {
        _ if !is_plain => return Guesses::default(),
        Tool::Bash => for_a_command(subject),
        // No glob says "outside the project".
        _ if subject.starts_with(['/', '~']) || subject.starts_with("..") => return Guesses::default(),
        _ => return for_a_file(subject),
    };
    let own = patterns.iter().filter(|pattern| pattern.examples.iter().any(|example| example == subject));
    let regexes = Vec::from_iter(own.flat_map(|pattern| &pattern.regexes).cloned().map(Test::Regex));
    if !regexes.is_empty() {
        let around = [("other ", " other"), ("other", ""), ("", "other"), ("", "-other")];
        guesses.neighbours.extend(around.map(|(before, after)| format!("{before}{subject}{after}")));
        guesses.neighbours.push(subject.to_uppercase());
        if let Some((head, tail)) = subject.rsplit_once(' ') {
            guesses
                .neighbours
                .extend(["other ", "other", "other-", "\\\n"].map(|between| format!("{head} {between}{tail}")));
        }
    }
    guesses.tests.extend(regexes);
    guesses
}

/// Globs with the same tool, verdict and message share a table.
pub fn tables(name: &str, lines: impl IntoIterator<Item = Line>) -> String {
    let mut groups = BTreeMap::<_, BTreeSet<String>>::new();
    for Line { tool, test, verdict, message } in lines {
        match test {
            Test::Glob(glob) => _ = groups.entry((tool, None, verdict, message)).or_default().insert(glob),
            Test::Regex(regex) => _ = groups.entry((tool, Some(regex), verdict, message)).or_default(),
        }
    }
    let tables = groups.into_iter().map(|((tool, regex, verdict, message), globs)| {
        let (list, named) = (globs.into_iter().collect::<toml_edit::Value>(), ("tool", tool.name().into()));
        let conditions = match regex {
            Some(regex) => vec![named, ("match", field_patterns([("tool_input.command", &*regex)]))],
            None if tool == Tool::Bash => vec![("command", list)],
            None => vec![named, ("path", list)],
        };
        let action = ("action", if verdict == Verdict::Deny { "deny" } else { "ask" }.into());
        rule_table(name, conditions.into_iter().chain([action]).chain(message.map(|text| ("message", text.into()))))
    });
    tables.collect::<Vec<_>>().join("\n")
}
