//! Paths that work today, and break after a `cd` or in a folder with a space.
//!
//! The parser keeps no offsets, so a repair tries an edit at each place, and keeps those that the parser shows to help.

use std::path::Path;

use serde_json::json;

use super::HookCommand;
use crate::analysis::finding::Finding;
use crate::analysis::shell::dialect::{self, Dialect};
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::claude::hooks::Origin;
use crate::setup::claude::hooks::launch::PROJECT_VARIABLE;
use crate::setup::hook_command::targets;
use crate::system::json::document::child;
use crate::system::json::repair::Repair;

/// A made-up folder that stands for wherever the agent may have gone with `cd`.
const ELSEWHERE: &str = "/@elsewhere/a/b/c";
const SPACED: &str = "/@left @right";

/// Finds a Windows path outside quotes, whose backslashes the shell would drop.
fn backslashes(command: &HookCommand) -> Option<Finding> {
    let text = &command.text;
    let path = regex_lite::Regex::new(r"(^|\s)([A-Za-z]:|\.{1,2}|\.claude|~|\$\w+)\\\w").ok()?;
    let is_bare = |at: usize| ['"', '\''].iter().all(|quote| text[..at].matches(*quote).count() % 2 == 0);
    let finding = Finding::warning("path-backslashes", "the shell removes this path's backslashes, on Windows too");
    (command.has_shell && path.find_iter(text).any(|found| is_bare(found.start())))
        .then(|| finding.fix("write it with forward slashes"))
}

pub fn check(command: &HookCommand) -> Vec<Finding> {
    let mut findings = Vec::from_iter(backslashes(command).or_else(|| relative(command)));
    let home = command.context.environment.home().map(|home| home.to_string_lossy()).unwrap_or_default();
    let values =
        command.variables.iter().map(|(name, value)| (name.as_str(), value.as_str())).chain([("HOME", &*home)]);
    for (name, value) in values.filter(|(name, value)| {
        command.has_shell
            && crate::system::files::typed_path::is_whole(value)
            && (*name == PROJECT_VARIABLE || value.contains(' '))
    }) {
        findings.extend(unquoted(command, name, value));
    }
    findings
}

/// Edits each occurrence of `needle` where that leaves fewer faults. Returns the new text only if no fault remains.
fn improved(
    text: &str,
    needle: &str,
    edits: impl Fn(&str, usize) -> Vec<String>,
    faults: impl Fn(&str) -> usize,
) -> Option<String> {
    let places: Vec<usize> = text.match_indices(needle).map(|(at, _)| at).take(50).collect();
    let improve = |text: String, at: usize| {
        let before = faults(&text);
        edits(&text, at)
            .into_iter()
            .find(|edited| dialect::of(edited) != Dialect::Invalid && faults(edited) < before)
            .unwrap_or(text)
    };
    Some(places.into_iter().rev().fold(text.to_owned(), improve)).filter(|text| faults(text) == 0)
}

fn set_command(command: &HookCommand, text: String) -> Repair {
    Repair::Set(child(&command.hook.pointer, "command"), json!(text))
}

fn splits(command: &HookCommand, text: &str, name: &str) -> usize {
    let (line, _) = command.follow(text, command.context.project, Some((name, SPACED)));
    let words = line
        .commands
        .iter()
        .filter(|part| !part.is("echo printf export local"))
        .flat_map(|part| [&part.spelled].into_iter().chain(&part.arguments));
    words.filter(|word| word.ends_with("/@left")).count()
}

fn unquoted(command: &HookCommand, name: &str, value: &str) -> Option<Finding> {
    if !command.text.contains(name) || splits(command, &command.text, name) == 0 {
        return None;
    }
    let quote = |text: &str, at: usize| {
        let spellings =
            [format!("${{{name}}}"), format!("${{{name}:-.}}"), format!("${{{name}:-$PWD}}"), format!("${name}")];
        let spelling = spellings.into_iter().find(|spelling| text[at..].starts_with(spelling));
        Vec::from_iter(
            spelling.map(|spelling| format!("{}\"{spelling}\"{}", &text[..at], &text[at + spelling.len()..])),
        )
    };
    let quoted = improved(&command.text, "$", quote, |text| splits(command, text, name));
    let finding = if value.contains(' ') {
        Finding::error(
            "path-unquoted",
            format!("`${name}` is not quoted, and its value has a space, so the path falls apart"),
        )
    } else {
        Finding::warning(
            "path-unquoted",
            format!("`${name}` is not quoted, so this breaks in a folder whose name has a space"),
        )
    };
    Some(
        finding
            .fix(format!("write \"${name}\", in double quotes"))
            .repair(quoted.map(|text| set_command(command, text))),
    )
}

