//! Sorts what a call did into a loss and an ordinary change, and records each as a checkpoint.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::Result;

use super::gone::{self, Changes};
use super::made::Made;
use super::{left_out, notices};
use crate::features::Context;
use crate::store::checkpoints::Checkpoints;
use crate::store::checkpoints::entry::{FileTime, TICK, birth, coarseness};
use crate::store::checkpoints::record::{Cause, CheckedOut, Checkpoint, FileChange, Kind, Place, RefChange, Unsaved};
use crate::system::git::query::GitQuery;

/// How the changes came to be known.
pub enum Basis<'a> {
    /// A command named the files. `is_sure` is false for those that it only might have changed.
    Command {
        is_sure: &'a dyn Fn(&Path) -> bool,
    },
    Edit {
        is_on_purpose: &'a dyn Fn(&Path) -> bool,
    },
    /// A look found them. `has_committed` says that HEAD has moved and no commit was lost.
    Look {
        runs_git: bool,
        is_only_git: bool,
        has_committed: bool,
    },
}

/// What one call did in one tree.
pub struct Findings<'a> {
    pub cause: Cause,
    pub root: Place,
    pub checked_out: Option<CheckedOut>,
    pub basis: Basis<'a>,
    /// The call is one of git's commands that throw work away.
    pub discards: bool,
    pub changes: Vec<FileChange>,
    pub refs: Vec<RefChange>,
    pub unsaved: Vec<Unsaved>,
}

fn key(change: &FileChange) -> &OsStr {
    change.path.0.as_os_str()
}

/// However little was changed, it is gone if the file is back at its commit.
pub fn is_back_at_its_commit(change: &FileChange) -> bool {
    change
        .before
        .as_ref()
        .zip(change.after.as_ref())
        .is_some_and(|(before, after)| !before.is_committed && after.is_committed)
}

