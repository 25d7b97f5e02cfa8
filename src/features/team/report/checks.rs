//! Each check's last verdict, and the source that has changed since tests ran.

use std::path::{Path, PathBuf};

use super::Update;
use super::activity::Check;
use crate::analysis::shell::{self, Command};
use crate::analysis::source::{self, language};
use crate::analysis::{gist, output};
use crate::features::Context;
use crate::features::api::{commits, effects, verdicts};

const MAX_CHECKS: usize = 12;
const MAX_UNTESTED: usize = 100;

fn is_a_check(command: &Command) -> bool {
    (command.runs_tests() || command.builds() || command.lints()) && !command.runs_nothing()
}

/// A task or a script can run anything, and CI has its own verdict. Git may have put back the files that were tested.
fn may_run_tests(command: &Command) -> bool {
    let is_a_script = command.program.ends_with(".sh") || command.is("gh glab act docker ssh");
    let is_of_git = || shell::git::subcommand(command).is_some_and(|git| git.is("stash checkout restore reset"));
    let is_any_task =
        command.runs_tasks() && !command.has_word("build lint fmt format typecheck clippy vet install add");
    !command.runs_tests() && (is_a_script || is_any_task || is_of_git())
}

fn is_source(context: &Context, path: &Path) -> bool {
    let is_the_project_s =
        |root: PathBuf| !source::is_vendored_or_generated(path.strip_prefix(root).unwrap_or(path), "");
    language::is_a_source_file(path) && context.workspace.trees.top_of(path).is_some_and(is_the_project_s)
}

/// A failure stands until a run that covers it. One that never started has shown nothing, so any run of its kind does.
pub fn replaces(later: &Check, earlier: &Check) -> bool {
    let is_covered = later.summary.settles(&earlier.summary) || later.command == earlier.command;
    let is_a_false_start = earlier.failure.is_none() && later.passed == Some(true);
    let is_kept_by_topic = earlier.passed == Some(false) || later.summary.topic != earlier.summary.topic;
    later.tree == earlier.tree
        && (is_covered
            || (later.summary.runs_tests == earlier.summary.runs_tests
                && (!is_kept_by_topic || is_a_false_start && later.summary.runs_tests)))
}

/// As in `git pull && make test`, when the line has failed and no runner has said a word.
fn may_not_have_started(context: &Context, command: &Command, printed: &str) -> bool {
    let mut earlier = context.call().commands().iter().take_while(|other| !std::ptr::eq(*other, command));
    let may_have_failed = |other: &Command| {
        !other.is_wrapper && (!other.is_incidental() || printed.contains(&format!("{}: ", other.program)))
    };
    context.event.failure().is_some()
        && earlier.any(may_have_failed)
        && output::verdict_of_failure(printed).is_none()
        && !output::reports_tests(printed)
}

/// The outermost of the wrappers around the command, such as `uv run`.
fn as_typed<'a>(commands: &'a [Command], command: &'a Command) -> &'a Command {
    let earlier = commands.iter().rev().skip_while(|other| !std::ptr::eq(*other, command)).skip(1);
    earlier
        .take_while(|other| other.is_wrapper && other.arguments.ends_with(&command.arguments))
        .last()
        .unwrap_or(command)
}

fn check(context: &Context, command: &Command, printed: &str) -> Check {
    let passed = verdicts::has_passed(context, command);
    Check {
        time: context.now,
        command: gist::of(&as_typed(context.call().commands(), command).shown(), 140),
        tree: effects::tree_of(context, Some(command)),
        passed,
        failure: output::verdict_of_failure(printed).filter(|_| passed == Some(false)).map(|line| gist::of(line, 140)),
        summary: verdicts::summary(context, command),
    }
}

pub fn update<'a>(context: &'a Context, changed: &[PathBuf]) -> Option<Update<'a>> {
    let commands = context.call().commands();
    let mut edited: Vec<PathBuf> = changed.iter().filter(|path| is_source(context, path)).cloned().collect();
    let is_of_interest = commands.iter().any(|command| is_a_check(command) || !command.is_incidental());
    let printed = if is_of_interest { verdicts::output(context) } else { String::new() };
    let has_run = |command: &Command| is_a_check(command) && !may_not_have_started(context, command, &printed);
    let runs: Vec<Check> = commands
        .iter()
        .filter(|command| has_run(command))
        .take(MAX_CHECKS)
        .map(|command| check(context, command, &printed))
        .collect();
    let last_test = commands.iter().rposition(|command| has_run(command) && command.runs_tests());
    if let Some(at) = last_test {
        let later: Vec<PathBuf> = commands[at + 1..].iter().take(200).flat_map(commits::altered_by).collect();
        edited.retain(|path| later.contains(path));
    }
    let end = &printed[printed.floor_char_boundary(printed.len().saturating_sub(4096))..];
    let may_have_tested = (commands.iter().any(may_run_tests) && runs.iter().all(|run| run.failure.is_none()))
        || (last_test.is_none() && output::reports_tests(end));
    (may_have_tested || !runs.is_empty() || !edited.is_empty()).then_some(Box::new(move |activity| {
        activity.may_have_tested =
            may_have_tested || (activity.may_have_tested && edited.is_empty() && last_test.is_none());
        for run in runs {
            // A worktree may be inside the tree, and its tests are its own.
            let is_covered = |path: &PathBuf| context.workspace.trees.top_of(path).is_none_or(|tree| tree == run.tree);
            activity.untested.retain(|path| !(run.summary.runs_tests && is_covered(path)));
            activity.checks.retain(|earlier| !replaces(&run, earlier));
            activity.checks.push(run);
        }
        while activity.checks.len() > MAX_CHECKS {
            activity.checks.remove(activity.checks.iter().position(|check| check.passed != Some(false)).unwrap_or(0));
        }
        activity.untested.extend(edited.into_iter().take(MAX_UNTESTED.saturating_sub(activity.untested.len())));
    }))
}
