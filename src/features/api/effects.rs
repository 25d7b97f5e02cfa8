//! Where a call has worked, and which files it has changed.

use std::path::PathBuf;

use anyhow::Result;

use super::commits;
use super::context::Context;
use crate::analysis::shell::{self, Command, Machine};
use crate::system::files::paths;

const MAX_FILES: usize = 2000;

/// The top of the tree that a command works in. A container or another machine is taken to work on this one's.
pub fn tree_of(context: &Context, command: Option<&Command>) -> PathBuf {
    let git = command.and_then(shell::git::subcommand);
    let located = git
        .as_ref()
        .or(command)
        .filter(|command| command.machine == Machine::This)
        .and_then(|command| command.locate("."));
    let folder = located.map_or_else(|| context.workspace.working_folder().to_owned(), |found| found.certain);
    let folder = context.workspace.resolved(&folder);
    context.workspace.trees.top_of(&folder).unwrap_or(folder)
}

pub fn changed_by_the_call(context: &Context) -> Result<Vec<PathBuf>> {
    // A shell line that fails may have written first.
    let has_run = context.event.has_succeeded() || context.call().line().is_some();
    let named =
        context.call().files()?.iter().filter(|access| has_run && access.usage.alters() && !access.is_uncertain);
    let moves_the_tree = context.call().commands().iter().any(|command| command.is("git"));
    let seen = context.event.result.diffs.iter().filter(|_| !moves_the_tree).map(|diff| &diff.path);
    let moves = context.call().commands().iter().filter_map(shell::git::subcommand).filter(|git| git.is("mv"));
    let moved: Vec<PathBuf> = moves.flat_map(|git| commits::altered_by(&git).collect::<Vec<_>>()).collect();
    let all =
        named.map(|access| &access.path).chain(seen).chain(&moved).take(MAX_FILES).map(|path| paths::resolve(path));
    Ok(all.filter(|path| !path.starts_with("/dev")).collect())
}
