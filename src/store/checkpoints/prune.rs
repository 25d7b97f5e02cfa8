//! Keeps the store within its size and age. What is hardest to get back goes last.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use jiff::{SignedDuration, Timestamp};

use super::entry::{Entry, Source};
use super::marks::{self, Marks};
use super::record::{Cause, Checkpoint, Kind};
use super::timeline::{self, History};
use super::{Checkpoints, Limits, on_disk, read_json, read_record, version_1, worth};
use crate::system::files;
use crate::system::trace::Traced;

const MAX_CHECKPOINTS: usize = 5000;
/// Copies that nothing names any more are cleared once this much has been added.
const SLACK_BYTES: u64 = 32 * files::MIB;
const HOUR: SignedDuration = SignedDuration::from_hours(1);
const RECENT: SignedDuration = SignedDuration::from_hours(24);
const DROPPED: &str = "its copy was dropped to stay within checkpoints.max_mb";

/// Hands out the store's room. What gets none is removed.
struct Allotment {
    /// The copies that have no room yet, each with its size.
    copies: HashMap<String, u64>,
    used: u64,
}

impl Allotment {
    /// Gives room to `bytes` and to the copies, if all of it fits within `limit`.
    fn take<'a>(&mut self, bytes: u64, hashes: impl IntoIterator<Item = &'a str>, limit: u64) -> bool {
        let hashes: HashSet<&str> = hashes.into_iter().collect();
        let needs = bytes + hashes.iter().filter_map(|hash| self.copies.get(*hash)).sum::<u64>();
        let fits = needs == 0 || self.used + needs <= limit;
        if fits {
            self.used += needs;
            hashes.iter().for_each(|hash| drop(self.copies.remove_entry(*hash)));
        }
        fits
    }

    fn has_room(&self, entry: &Entry) -> bool {
        entry.stored_hash().is_none_or(|hash| !self.copies.contains_key(hash))
    }

    /// Gives room to the earlier contents in `records`, source first and then data. A record gets room with its first.
    fn take_records(&mut self, records: &mut [&mut Record], limit: u64) {
        for is_data in [false, true] {
            for Record { checkpoint, bytes, is_kept, .. } in records.iter_mut().map(|record| &mut **record) {
                let saved = checkpoint.saved().filter(|(_, before)| before.is_a_file());
                let mut copies =
                    saved.map(|(file, before)| (worth::is_data(&file.path.0, before.size()), before)).peekable();
                if copies.peek().is_none() && !*is_kept {
                    *is_kept = self.take(*bytes, [], limit);
                }
                for (_, before) in copies.filter(|(kind, _)| *kind == is_data) {
                    *is_kept |= self.take(if *is_kept { 0 } else { *bytes }, before.stored_hash(), limit);
                }
            }
        }
    }
}

struct Record {
    path: PathBuf,
    bytes: u64,
    checkpoint: Checkpoint,
    is_kept: bool,
}

fn size_of(path: &Path) -> u64 {
    let Ok(metadata) = path.symlink_metadata() else { return 0 };
    let inside = metadata.is_dir().then(|| fs::read_dir(path).traced().ok()).flatten().into_iter().flatten().flatten();
    on_disk(metadata.len()) + inside.map(|entry| size_of(&entry.path())).sum::<u64>()
}

fn written(path: &Path) -> Option<Timestamp> {
    path.metadata().ok()?.modified().traced().ok()?.try_into().ok()
}

