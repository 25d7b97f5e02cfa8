//! Makes a checkpoint of what has changed between two snapshots of a tree.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use super::losses;
use crate::features::Context;
use crate::store::checkpoints::entry::{Content, Entry, Name};
use crate::store::checkpoints::saver::Saver;
use crate::store::checkpoints::snapshots::{Request, Snapshot};
use crate::store::checkpoints::{Checkpoint, Checkpoints, Kind, SavedFile, system_time};
use crate::system::files::platform;
use crate::system::git::changes::{Changed, GitQuery, Status};
use crate::system::trace::Traced;

const BETWEEN_COMMANDS: &str = "(between commands)";
const MAX_FILES_FROM_GIT: usize = 2000;
const MAX_PAIRS: usize = 100;
const LINK_MODE: u32 = 0o120_000;
/// No command runs for longer.
const MAX_COMMAND_TIME: Duration = Duration::from_secs(3600);

pub struct Comparison<'a> {
    pub context: &'a Context<'a>,
    pub store: &'a Checkpoints<'a>,
    pub root: &'a Path,
    pub git: Option<&'a GitQuery>,
    pub status: Option<&'a Status>,
    pub old: &'a Snapshot,
    /// The old files that were recorded after the old snapshot, at an edit or a restore.
    pub noted: &'a BTreeSet<Name>,
    pub new: &'a Snapshot,
}

