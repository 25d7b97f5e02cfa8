//! Ignored files that an ordinary move of HEAD writes over. git stops for an untracked file, but not for an ignored one.

use std::path::PathBuf;
use std::time::Instant;

use super::effects::NamedPath;
use super::targets::{self, Targets};
use super::{discards, stakes};
use crate::analysis::shell::{self, Command, Machine, is_known};
use crate::features::Context;
use crate::system::files::{MIB, paths};
use crate::system::git::Repository;
use crate::system::git::query::GitQuery;

const MOVES_HEAD: &str = "checkout switch merge pull rebase cherry-pick revert reset bisect";
const VALUED: &str = "-b -B -c -C -m -s -X -F --orphan --message --strategy --strategy-option";
const MAX_REVISIONS: usize = 3;

pub fn add(targets: &mut Targets, context: &Context, deadline: Instant) {
    let here = context.call().commands().iter().filter(|command| command.machine == Machine::This);
    let commands: Vec<Command> = here.filter_map(shell::git::subcommand).collect();
    let fetches = commands.iter().any(|git| git.is("fetch pull"));
    let is_only_a_discard = commands.len() == 1 && discards::review(context).is_some();
    for git in commands.iter().filter(|git| git.is(MOVES_HEAD) && !is_only_a_discard).take(MAX_REVISIONS) {
        for (path, is_sure) in at_stake(git, fetches, deadline).unwrap_or_default() {
            targets::add(targets, context, &NamedPath { is_sure, ..NamedPath::removed(path) }, deadline);
        }
    }
}

/// Each file, and whether git has said that it is in the way.
fn at_stake(git: &Command, fetches: bool, deadline: Instant) -> Option<Vec<(PathBuf, bool)>> {
    let options = git.options(VALUED);
    let named = &options.operands[..options.before_dashes.unwrap_or(options.operands.len())];
    let stays =
        (git.is("checkout switch") && named.is_empty()) || (git.is("reset") && !options.has("--hard --keep --merge"));
    let folder = paths::resolve(&git.locate(".").filter(|found| found.rest.is_empty() && !stays)?.certain);
    let query = GitQuery { repository: Repository::containing(&folder)?, deadline };
    let mut found = Vec::new();
    let mut is_foreseen = !fetches && !named.is_empty() && git.is("checkout switch merge rebase cherry-pick reset");
    for revision in named.iter().take(MAX_REVISIONS).filter(|_| !git.is("pull")) {
        match is_known(revision).then(|| query.move_to(&query.commit(revision)?, &folder, &[])).flatten() {
            Some(moved) => found.extend(stakes::obstacles(&query, &moved.added, |path| moved.removed.contains(path))?),
            None => is_foreseen &= folder.join(revision).exists(),
        }
    }
    // Only an ignored file is sure to go. For any other, git refuses the command.
    let ignored = if found.is_empty() && is_foreseen { Vec::new() } else { query.ignored_files()? };
    let ignored: Vec<PathBuf> = ignored.iter().map(|path| query.repository.root.join(path)).collect();
    found.retain(|path| ignored.iter().any(|ignored| path.starts_with(ignored)));
    // What is yet to be fetched may track any of them.
    let is_small = |path: &&PathBuf| {
        !is_foreseen && path.symlink_metadata().is_ok_and(|found| !found.is_dir() && found.len() <= MIB)
    };
    let guessed = ignored.iter().filter(is_small).map(|path| (path.clone(), false));
    Some(found.into_iter().map(|path| (path, true)).chain(guessed).collect())
}
