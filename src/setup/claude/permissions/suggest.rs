//! Narrow rules for the commands that the user keeps approving.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::Serialize;

use super::lists::{List, Lists};
use super::rule::Rule;
use crate::analysis::secrets;
use crate::analysis::shell::{self, Command, Shell, Surroundings, git};
use crate::system::text::words;

const MIN_PROMPTS: usize = 3;
/// The client runs these unasked.
const READ_ONLY: &str = "cd pwd ls cat head tail wc grep egrep rg find echo printf true which sort uniq cut tr diff stat du df date sleep test [";
const READ_ONLY_IN_GIT: &str = "status diff log show blame rev-parse ls-files branch remote tag";
/// No argument makes one of these run code of the agent's choosing, or lose work.
const HARMLESS_STARTS: [&str; 16] = [
    "git add",
    "git commit",
    "gh pr view",
    "gh pr list",
    "gh pr checks",
    "gh pr diff",
    "gh pr status",
    "gh issue view",
    "gh issue list",
    "gh run view",
    "gh run list",
    "docker ps",
    "docker logs",
    "docker compose ps",
    "docker compose logs",
    "cargo fmt",
];

/// A task of any other name may deploy or publish.
const CHECK_VERBS: &str = "test test:* build check clippy vet lint lint:* typecheck type-check";

const HARMLESS_OPTIONS: &str =
    "-q -v -x --quiet --verbose --release --locked --all --all-targets --workspace --check --noEmit";

#[derive(Serialize)]
pub struct Suggestion {
    pub rule: String,
    /// Those that this rule alone would have saved.
    pub prompts_saved: usize,
    pub example: String,
}

/// A shell line that the user was asked about.
pub struct Asked {
    pub line: String,
    pub was_approved: bool,
}

fn typed(command: &Command) -> String {
    let all = [&command.spelled].into_iter().chain(&command.arguments).map(String::as_str);
    all.collect::<Vec<_>>().join(" ")
}

fn is_read_only(command: &Command) -> bool {
    command.is(READ_ONLY) || git::subcommand(command).is_some_and(|git| git.is(READ_ONLY_IN_GIT))
}

/// The narrowest rule that would pass it and its like. `None` if there is no safe one.
fn rule_for(command: &Command) -> Option<String> {
    let text = typed(command);
    let is_within =
        |start: &&&str| text.strip_prefix(**start).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
    if let Some(start) = HARMLESS_STARTS.iter().find(is_within) {
        return Some(format!("Bash({start} *)"));
    }
    let names_a_script = command.spelled.contains('/')
        || Rule::parse(&format!("Bash({} *)", command.spelled))
            .is_ok_and(|rule| rule.allows_any_code() && !command.runs_tasks());
    if names_a_script {
        return None;
    }
    // Even a test runner takes an option that names a program, so a check's rule is for the exact command.
    let has_tasks = command.runs_tasks() || command.builds();
    let is_a_verb = |word: &String| words::matches_any(CHECK_VERBS, word);
    let is_harmless = |word: &String| match word.starts_with('-') {
        true => words::lists(HARMLESS_OPTIONS, word),
        false => {
            let is_plain = word.chars().all(|it| it.is_ascii_alphanumeric() || "-_./:".contains(it));
            is_plain && (!has_tasks || is_a_verb(word) || word == "run" || word.starts_with("./"))
        }
    };
    let is_a_check = command.judges_code() && (!has_tasks || command.arguments.iter().any(is_a_verb));
    (is_a_check && command.arguments.iter().all(is_harmless)).then(|| format!("Bash({text})"))
}

/// The rules that a line lacks. `None` if no safe rules would have spared its prompt.
fn lacking(line: &str, project: &Path, lists: &Lists) -> Option<BTreeSet<String>> {
    let surroundings =
        Surroundings { folder: project, home: None, repository: project, path_variable: &|_| None, wrappers: &[] };
    let parsed = shell::analyse(Shell::Posix, line, &surroundings);
    let is_beyond_rules = |command: &Command| {
        command.sets_variables
            || command.is_wrapper
            || command.doubt.is_some()
            || command.redirections.iter().any(|(_, path)| path != "/dev/null")
    };
    if parsed.is_intricate
        || parsed.has_background
        || line.contains(['$', '`'])
        || parsed.commands.iter().any(is_beyond_rules)
    {
        return None;
    }
    let is_in = |list, command: &Command| lists.rules_in(list).any(|rule| rule.matches_command(&typed(command)));
    if parsed.commands.iter().any(|command| is_in(List::Deny, command) || is_in(List::Ask, command)) {
        return None;
    }
    parsed
        .commands
        .iter()
        .filter(|command| !is_read_only(command) && !is_in(List::Allow, command))
        .map(rule_for)
        .collect()
}

/// `is_stopped` says whether a guard would stop a line. The most useful rule comes first.
pub fn from(history: &[Asked], project: &Path, lists: &Lists, is_stopped: impl Fn(&str) -> bool) -> Vec<Suggestion> {
    let mut lines = BTreeMap::<String, Vec<&str>>::new();
    let mut refused = BTreeSet::new();
    for asked in history {
        match lacking(&asked.line, project, lists)
            .filter(|rules| rules.len() == 1)
            .and_then(|mut rules| rules.pop_first())
        {
            Some(rule) if asked.was_approved => lines.entry(rule).or_default().push(&asked.line),
            Some(rule) => _ = refused.insert(rule),
            None => {}
        }
    }
    let is_worth_it = |(rule, lines): &(String, Vec<&str>)| {
        let distinct = || BTreeSet::from_iter(lines).into_iter();
        lines.len() >= MIN_PROMPTS
            && !refused.contains(rule)
            && secrets::redact_for_log(rule) == **rule
            && Rule::parse(rule).is_ok_and(|rule| !rule.allows_any_code())
            && !distinct().any(|line| is_stopped(line))
    };
    let suggestion = |(rule, lines): (String, Vec<&str>)| Suggestion {
        rule,
        prompts_saved: lines.len(),
        example: crate::analysis::gist::of(lines[0], 100),
    };
    let mut found: Vec<Suggestion> = lines.into_iter().filter(is_worth_it).map(suggestion).collect();
    found.sort_by_key(|suggestion| std::cmp::Reverse(suggestion.prompts_saved));
    found
}