impl Findings<'_> {
    fn is_gone(&self, changes: &Changes, change: &FileChange) -> bool {
        match self.basis {
            Basis::Command { is_sure } => changes.is_gone(change, self.discards && is_sure(&change.path.0)),
            Basis::Edit { is_on_purpose } => !is_on_purpose(&change.path.0) && changes.is_gone(change, false),
            Basis::Look { has_committed, .. } => {
                changes.is_gone(change, !has_committed && is_back_at_its_commit(change))
            }
        }
    }

    /// Whether the call wrote a new file itself. What git brings out, or what is moved in from outside, may be the user's.
    fn has_written(&self, change: &FileChange) -> bool {
        let written = self.root.path.0.join(&change.path.0).symlink_metadata().and_then(|metadata| metadata.modified());
        let is_older = written.is_ok_and(|time| {
            time.duration_since(UNIX_EPOCH).is_ok_and(|time| time.as_secs() as i64 + 2 < self.cause.time.as_second())
        });
        !is_older && !matches!(self.basis, Basis::Look { runs_git: true, .. })
    }

    /// A file in a folder that was moved counts too, since an edit in place gives it a new inode.
    fn mark_moved_files(&mut self) {
        let began = self.cause.time.as_nanosecond() as FileTime;
        let is_older = |path: &&Path| {
            birth(&self.root.path.0.join(path)).is_some_and(|born| born + TICK + coarseness(born) < began)
        };
        let new_paths =
            self.changes.iter().filter(|change| change.before.is_none()).map(|change| change.path.0.as_path());
        let moved: HashSet<PathBuf> = new_paths.filter(is_older).map(Path::to_owned).collect();
        let is_new = |change: &&mut FileChange| {
            change.before.is_none() && change.after.as_ref().is_some_and(|after| !after.is_a_folder())
        };
        for change in self.changes.iter_mut().filter(is_new) {
            change.is_moved_in = change.path.0.ancestors().any(|part| moved.contains(part));
        }
    }

    /// Adds to the call's checkpoints, and tells the model of uncommitted work that is gone.
    pub fn record(mut self, context: &Context, store: &Checkpoints) -> Result<()> {
        if self.changes.is_empty() && self.refs.is_empty() && self.unsaved.is_empty() {
            return Ok(());
        }
        self.mark_moved_files();
        let root = &self.root.path.0;
        let is_only_git = matches!(self.basis, Basis::Look { is_only_git: true, .. });
        let changes = Changes::new(store, root, &self.changes, !is_only_git);
        let made = LazyCell::new(|| Made::by(context, self.cause.session.as_deref()));
        let was_made = |change: &FileChange| {
            change.before.as_ref().is_some_and(|before| made.holds(&root.join(&change.path.0), before))
        };
        let gone: Vec<&FileChange> =
            self.changes.iter().filter(|change| change.before.is_some() && self.is_gone(&changes, change)).collect();
        let matters = |change: &&FileChange| !was_made(change) && !left_out::is_minor(&change.path.0);
        let git = (!gone.is_empty()).then(|| GitQuery::at(root, super::deadline(context))).flatten();
        let uncommitted = gone::beyond_git(git.as_ref(), gone.clone());
        // What git itself removes, as for a stash or a merge, was meant.
        let removed = gone.iter().copied().filter(|change| change.after.is_none() && !is_only_git);
        let lost: Vec<&FileChange> = match self.basis {
            Basis::Look { .. } => uncommitted.iter().copied().chain(removed).collect(),
            _ => gone.clone(),
        };
        let lost_commits: usize = self.refs.iter().map(|change| change.lost_commits).sum();

        let stored = |kind| {
            let checked_out = self.checked_out.clone();
            let empty = Checkpoint { checked_out, ..Checkpoint::new(kind, &self.cause, self.root.clone()) };
            store.get(&empty.id).filter(|stored| stored.cause.key == self.cause.key).unwrap_or(empty)
        };
        let (mut loss, mut change) = (stored(Kind::Loss), stored(Kind::Change));
        let was_a_loss = !loss.is_empty();
        let has_lost = was_a_loss || !lost.is_empty() || lost_commits > 0 || !self.unsaved.is_empty();
        let in_loss = self.part_of_the_loss(&gone, &loss, has_lost);
        loss.is_slight &= !lost.iter().any(matters) && lost_commits == 0 && self.unsaved.is_empty();
        let is_news =
            |change: &&FileChange| matters(change) && change.before.as_ref().is_some_and(|before| before.size() > 0);
        let news = uncommitted.into_iter().filter(is_news).map(|change| change.path.clone()).collect();

        let is_own = |change: &&FileChange| match changes.origin_of(change) {
            Some(origin) if change.before.is_none() => was_made(origin),
            _ if change.before.is_none() => self.has_written(change),
            _ => was_made(change),
        };
        let with_a_file =
            self.changes.iter().filter(|change| change.after.as_ref().is_some_and(|after| after.is_a_file()));
        let own: Vec<_> = with_a_file
            .filter(is_own)
            .filter_map(|change| Some((root.join(&change.path.0), change.after.as_ref()?)))
            .collect();
        Made::add(context, self.cause.session.as_deref(), &own);

        let (lost_files, changed_files): (Vec<_>, Vec<_>) =
            self.changes.into_iter().zip(in_loss).partition(|(_, is_lost)| *is_lost);
        let (lost_refs, moved_refs): (Vec<_>, Vec<_>) =
            self.refs.into_iter().partition(|change| change.lost_commits > 0 || (has_lost && self.discards));
        for (checkpoint, files, refs, unsaved) in
            [(&mut loss, lost_files, lost_refs, self.unsaved), (&mut change, changed_files, moved_refs, Vec::new())]
        {
            if !files.is_empty() || !refs.is_empty() || !unsaved.is_empty() {
                checkpoint.add(files.into_iter().map(|(file, _)| file).collect());
                checkpoint.refs.extend(refs);
                checkpoint.unsaved.extend(unsaved);
                store.record(checkpoint)?;
            }
        }
        let notice = notices::Notice { checkpoint: loss.id, paths: news, lost_commits };
        notices::queue(context, self.cause.session.as_deref(), notice);
        Ok(())
    }

    /// For each change, whether a plain `undo` should take it back. `loss` is what is already recorded of the call.
    fn part_of_the_loss(&self, gone: &[&FileChange], loss: &Checkpoint, has_lost: bool) -> Vec<bool> {
        let gone: HashSet<&OsStr> = gone.iter().map(|change| key(change)).collect();
        let is_lost = |change: &FileChange| match self.basis {
            Basis::Command { is_sure } if change.before.is_some() && is_sure(&change.path.0) => true,
            _ => has_lost && (self.discards || gone.contains(key(change)) || change.after.is_none()),
        };
        let lost: HashSet<&Path> = self
            .changes
            .iter()
            .filter(|change| is_lost(change))
            .chain(&loss.files)
            .map(|change| &*change.path.0)
            .collect();
        if lost.len() >= self.changes.len() + loss.files.len() {
            return vec![true; self.changes.len()];
        }
        let above: HashSet<&Path> = lost.iter().flat_map(|path| path.ancestors().skip(1)).collect();
        // What now stands in the way of a lost file must go for it to come back.
        let is_in_the_way = |path: &Path| above.contains(path) || path.ancestors().any(|part| lost.contains(part));
        self.changes.iter().map(|change| is_in_the_way(&change.path.0)).collect()
    }
}