fn inside(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

/// The copies that a tree's timeline, or its snapshot of format 1, refers to.
fn hashes_in_timeline(folder: &Path) -> Vec<String> {
    let history: History = read_json(&folder.join(timeline::HISTORY)).unwrap_or_default();
    let files = timeline::read_files(folder, &history).unwrap_or_default();
    let older = version_1::read_snapshot(&folder.join(version_1::SNAPSHOT_FILE)).unwrap_or_default();
    let (marks, _) = Marks { path: folder.join(marks::FILE) }.read(0).traced().unwrap_or_default();
    let waiting = history.waiting.iter().flat_map(|found| found.change.before.iter().chain(&found.change.after));
    let marked = marks.iter().flat_map(|mark| mark.observations()).flat_map(|seen| &seen.entry);
    let entries = files.values().chain(older.values()).chain(waiting).chain(marked);
    entries.filter_map(|entry| entry.stored_hash().map(str::to_owned)).collect()
}

impl Checkpoints<'_> {
    /// All that the store takes up on the disk.
    pub fn size(&self) -> u64 {
        size_of(&self.folder)
    }

    /// Does nothing if pruning isn't due, or while a save goes on.
    pub fn prune(&self, limits: Limits) -> Result<()> {
        let now = Timestamp::now();
        let Some(meter) = self.folder.exists().then(|| self.meter(|meter| meter.clone())).flatten() else {
            return Ok(());
        };
        let is_fresh = meter.pruned.is_some_and(|time| now.duration_since(time).abs() < HOUR);
        if is_fresh && meter.size <= limits.bytes.min(meter.size_when_pruned + SLACK_BYTES) {
            return Ok(());
        }
        let lock = files::private::open_to_update(&self.folder.join("objects.lock"))?;
        let patience = Duration::from_secs(if meter.size > limits.bytes { 10 } else { 0 });
        if files::lock(&lock, patience).is_err() {
            return Ok(());
        }
        self.remove_leftovers(now)?;
        let sized = |path: PathBuf| Some((path.file_stem()?.to_str()?.to_owned(), size_of(&path)));
        let copies = inside(&self.folder.join("objects")).into_iter().filter_map(sized).collect();
        let mut room = Allotment { copies, used: self.overhead() };
        // Some room is left free, so that the next write doesn't make pruning due again.
        let limit = limits.bytes / 32 * 31;
        let is_expired = |time: Timestamp| now.duration_since(time) > HOUR * 24 * limits.days as i32;

        let mut records = self.records_to_prune();
        let is_a_loss =
            |checkpoint: &Checkpoint| matches!(checkpoint.kind, Kind::Loss | Kind::Undo) && !checkpoint.is_slight;
        let current = records.iter_mut().filter(|record| !is_expired(record.checkpoint.cause.time));
        let (losses, others): (Vec<_>, Vec<_>) = current.partition(|record| is_a_loss(&record.checkpoint));
        let (mut recent, mut older): (Vec<_>, Vec<_>) = losses
            .into_iter()
            .take(MAX_CHECKPOINTS)
            .partition(|record| now.duration_since(record.checkpoint.cause.time) < RECENT);
        let (mut changes, mut lesser): (Vec<_>, Vec<_>) = others
            .into_iter()
            .take(MAX_CHECKPOINTS)
            .partition(|record| record.checkpoint.kind == Kind::Change || record.checkpoint.is_slight);

        self.prune_open_calls(&mut room, limit)?;
        let newest = recent.len().min(1);
        room.take_records(&mut recent[..newest], limit);
        room.take_records(&mut recent, limits.room_for_losses());
        let size_of_losses = room.used;
        self.prune_timelines(&mut room, limit, is_expired)?;
        for group in [&mut recent, &mut older, &mut lesser, &mut changes] {
            room.take_records(group, limit);
        }
        let dropped = self.prune_records(records, &mut room, limit)?;
        room.copies.keys().try_for_each(|hash| files::remove_if_present(&self.object_path(hash)))?;
        self.meter(|meter| {
            (meter.size, meter.size_when_pruned, meter.size_of_losses) = (room.used, room.used, size_of_losses);
            meter.pruned = Some(now);
            dropped.iter().rev().for_each(|cause| meter.note_dropped(cause));
        });
        Ok(())
    }

    /// The folders themselves, and the files at the top.
    fn overhead(&self) -> u64 {
        let own_size = |path: &PathBuf| path.metadata().map_or(0, |metadata| on_disk(metadata.len()));
        inside(&self.folder).iter().chain([&self.folder]).map(own_size).sum()
    }

    /// Newest first. One that can't be read stays for `doctor` to report.
    fn records_to_prune(&self) -> Vec<Record> {
        let read = |path: PathBuf| {
            Some(Record { bytes: size_of(&path), checkpoint: read_record(&path)?, path, is_kept: false })
        };
        let mut records: Vec<Record> = self.record_paths().filter_map(read).collect();
        records.sort_by_key(|record| std::cmp::Reverse(record.checkpoint.cause.order));
        records
    }

    /// Removes what a killed writer left.
    fn remove_leftovers(&self, now: Timestamp) -> Result<()> {
        let is_old = |path: &PathBuf| written(path).is_some_and(|time| now.duration_since(time).abs() > HOUR);
        let is_an_object = |path: &PathBuf| path.parent().is_some_and(|folder| folder.ends_with("objects"));
        let mut useless =
            files::below(&self.folder, 2, "part").into_iter().filter(|path| is_an_object(path) || is_old(path));
        Ok(useless.try_for_each(|path| files::remove_if_present(&path))?)
    }

    /// A call that may yet run has been promised its copies, so it comes first.
    fn prune_open_calls(&self, room: &mut Allotment, limit: u64) -> Result<()> {
        let mut calls = self.open_calls();
        calls.sort_by_key(|call| std::cmp::Reverse(call.checkpoints.first().map(|checkpoint| checkpoint.cause.order)));
        for call in calls {
            let bytes = size_of(&self.open_call_path(&call.key));
            let saved = call.checkpoints.iter().flat_map(Checkpoint::saved);
            if !room.take(bytes, saved.filter_map(|(_, before)| before.stored_hash()), limit) {
                self.close(&call.key)?;
            }
        }
        Ok(())
    }

    /// A timeline stays or goes as a whole, since the next look can begin it again.
    fn prune_timelines(&self, room: &mut Allotment, limit: u64, is_expired: impl Fn(Timestamp) -> bool) -> Result<()> {
        let folders =
            [timeline::FOLDER, version_1::SNAPSHOTS].into_iter().flat_map(|name| inside(&self.folder.join(name)));
        let mut folders: Vec<_> =
            folders.map(|folder| (inside(&folder).iter().filter_map(|path| written(path)).max(), folder)).collect();
        folders.sort();
        for (used, folder) in folders.into_iter().rev() {
            let is_in_use = used.is_some_and(|time| !is_expired(time))
                && (folder.starts_with(self.folder.join(timeline::FOLDER))
                    || folder.join(version_1::SNAPSHOT_FILE).exists());
            if !is_in_use || !room.take(size_of(&folder), hashes_in_timeline(&folder).iter().map(String::as_str), limit)
            {
                fs::remove_dir_all(folder)?;
            }
        }
        Ok(())
    }

    /// Removes the records that got no room, and notes in the others which copies are gone. Returns the agent's
    /// calls whose record was removed.
    fn prune_records(&self, records: Vec<Record>, room: &mut Allotment, limit: u64) -> Result<Vec<Cause>> {
        let (mut kept, dropped): (Vec<Record>, Vec<Record>) = records.into_iter().partition(|record| record.is_kept);
        // What a call left behind serves only to merge the user's later edits.
        for after in kept.iter().flat_map(|record| &record.checkpoint.files).flat_map(|file| &file.after) {
            room.take(0, after.stored_hash(), limit);
        }
        for Record { checkpoint, .. } in &mut kept {
            let befores = checkpoint.files.iter_mut().filter_map(|file| file.before.as_mut());
            let without_room: Vec<&mut Entry> = befores.filter(|before| !room.has_room(before)).collect();
            if !without_room.is_empty() {
                without_room.into_iter().for_each(|before| before.source = Source::Nowhere(DROPPED.to_owned()));
                self.record(checkpoint)?;
            }
        }
        dropped.iter().try_for_each(|record| files::remove_if_present(&record.path))?;
        let checkpoints = dropped.iter().map(|record| &record.checkpoint);
        Ok(checkpoints
            .filter(|checkpoint| checkpoint.is_the_agent_s())
            .map(|checkpoint| checkpoint.cause.clone())
            .collect())
    }
}