impl Comparison<'_> {
    /// Records a checkpoint of the changes. `ran` are the commands that have ended since the old snapshot.
    pub fn record(&self, saver: &mut Saver, ran: &[&Request]) -> Result<()> {
        let commands: Vec<&str> = ran.iter().filter_map(|request| request.command.as_deref()).collect();
        let title = if commands.is_empty() {
            BETWEEN_COMMANDS.to_owned()
        } else {
            crate::analysis::gist::of(&commands.join("; "), 240)
        };
        let mut checkpoint = Checkpoint::new(Kind::Change, &title, self.root, &super::tree_root(self.context));
        let is_same = |name: &Name, entry: &Entry| match self.new.files.get(name) {
            Some(now) => now.content == entry.content && now.mode == entry.mode,
            None => entry.is_at(&self.root.join(&name.0)),
        };
        let changed = self.old.files.iter().filter(|(name, entry)| !is_same(name, entry) && self.store.holds(entry));
        checkpoint.files = changed.map(|(name, entry)| SavedFile::new(&name.0, entry.clone())).collect();
        let is_deleted = |name: &Name| self.root.join(&name.0).symlink_metadata().is_err();
        checkpoint.unsaved = self.old.unsaved.iter().filter(|unsaved| is_deleted(&unsaved.path)).cloned().collect();
        let mut previously_clean = if ran.is_empty() { Vec::new() } else { self.previously_clean() };
        if checkpoint.files.is_empty() && checkpoint.unsaved.is_empty() && previously_clean.is_empty() {
            return Ok(());
        }
        let covered_elsewhere = self.covered_elsewhere();
        checkpoint.files.retain(|file| !covered_elsewhere.contains(&file.path));
        checkpoint.unsaved.retain(|unsaved| !covered_elsewhere.contains(&unsaved.path));
        previously_clean.retain(|file| !covered_elsewhere.contains(&Name(file.path.clone())));

        let arrived = self
            .new
            .files
            .iter()
            .filter(|(name, now)| self.old.files.get(name).is_none_or(|old| old.content != now.content));
        let arrived: Vec<(&Name, &Entry)> = arrived.collect();
        let moved_here: HashSet<String> =
            arrived.iter().filter_map(|(_, entry)| entry.hash().map(str::to_owned)).collect();
        let mut gone = losses::gone(self.store, &checkpoint, &moved_here, false);
        if gone.len() * arrived.len() <= MAX_PAIRS {
            gone.retain(|file| !arrived.iter().any(|(name, entry)| self.has_become(file, name, entry)));
        }
        // However little was changed, it is gone if the file is back at its commit.
        let is_discarded = |file: &&SavedFile| {
            self.is_clean(&file.path) && !gone.iter().any(|lost| lost.path == file.path) && !is_deleted(&file.path)
        };
        let discarded: Vec<SavedFile> = checkpoint.files.iter().filter(is_discarded).cloned().collect();
        gone.extend(discarded);
        let has_links = gone.iter().any(|file| file.entry.hash().is_none());
        let gone = losses::beyond_git(self.git, gone);
        let committed = Checkpoint { files: self.as_committed(saver, &previously_clean), ..checkpoint.clone() };
        // What git itself removes, as for a stash or a merge, was meant.
        let is_removed = |file: &SavedFile| {
            is_deleted(&file.path) && file.entry.hash().is_none_or(|hash| !moved_here.contains(hash))
        };
        let has_removed =
            committed.files.iter().any(is_removed) && !commands.iter().all(|command| command.starts_with("git "));
        if !gone.is_empty() || has_links || !checkpoint.unsaved.is_empty() || has_removed {
            checkpoint.kind = Kind::Loss;
        } else if ran.is_empty() {
            // No command ran and nothing was lost, so these are the user's own edits.
            return Ok(());
        }
        checkpoint.files.extend(committed.files);
        checkpoint.files.sort_by(|one, other| one.path.cmp(&other.path));
        self.store.record(&checkpoint)?;
        if let Some(request) = ran.last() {
            losses::note(self.context, request.session.as_deref(), &checkpoint, &gone);
        }
        Ok(())
    }

    /// Whether a new file is the old one, moved and then edited, or compressed.
    fn has_become(&self, old: &SavedFile, name: &Name, new: &Entry) -> bool {
        let content = |entry: &Entry| self.store.content(entry.hash()?).traced().ok();
        let is_alike =
            || content(&old.entry).zip(content(new)).is_some_and(|(old, new)| !losses::is_mostly_replaced(&old, &new));
        !self.old.files.contains_key(name) && (name.0.with_extension("") == old.path.0 || is_alike())
    }

    /// Whether git finds the file unchanged, on the same commit as before.
    fn is_clean(&self, name: &Name) -> bool {
        let is_unlisted =
            |status: &Status| status.changed.binary_search_by(|changed| changed.path.cmp(&name.0)).is_err();
        self.old.head == self.new.head
            && self.status.is_some_and(is_unlisted)
            && self.git.is_some_and(|git| git.ignores(&name.0).is_none())
    }

    /// The paths that another checkpoint covers, since a call that named them has run meanwhile.
    fn covered_elsewhere(&self) -> BTreeSet<Name> {
        let since = system_time(self.old.time);
        let is_meanwhile =
            |other: &Checkpoint| other.kind == Kind::Open || other.settled.is_some_and(|time| time >= self.old.time);
        let others = self.store.since(since.checked_sub(MAX_COMMAND_TIME).unwrap_or(since));
        let overlapping = others.into_iter().filter(|other| other.root.0 == self.root && is_meanwhile(other));
        // A checkpoint doesn't cover a file that was edited after it was saved.
        let answers_for = |file: &SavedFile| {
            !file.is_restored
                && (!self.noted.contains(&file.path)
                    || self.old.files.get(&file.path).is_some_and(|old| old.content == file.entry.content))
        };
        overlapping
            .flat_map(|other| {
                other
                    .files
                    .into_iter()
                    .filter(answers_for)
                    .map(|file| file.path)
                    .chain(other.unsaved.into_iter().map(|file| file.path))
            })
            .collect()
    }

    /// Files that were as committed at the old snapshot, and no longer are. With them a deleted folder comes back
    /// whole.
    fn previously_clean(&self) -> Vec<&Changed> {
        let was_clean = |file: &&Changed| {
            file.committed_mode != 0
                && !self.old.listed.contains(&Name(file.path.clone()))
                && !self.old.files.contains_key(&Name(file.path.clone()))
        };
        let status = self.status.filter(|_| self.old.head == self.new.head);
        status.iter().flat_map(|status| &status.changed).filter(was_clean).take(MAX_FILES_FROM_GIT).collect()
    }

    fn as_committed(&self, saver: &mut Saver, files: &[&Changed]) -> Vec<SavedFile> {
        let Some(git) = self.git.filter(|git| !files.is_empty() && !git.converts_files()) else {
            return Vec::new();
        };
        let contents = git.committed_contents(files);
        let kept = |(file, bytes): (&&Changed, Option<Vec<u8>>)| {
            let content = if file.committed_mode == LINK_MODE {
                Content::Link(Name(platform::path_of_bytes(&bytes?)))
            } else {
                saver.put(&bytes?).traced().ok()?
            };
            let entry = Entry { content, mode: file.committed_mode & 0o777, stamp: None };
            (!entry.is_at(&self.root.join(&file.path))).then(|| SavedFile::new(&file.path, entry))
        };
        files.iter().zip(contents).filter_map(kept).collect()
    }
}
