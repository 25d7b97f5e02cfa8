//! What an undo would do to one file. It takes the chosen changes back one by one, newest first, and keeps the rest.

use std::path::{Path, PathBuf};

use super::tree_plan::TreePlan;
use crate::store::checkpoints::entry::{Content, Entry, Source, are_same, hash_of};
use crate::store::checkpoints::reading::{self, Reading};
use crate::store::checkpoints::record::{Checkpoint, FileChange, Kind, Progress, Unsaved};
use crate::store::checkpoints::restore::Step;
use crate::store::checkpoints::{Checkpoints, Limits, database};
use crate::system::files::MIB;
use crate::system::trace::Traced;

const MAX_MERGED_BYTES: u64 = 4 * MIB;

#[derive(Default)]
pub struct Wishes {
    /// Absolute. With none, all files are meant.
    pub paths: Vec<PathBuf>,
    pub removes_new: bool,
    /// A file that can't be merged is replaced.
    pub is_forced: bool,
}

/// What a plan is made from.
pub struct Records<'a> {
    pub store: &'a Checkpoints<'a>,
    pub limits: Limits,
    /// All of the project's, newest first.
    pub checkpoints: &'a [Checkpoint],
}

/// A path's content while its changes are taken back.
#[derive(Clone)]
struct Version {
    entry: Option<Entry>,
    /// Its bytes, where they were read from the tree or merged.
    bytes: Option<Vec<u8>>,
    is_merged: bool,
}

enum Obstacle {
    Conflict(&'static str),
    NoCopy(String),
}

pub struct Planner<'a> {
    pub records: &'a Records<'a>,
    pub wishes: &'a Wishes,
    pub repositories: [&'a Path; 2],
}

impl Planner<'_> {
    /// The three-way merge that takes `after` back to `before` in `version`.
    fn merge(&self, version: &Version, before: &Entry, after: &Entry) -> Option<Version> {
        let ours = version.entry.as_ref()?;
        let all = [after, ours, before];
        all.iter().all(|entry| entry.is_a_file() && entry.hash().is_some()).then_some(())?;
        let mode = if ours.mode == after.mode { before.mode } else { ours.mode };
        if ours.content == after.content || before.content == after.content || ours.content == before.content {
            let kept = if ours.content == after.content { before } else { ours };
            let bytes = version.bytes.clone().filter(|_| kept.content == ours.content);
            return Some(Version { entry: Some(Entry { mode, ..kept.clone() }), is_merged: bytes.is_some(), bytes });
        }
        all.iter().all(|entry| entry.size() <= MAX_MERGED_BYTES).then_some(())?;
        let in_git = self.records.store.contents_in_git(&self.repositories, all.into_iter());
        let text = |entry: &Entry| self.records.store.content_of(entry, &in_git).traced().ok();
        let texts = [text(after)?, version.bytes.clone().or_else(|| text(ours))?, text(before)?];
        texts.iter().all(|text| !text.contains(&0)).then_some(())?;
        let bytes = diffy::merge_bytes(&texts[0], &texts[1], &texts[2]).ok()?;
        let content = Content::File { hash: hash_of(&bytes), size: bytes.len() as u64 };
        let entry = Entry { content, mode, stamp: None, is_racy: false, source: Source::Store, is_committed: false };
        Some(Version { entry: Some(entry), bytes: Some(bytes), is_merged: true })
    }

    fn take_back(&self, present: &Version, changes: &[(&Checkpoint, &FileChange)]) -> Result<Version, Obstacle> {
        let mut version = present.clone();
        for (checkpoint, FileChange { before, after, .. }) in changes {
            let is_at = |entry: &Option<Entry>| are_same(version.entry.as_ref(), entry.as_ref());
            version = match (before, after, &version.entry) {
                _ if is_at(before) => continue,
                _ if is_at(after) || !checkpoint.knows_after => {
                    Version { entry: before.clone(), bytes: None, is_merged: false }
                }
                (None, ..) => return Err(Obstacle::Conflict("it was made by the agent, and has been changed since")),
                (_, _, None) => return Err(Obstacle::Conflict("it has been deleted since")),
                (_, None, _) => return Err(Obstacle::Conflict("another file has been made there since")),
                (Some(before), Some(after), _) => self
                    .merge(&version, before, after)
                    .ok_or(Obstacle::Conflict("it has been changed since, and the changes can't be merged"))?,
            };
        }
        self.with_a_copy(version, present)
    }