fn relative(command: &HookCommand) -> Option<Finding> {
    let hook = command.hook;
    let runs_before_any_cd = hook.event() == Some(EventKind::Setup)
        || (hook.event() == Some(EventKind::SessionStart) && hook.matcher.as_deref() == Some("startup"));
    let (line, _) = command.follow(&command.text, Path::new(ELSEWHERE), None);
    let wanders = |path: std::path::PathBuf| path.starts_with("/@elsewhere");
    let target = targets::of(&line).into_iter().find(|target| {
        !runs_before_any_cd && !target.word.starts_with(['~', '$']) && target.path().is_some_and(wanders)
    })?;
    let word = target.word.to_owned();
    let in_project = command.context.project.join(target.word).exists();
    let in_home = command.context.environment.home().is_ok_and(|home| home.join(&word).exists());
    let base = match &hook.source.origin {
        Origin::Plugin { .. } if !in_project => "CLAUDE_PLUGIN_ROOT",
        Origin::Scope(Scope::User) if in_home && !in_project => "HOME",
        _ => PROJECT_VARIABLE,
    };
    let is_certain = (hook.source.scope() != Some(Scope::User) || in_home != in_project)
        && *target.command.folder == *ELSEWHERE
        && !crate::system::files::typed_path::is_whole(&word);
    let blocks = if target.command.program.starts_with("python") {
        ", and Python's exit code 2 then blocks every time"
    } else {
        ""
    };
    let shown = word.replace(ELSEWHERE, "$PWD");
    let finding = Finding::warning(
        "path-relative",
        format!("`{shown}` is relative, so it breaks once the agent changes folder{blocks}"),
    );
    let fix = if is_certain {
        format!("write \"${base}\"/{}", word.trim_start_matches("./"))
    } else {
        format!("start the path with \"${base}\"")
    };
    Some(finding.fix(fix).repair(is_certain.then(|| anchor(command, &word, base)).flatten()))
}

fn anchor(command: &HookCommand, word: &str, base: &str) -> Option<Repair> {
    let rest = word.trim_start_matches("./");
    if !command.has_shell {
        let handler = &command.hook.handler;
        let pointer = &command.hook.pointer;
        let argument = handler["args"].as_array()?.iter().position(|argument| argument == word);
        let pointer = argument.map_or_else(|| child(pointer, "command"), |index| format!("{pointer}/args/{index}"));
        return (base == PROJECT_VARIABLE).then(|| Repair::Set(pointer, json!(format!("${{{base}}}/{rest}"))));
    }
    let anchored = format!("{SPACED}/{rest}");
    let count = |text: &str, wanted: &str| {
        let (line, _) = command.follow(text, Path::new(ELSEWHERE), Some((base, SPACED)));
        line.commands
            .iter()
            .flat_map(|part| [&part.spelled].into_iter().chain(&part.arguments))
            .filter(|word| *word == wanted)
            .count()
    };
    let total = count(&command.text, word) + count(&command.text, &anchored);
    let edits = |text: &str, at: usize| {
        let before = &text[..at];
        let after = &text[at + word.len()..];
        let outside_single_quotes =
            before.strip_suffix('\'').map(|before| format!("{before}\"${base}\"/'{rest}{after}"));
        [format!("{before}\"${base}\"/{rest}{after}"), format!("{before}${base}/{rest}{after}")]
            .into_iter()
            .chain(outside_single_quotes)
            .collect()
    };
    improved(&command.text, word, edits, |text| total.saturating_sub(count(text, &anchored)))
        .map(|text| set_command(command, text))
}
