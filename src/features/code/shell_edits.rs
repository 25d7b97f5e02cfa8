//! The files that a shell command has edited. One counts only if its earlier text is known.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{Command, Machine};
use crate::analysis::source;
use crate::event::EventKind;
use crate::features::api::ShellEdit;
use crate::features::{Context, guards::checkpoints};
use crate::system::files::paths;

/// These bring text that is someone else's.
const ONLY_CARRIES: &str = "cp mv ln install rsync scp ditto git curl wget tar zip unzip dd touch chmod chown";
/// What another program prints into a file is its output, and no edit.
const WRITES_ITS_WORDS: &str = "cat echo printf sed awk jq";
/// More files than this come of a generator or a codemod, and each check would add to the wait.
const MAX_FILES: usize = 8;

fn named(commands: &[Command]) -> BTreeSet<PathBuf> {
    let is_sure = |command: &&Command| command.machine == Machine::This && command.doubt.is_none();
    let written = |command: &Command| {
        let uses = access::of(command).into_iter().filter(|(usage, _)| matches!(usage, Use::Overwrite | Use::Change));
        let is_captured = |found: &(Use, String)| !command.is(WRITES_ITS_WORDS) && command.redirections.contains(found);
        let uses = uses.filter(|found| !is_captured(found));
        let located = uses.filter_map(|(_, word)| command.locate(&word)).filter(|found| found.rest.is_empty());
        located
            .filter(|found| !found.certain.starts_with("/dev"))
            .map(|found| paths::resolve(&found.certain))
            .collect::<Vec<_>>()
    };
    commands.iter().filter(is_sure).filter(|command| !command.is(ONLY_CARRIES)).flat_map(written).collect()
}

fn find(context: &Context) -> Vec<ShellEdit> {
    let commands = context.call().commands();
    let named = named(commands);
    let moves_the_tree = commands.iter().any(|command| command.is("git"));
    let diffs = if moves_the_tree { &[][..] } else { &context.event.result.diffs };
    let all: BTreeSet<PathBuf> =
        named.iter().cloned().chain(diffs.iter().map(|diff| paths::resolve(&diff.path))).collect();
    let edit = |path: &PathBuf| {
        let after = source::read(path)?.replace("\r\n", "\n");
        let by_its_diff = || {
            let diff = diffs.iter().find(|diff| paths::resolve(&diff.path) == *path)?;
            if diff.hunks.is_none() { Some(None) } else { diff.undone(&after).map(Some) }
        };
        let before = checkpoints::text_before_the_call(context, path)
            .or_else(by_its_diff)?
            .map(|text| text.replace("\r\n", "\n"));
        (before.as_ref() != Some(&after)).then(|| ShellEdit {
            path: path.clone(),
            before,
            is_named: named.contains(path),
        })
    };
    all.iter().filter(|_| all.len() <= MAX_FILES).filter_map(edit).collect()
}

/// Empty unless a shell command has just succeeded.
pub fn all<'a>(context: &'a Context) -> &'a [ShellEdit] {
    let event = &context.event;
    let has_run = event.kind == EventKind::PostToolUse && event.has_succeeded() && context.call().line().is_some();
    if has_run && !context.is_dry_run { context.call().shell_edits(|| find(context)) } else { &[] }
}