    fn with_a_copy(&self, version: Version, present: &Version) -> Result<Version, Obstacle> {
        let is_needed = !version.is_merged && !are_same(version.entry.as_ref(), present.entry.as_ref());
        match version.entry.as_ref().and_then(Entry::why_unsaved).filter(|_| is_needed) {
            Some(why) => Err(Obstacle::NoCopy(why.to_owned())),
            None => Ok(version),
        }
    }

    /// The agent's changes to `path` after those that are chosen, and then the chosen ones.
    fn with_later<'a>(&'a self, chosen: &[(&'a Checkpoint, &'a FileChange)]) -> Vec<(&'a Checkpoint, &'a FileChange)> {
        let Some((newest, file)) = chosen.first() else { return Vec::new() };
        let is_later = |other: &&Checkpoint| {
            other.id != newest.id
                && other.cause.order >= newest.cause.order
                && other.is_the_agent_s()
                && other.knows_after
                && other.root.path == newest.root.path
        };
        let later = self.records.checkpoints.iter().filter(is_later).filter_map(|other| {
            let found = other.change_to(&file.path)?;
            (found.progress != Progress::Restored && !found.is_in_doubt).then_some((other, found))
        });
        later.chain(chosen.iter().copied()).collect()
    }

    /// Returns the IDs of later checkpoints whose change to the path is taken back too.
    pub fn add(&self, tree: &mut TreePlan, changes: &[(&Checkpoint, &FileChange)], takes_later: bool) -> Vec<String> {
        let Some((checkpoint, oldest)) = changes.last() else { return Vec::new() };
        let (name, whole) = (&oldest.path, checkpoint.whole_path(oldest));
        let unsaved = |why: &str| Unsaved { path: name.clone(), why: why.to_owned() };
        let is_missing = whole.symlink_metadata().is_err_and(|error| reading::is_missing(&error))
            || reading::link_above(&tree.root, &name.0).is_some();
        let Reading { entry, bytes, .. } = match is_missing {
            true => Reading { entry: None, bytes: None, changed: 0 },
            false => reading::read(&whole, |size| reading::too_large(size, self.records.limits.file_bytes)),
        };
        let present = Version { entry, bytes, is_merged: false };
        let mut also_undone = Vec::new();
        let mut wanted = self.take_back(&present, changes);
        let is_new = oldest.before.is_none();
        if matches!(wanted, Err(Obstacle::Conflict(_))) && takes_later && !is_new {
            let all = self.with_later(changes);
            if let Ok(version) = self.take_back(&present, &all) {
                also_undone = all.iter().take(all.len() - changes.len()).map(|(later, _)| later.id.clone()).collect();
                wanted = Ok(version);
            }
        }
        let is_forced = matches!(wanted, Err(Obstacle::Conflict(_))) && self.wishes.is_forced;
        if is_forced {
            wanted =
                self.with_a_copy(Version { entry: oldest.before.clone(), bytes: None, is_merged: false }, &present);
        }
        let is_a_database = present.bytes.as_deref().is_some_and(database::is_one);
        match wanted {
            Ok(wanted) if are_same(wanted.entry.as_ref(), present.entry.as_ref()) => {}
            Ok(_) if is_a_database && !is_new && !self.wishes.is_forced && !database::side_files(&whole).is_empty() => {
                tree.conflicts.push(unsaved("it is a database that a program may have open"));
            }
            Ok(Version { entry, bytes, is_merged }) => {
                let is_unforeseen = !checkpoint.knows_after && present.entry.is_some();
                tree.overwritten.extend((is_forced || is_unforeseen || !also_undone.is_empty()).then(|| name.clone()));
                tree.in_doubt.extend(changes.iter().any(|(_, file)| file.is_in_doubt).then(|| name.clone()));
                tree.steps.push(Step {
                    path: name.clone(),
                    present: present.entry,
                    wanted: entry,
                    merged: bytes.filter(|_| is_merged),
                });
            }
            Err(Obstacle::Conflict(_)) if is_new && present.entry.is_none() => {}
            Err(Obstacle::Conflict(_)) if is_new && !self.removes_new(checkpoint) => tree.new_files.push(name.clone()),
            Err(Obstacle::Conflict(why)) => tree.conflicts.push(unsaved(why)),
            Err(Obstacle::NoCopy(why)) => tree.not_saved.push(unsaved(&why)),
        }
        also_undone
    }

    /// What an undo brought back goes again when that undo is undone.
    pub fn removes_new(&self, checkpoint: &Checkpoint) -> bool {
        self.wishes.removes_new || checkpoint.kind == Kind::Undo
    }
}
