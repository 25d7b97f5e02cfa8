//! Copies of work that git can't give back. `docs/checkpoints.md` has the format.
//!
//! A content is whole in the store before any record names it, and a record is put in place by one rename. So a process
//! that is killed leaves at most what nothing refers to.

pub mod database;
pub mod entry;
pub mod marks;
mod meter;
pub mod open_calls;
mod prune;
pub mod reading;
pub mod record;
pub mod restore;
pub mod saver;
pub mod timeline;
mod version_1;
pub mod worth;

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use anyhow::{Context as _, Result, ensure};
use serde::de::DeserializeOwned;

use self::entry::{Entry, hash_of};
use self::record::Checkpoint;
use super::Store;
use crate::system::files::{self, platform};
use crate::system::trace::Traced;

pub const FOLDER: &str = "checkpoints.v1";
const RECORDS: &str = "list.v2";
const BLOCK_BYTES: u64 = 4096;

#[derive(Clone, Copy)]
pub struct Limits {
    pub file_bytes: u64,
    pub bytes: u64,
    pub days: u64,
}

pub struct Checkpoints<'a> {
    store: Store<'a>,
    pub folder: PathBuf,
    /// What has been written, and is not yet on the meter.
    added: AtomicU64,
}

impl<'a> Store<'a> {
    pub fn checkpoints(self) -> Result<Checkpoints<'a>> {
        Ok(Checkpoints { store: self, folder: self.path(FOLDER)?, added: AtomicU64::new(0) })
    }
}

fn on_disk(bytes: u64) -> u64 {
    bytes.next_multiple_of(BLOCK_BYTES)
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    let bytes = files::read_limited(path, u64::MAX - 1).traced().ok()??;
    serde_json::from_str(str::from_utf8(&bytes).traced().ok()?).traced().ok()
}

fn read_record(path: &Path) -> Option<Checkpoint> {
    if path.parent()?.ends_with(version_1::RECORDS) { version_1::read_record(path) } else { read_json(path) }
}

impl Checkpoints<'_> {
    fn record_path(&self, folder: &str, id: &str) -> PathBuf {
        self.folder.join(folder).join(format!("{id}.json"))
    }

    fn record_paths(&self) -> impl Iterator<Item = PathBuf> {
        [RECORDS, version_1::RECORDS].into_iter().flat_map(|folder| files::below(&self.folder.join(folder), 0, "json"))
    }

    fn object_path(&self, hash: &str) -> PathBuf {
        self.folder.join("objects").join(format!("{hash}.gz"))
    }

    /// Writes a file with one rename. With `is_durable`, it has reached the disk when this returns.
    fn put_in_place(&self, path: &Path, bytes: &[u8], is_durable: bool) -> io::Result<()> {
        let folder = path.parent().unwrap_or(&self.folder);
        let begin = || tempfile::Builder::new().suffix(".part").tempfile_in(folder);
        let mut file = begin().or_else(|_| platform::create_private_folders(folder).and_then(|()| begin()))?;
        file.as_file_mut().write_all(bytes)?;
        if is_durable {
            file.as_file().sync_all()?;
        }
        let replaced = path.metadata().map_or(0, |metadata| on_disk(metadata.len()));
        self.added.fetch_add(on_disk(bytes.len() as u64).saturating_sub(replaced), Ordering::Relaxed);
        file.persist(path).map(drop).map_err(|failed| failed.error)
    }

    /// Saves the checkpoint's record, or removes it if the checkpoint is empty.
    pub fn record(&self, checkpoint: &Checkpoint) -> io::Result<()> {
        let path = self.record_path(RECORDS, &checkpoint.id);
        if checkpoint.is_empty() {
            files::remove_if_present(&path)?;
        } else {
            self.put_in_place(&path, &serde_json::to_vec(checkpoint)?, checkpoint.kind == record::Kind::Undo)?;
        }
        files::remove_if_present(&self.record_path(version_1::RECORDS, &checkpoint.id))
    }

    /// A checkpoint whose call is over.
    pub fn get(&self, id: &str) -> Option<Checkpoint> {
        let read = |folder| read_record(&self.record_path(folder, id));
        id.bytes().all(|byte| byte.is_ascii_hexdigit()).then(|| read(RECORDS).or_else(|| read(version_1::RECORDS)))?
    }

    /// Newest first, open ones too.
    pub fn all(&self) -> Vec<Checkpoint> {
        let open = self.open_calls().into_iter().flat_map(|call| call.checkpoints);
        let mut found: Vec<Checkpoint> = self.record_paths().filter_map(|path| read_record(&path)).collect();
        found.extend(open.filter(|checkpoint| checkpoint.files.iter().any(|file| file.before.is_some())));
        found.sort_by_key(|checkpoint| (std::cmp::Reverse(checkpoint.cause.order), checkpoint.id.clone()));
        found.dedup_by(|one, other| one.id == other.id);
        found
    }

    /// In no order, one at a time, open ones too. It may have older ones as well.
    pub fn since(&self, time: SystemTime) -> impl Iterator<Item = Checkpoint> {
        let is_recent = move |path: &PathBuf| {
            path.metadata().and_then(|found| found.modified()).is_ok_and(|changed| changed >= time)
        };
        let open = self.open_calls().into_iter().flat_map(|call| call.checkpoints);
        self.record_paths().filter(is_recent).filter_map(|path| read_record(&path)).chain(open)
    }

    /// Records that can't be read, or that name a content which is gone.
    pub fn damaged(&self) -> Vec<PathBuf> {
        let is_whole = |checkpoint: Checkpoint| checkpoint.saved().all(|(_, before)| self.holds(before));
        self.record_paths().filter(|path| !read_record(path).is_some_and(is_whole) && path.exists()).collect()
    }

    /// False if the entry's copy should be in the store, and isn't.
    pub fn holds(&self, entry: &Entry) -> bool {
        entry.stored_hash().is_none_or(|hash| self.object_path(hash).metadata().is_ok_and(|found| found.len() > 0))
    }

    /// Reads a stored content, and checks it against its hash.
    pub fn content(&self, hash: &str) -> Result<Vec<u8>> {
        let compressed = fs::read(self.object_path(hash)).context("its copy is gone")?;
        let mut bytes = Vec::with_capacity(compressed.len());
        let is_read = flate2::bufread::GzDecoder::new(&compressed[..]).read_to_end(&mut bytes).traced().is_ok();
        ensure!(is_read && hash_of(&bytes) == hash, "its copy is damaged");
        Ok(bytes)
    }
}
