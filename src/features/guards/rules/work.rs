//! What a session has changed, and which checks have passed since, for `changed` and `passed`.
//!
//! "Since the last edit" is read from the disk, so an edit by a script or by the user counts too.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::command_globs;
use super::truth::Truth;
use crate::analysis::shell::{self, Command};
use crate::analysis::source::language;
use crate::features::Context;
use crate::features::api::conversation::call_summary::CallSummary;
use crate::features::api::effects::{changed_by_the_call, tree_of};
use crate::features::api::{commits, verdicts};
use crate::system::git::Repository;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

const FILE: &str = "work.v1.json";
const MAX_FILES: usize = 2000;
const MAX_RUNS: usize = 30;
const PAST: Truth = Truth::Unknown("what the session had done by then is not known");

#[derive(Default, Serialize, Deserialize)]
struct Work {
    changed: BTreeSet<PathBuf>,
    runs: Vec<Run>,
}

#[derive(Serialize, Deserialize)]
struct Run {
    /// The items of `passed` that it answers to.
    checks: Vec<String>,
    tree: PathBuf,
    /// The tree's fingerprint when it ended.
    files: Option<u64>,
    has_passed: Option<bool>,
    summary: CallSummary,
}

fn is_the_check(check: &String, command: &Command) -> bool {
    let is_meant = match check.as_str() {
        "tests" => command.runs_tests(),
        "build" => command.builds() && !command.runs_tests(),
        "lint" => command.lints(),
        _ => command_globs::any_names(std::slice::from_ref(check), command),
    };
    is_meant && !command.runs_nothing() && command.doubt.is_none()
}

/// A hash of the name, size and time of each file that git doesn't ignore. `None` if there are too many.
fn fingerprint(context: &Context, tree: &Path) -> Option<u64> {
    let is_walked = |entry: &ignore::DirEntry| {
        let is_a_worktree = || Repository::at(entry.path()).is_some_and(|inner| inner.is_linked());
        entry.file_name() != ".git" && !(entry.file_type().is_some_and(|kind| kind.is_dir()) && is_a_worktree())
    };
    let walk =
        ignore::WalkBuilder::new(tree).hidden(false).ignore(false).require_git(false).filter_entry(is_walked).build();
    walk.flatten().try_fold(0u64, |sum, entry| {
        context.budgets.folder_entries.take_one().then_some(())?;
        let Some(metadata) = entry.metadata().traced().ok().filter(|metadata| !metadata.is_dir()) else {
            return Some(sum);
        };
        let time = metadata.modified().traced().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default();
        Some(sum.wrapping_add(quick_hash(format!("{:?} {} {time:?}", entry.path(), metadata.len()).as_bytes())))
    })
}

/// Whether the command changes the code in `tree`. A log that a run is saved to is no code.
fn edits(command: &Command, tree: &Path) -> bool {
    let is_code =
        |path: PathBuf| path.starts_with(tree) && (language::is_a_source_file(&path) || command.is("sed perl mv cp"));
    let moves_files = |git: Command| {
        git.is("stash checkout switch restore reset pull merge rebase apply cherry-pick revert")
            && !git.has_word("-b -c list --staged --soft")
    };
    commits::altered_by(command).any(is_code) || shell::git::subcommand(command).is_some_and(moves_files)
}

