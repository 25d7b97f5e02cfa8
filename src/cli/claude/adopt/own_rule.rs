//! The rule for calls that the user's guard stops, and no recipe does.

use std::collections::{BTreeMap, BTreeSet};

use crate::agents::adoption::{Probe, Tool};
use crate::agents::protocol::reply;
use crate::analysis::secrets;
use crate::event::Verdict;
use crate::setup::claude::adopt::import::rule_table;

const MAX_MESSAGE_BYTES: usize = 1000;
const MAX_WORDS_TRIED: usize = 3;

/// One glob of the rule.
#[derive(Clone)]
pub struct Line {
    pub tool: Tool,
    pub verdict: Verdict,
    pub message: Option<String>,
    pub glob: String,
}

fn is_plain(subject: &str) -> bool {
    !subject.contains(|it: char| "|&;<>$`*?[\\\"'(\n".contains(it)) && secrets::redact_for_log(subject) == subject
}

/// The line's first word, its first two, and so on.
fn starts(line: &str) -> impl Iterator<Item = &str> {
    line.match_indices(' ').map(|(at, _)| &line[..at]).chain([line]).take(MAX_WORDS_TRIED)
}

/// Each start of a stopped command with another end. They show how much of the command the guard goes by.
pub fn neighbours(stopped: &[Probe], tried: &[(Tool, String)]) -> Vec<(Tool, String)> {
    let commands = stopped.iter().filter(|probe| probe.tool == Tool::Bash && is_plain(probe.subject));
    let lines = commands.flat_map(|probe| starts(probe.subject)).map(|start| (Tool::Bash, format!("{start} other")));
    BTreeSet::from_iter(lines).into_iter().filter(|call| !tried.contains(call)).collect()
}

/// The widest first.
fn path_globs(file: &str) -> Vec<String> {
    let mut parts: Vec<&str> = file.split('/').collect();
    let name = parts.pop().unwrap_or_default();
    let by_ending = name.rsplit_once('.').map(|(_, ending)| format!("*.{ending}"));
    let by_folder = parts.iter().map(|folder| format!("**/{folder}/**"));
    by_folder.chain(by_ending).chain([name, file].map(str::to_owned)).collect()
}

/// The widest first. There are none for a line that is no simple command.
pub fn globs(Probe { tool, subject, .. }: Probe) -> Vec<String> {
    match tool {
        _ if !is_plain(subject) => Vec::new(),
        Tool::Bash => {
            starts(subject).chain([subject]).map(|start| format!("{start} *")).chain([subject.to_owned()]).collect()
        }
        _ => path_globs(subject),
    }
}

/// The guard's own words, if it gave the same for each of these calls. Words that quote a call would be false for others.
pub fn message<'a>(stops: impl Iterator<Item = (Probe<'a>, &'a str)>) -> Option<String> {
    let fixed = |(probe, reason): (Probe, &'a str)| {
        let own_part = if probe.tool == Tool::Bash { probe.subject } else { probe.subject.rsplit('/').next()? };
        (!reason.contains(own_part) && !reason.contains(&probe.folder())).then_some(reason)
    };
    let reasons: BTreeSet<Option<&str>> = stops.map(fixed).collect();
    let reason = reasons.first().copied().flatten().filter(|_| reasons.len() == 1)?;
    let is_worth_keeping =
        !reply::is_a_stand_in(reason) && reason.len() <= MAX_MESSAGE_BYTES && secrets::redact_for_log(reason) == reason;
    is_worth_keeping.then(|| console::strip_ansi_codes(reason).into_owned())
}

/// A table for each tool, verdict and message.
pub fn tables(name: &str, lines: impl IntoIterator<Item = Line>) -> String {
    let mut globs = BTreeMap::<_, BTreeSet<String>>::new();
    for Line { tool, verdict, message, glob } in lines {
        globs.entry((tool, verdict, message)).or_default().insert(glob);
    }
    let table = |((tool, verdict, message), globs): ((Tool, Verdict, Option<String>), BTreeSet<String>)| {
        let list: toml_edit::Value = globs.into_iter().collect();
        let conditions = if tool == Tool::Bash {
            vec![("command", list)]
        } else {
            vec![("tool", tool.name().into()), ("path", list)]
        };
        let action = ("action", if verdict == Verdict::Deny { "deny" } else { "ask" }.into());
        rule_table(name, conditions.into_iter().chain([action]).chain(message.map(|text| ("message", text.into()))))
    };
    globs.into_iter().map(table).collect::<Vec<_>>().join("\n")
}
