//! Keeps the store within its size and age. The oldest goes first.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::Result;

use super::entry::Entry;
use super::snapshots::Snapshot;
use super::{Checkpoint, Checkpoints, FOLDER, Limits, read_json};
use crate::system::files;
use crate::system::trace::Traced;

const MAX_CHECKPOINTS: usize = 2000;
const BLOCK_BYTES: u64 = 4096;
/// Copies that nothing names any more are cleared once this much has been added.
const SLACK_BYTES: u64 = 32 * files::MIB;
const HOUR: Duration = Duration::from_secs(3600);

pub fn on_disk(bytes: u64) -> u64 {
    bytes.next_multiple_of(BLOCK_BYTES)
}

/// A checkpoint or a snapshot: a file that refers to stored contents.
struct Referrer {
    path: PathBuf,
    time: SystemTime,
    hashes: HashSet<String>,
    is_a_checkpoint: bool,
}

fn hashes<'a>(entries: impl Iterator<Item = &'a Entry>) -> HashSet<String> {
    entries.filter_map(|entry| entry.hash().map(str::to_owned)).collect()
}

fn written(path: &std::path::Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().traced().ok()
}

impl Checkpoints<'_> {
    /// Updates the store's size now and its size after the last pruning. They serve only to tell when the next pruning
    /// is due.
    fn sizes<T>(&self, change: impl FnOnce(&mut (u64, u64)) -> T) -> Option<T> {
        self.store.folder(FOLDER).traced().ok()?.update("size.json", change).traced().ok()
    }

    pub(super) fn change_size(&self, change: impl FnOnce(u64) -> u64) {
        self.sizes(|(size, _)| *size = change(*size));
    }

    pub fn size(&self) -> u64 {
        let objects = fs::read_dir(self.folder.join("objects")).traced().into_iter().flatten().flatten();
        objects.filter_map(|file| file.metadata().ok()).map(|metadata| on_disk(metadata.len())).sum()
    }

    /// Newest first.
    fn referrers(&self) -> Vec<Referrer> {
        let checkpoints = files::below(&self.folder.join("list"), 0, "json").into_iter().filter_map(|path| {
            let checkpoint: Option<Checkpoint> = read_json(&path);
            let time =
                checkpoint.as_ref().map(|checkpoint| super::system_time(checkpoint.time)).or_else(|| written(&path))?;
            let hashes = hashes(checkpoint.iter().flat_map(|checkpoint| &checkpoint.files).map(|file| &file.entry));
            Some(Referrer { path, time, hashes, is_a_checkpoint: true })
        });
        let snapshots = files::below(&self.folder.join("trees"), 2, "json").into_iter().filter_map(|path| {
            let hashes = hashes(read_json::<Snapshot>(&path).unwrap_or_default().files.values());
            Some(Referrer { time: written(&path)?, path, hashes, is_a_checkpoint: false })
        });
        let mut all: Vec<Referrer> = checkpoints.chain(snapshots).collect();
        all.sort_by_key(|referrer| std::cmp::Reverse(referrer.time));
        // The newest checkpoint is kept first: a snapshot can be taken again, but lost work can't.
        if let Some(newest) = all.iter().position(|referrer| referrer.is_a_checkpoint) {
            all[..=newest].rotate_right(1);
        }
        all
    }

    /// Does nothing if pruning isn't due, or while a save is under way.
    pub fn prune(&self, limits: Limits) -> Result<()> {
        let now = SystemTime::now();
        let stamp = self.folder.join("pruned");
        let age = |time: SystemTime| now.duration_since(time).unwrap_or_default();
        let has_grown = || self.sizes(|(size, pruned)| *size > limits.bytes.min(*pruned + SLACK_BYTES)).unwrap_or(true);
        if !self.folder.exists() || (written(&stamp).is_some_and(|time| age(time) < HOUR) && !has_grown()) {
            return Ok(());
        }
        let lock = files::private::open_to_update(&self.folder.join("objects.lock"))?;
        if lock.try_lock().is_err() {
            return Ok(());
        }
        let objects = fs::read_dir(self.folder.join("objects")).traced().into_iter().flatten().flatten();
        let mut unnamed: HashMap<PathBuf, u64> =
            objects.filter_map(|file| Some((file.path(), on_disk(file.metadata().ok()?.len())))).collect();
        let mut size = 0;
        let mut checkpoints = 0;
        for referrer in self.referrers() {
            let paths: Vec<PathBuf> = referrer.hashes.iter().map(|hash| self.object_path(hash)).collect();
            let needs: u64 = paths.iter().filter_map(|path| unnamed.get(path)).sum();
            checkpoints += usize::from(referrer.is_a_checkpoint);
            let is_too_much = (size > 0 && size + needs > limits.bytes)
                || (referrer.is_a_checkpoint && checkpoints > MAX_CHECKPOINTS);
            if is_too_much || age(referrer.time) > HOUR * 24 * limits.days as u32 {
                files::remove_if_present(&referrer.path)?;
                continue;
            }
            size += needs;
            paths.iter().for_each(|path| drop(unnamed.remove_entry(path)));
        }
        let left_over = files::below(&self.folder.join("list"), 0, "part").into_iter().chain(files::below(
            &self.folder.join("trees"),
            2,
            "part",
        ));
        let mut useless =
            unnamed.into_keys().chain(left_over.filter(|path| written(path).is_some_and(|time| age(time) > HOUR)));
        useless.try_for_each(|path| files::remove_if_present(&path))?;
        self.sizes(|sizes| *sizes = (size, size));
        Ok(files::private::open_to_update(&stamp)?.set_modified(now)?)
    }
}