/// Notes what a call that has ended did, as far as any rule asks about it.
pub fn follow(context: &Context) -> Result<()> {
    let sides = || context.options.rules().flat_map(|rule| rule.both_sides());
    if context.event.failure().is_some_and(|failure| failure.is_refusal) {
        return Ok(());
    }
    let changed = if sides().any(|side| !side.changed.is_empty()) { changed_by_the_call(context)? } else { Vec::new() };
    let checks: BTreeSet<&String> = sides().flat_map(|side| &side.passed).collect();
    let commands = if checks.is_empty() { &[] } else { context.call().commands() };
    let mut runs = Vec::<Run>::new();
    for (index, command) in commands.iter().enumerate() {
        let met: Vec<String> =
            checks.iter().filter(|check| is_the_check(check, command)).map(|check| (*check).clone()).collect();
        if met.is_empty() || runs.len() == MAX_RUNS {
            continue;
        }
        let tree = tree_of(context, Some(command));
        if commands[index + 1..].iter().take(200).any(|later| edits(later, &tree)) {
            continue;
        }
        let files =
            runs.iter().find(|run| run.tree == tree).map_or_else(|| fingerprint(context, &tree), |run| run.files);
        let (has_passed, summary) = (verdicts::has_passed(context, command), verdicts::summary(context, command));
        runs.push(Run { checks: met, tree, files, has_passed, summary });
    }
    if changed.is_empty() && runs.is_empty() {
        return Ok(());
    }
    context.session.files()?.update(FILE, |work: &mut Work| {
        work.changed.extend(changed.into_iter().take(MAX_FILES.saturating_sub(work.changed.len())));
        work.runs.extend(runs);
        work.runs.drain(..work.runs.len().saturating_sub(MAX_RUNS));
    })
}

fn stored(context: &Context) -> Work {
    context.session.files().traced().ok().and_then(|files| files.read(FILE)).unwrap_or_default()
}

/// Whether a file that `is_meant` has been changed, before the command at `index` if there is one.
pub fn has_changed(context: &Context, index: Option<usize>, is_meant: impl Fn(&Path) -> bool) -> Truth {
    let changed = stored(context).changed;
    let earlier = context.call().commands()[..index.unwrap_or(0)].iter().take(200).flat_map(commits::altered_by);
    match changed.iter().cloned().chain(earlier).any(|path| is_meant(&path)) {
        true => Truth::Yes,
        false if context.is_past => PAST,
        false if changed.len() == MAX_FILES => Truth::Unknown("the session has changed too many files to remember"),
        false => Truth::No,
    }
}

/// Whether one of the `checks` has passed on the files as they will be when the command at `index` runs.
pub fn has_passed(context: &Context, index: Option<usize>, checks: &[String]) -> Result<Truth> {
    let commands = context.call().commands();
    let tree = tree_of(context, index.map(|index| &commands[index]));
    let last_edit = commands[..index.unwrap_or(0)].iter().rposition(|command| edits(command, &tree));
    let must_pass_first = |at: usize| {
        Some(at) > last_edit
            && checks.iter().any(|check| is_the_check(check, &commands[at]))
            && tree_of(context, Some(&commands[at])) == tree
    };
    if shell::dependencies(commands, index).skip(1).any(must_pass_first) {
        return Ok(Truth::Yes);
    }
    if last_edit.is_some() || context.is_past {
        return Ok(if last_edit.is_some() { Truth::No } else { PAST });
    }
    let mut runs = stored(context).runs;
    runs.retain(|run| run.tree == tree && run.checks.iter().any(|check| checks.contains(check)));
    if runs.is_empty() {
        return Ok(Truth::No);
    }
    let Some(now) = fingerprint(context, &tree) else {
        return Ok(Truth::Unknown("the project has too many files to tell whether one has changed"));
    };
    runs.retain(|run| run.files == Some(now));
    Truth::any(
        checks
            .iter()
            .map(|check| Ok(verdict_of(&runs.iter().filter(|run| run.checks.contains(check)).collect::<Vec<_>>()))),
    )
}

/// A failure stands until a run that covers it passes.
fn verdict_of(runs: &[&Run]) -> Truth {
    let is_mended = |at: usize| {
        let mends = |later: &&Run| {
            later.has_passed == Some(true)
                && (later.summary.topic != runs[at].summary.topic || later.summary.settles(&runs[at].summary))
        };
        runs[at + 1..].iter().any(mends)
    };
    if runs.is_empty() || (0..runs.len()).any(|at| runs[at].has_passed == Some(false) && !is_mended(at)) {
        Truth::No
    } else if runs.iter().any(|run| run.has_passed == Some(true)) {
        Truth::Yes
    } else {
        Truth::Unknown("the check has run, but neither its exit code nor its output says that it passed")
    }
}
