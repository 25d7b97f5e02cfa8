//! Copies of work that git can't give back. `docs/checkpoints.md` has the format.
//!
//! A content is whole in the store before any record names it, and a record is put in place by one rename. So a process
//! that is killed leaves at most what nothing refers to.

pub mod entry;
mod prune;
pub mod restore;
pub mod saver;
pub mod snapshots;

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context as _, Result, ensure};
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::entry::{Entry, Name, hash_of};
use super::Store;
use crate::system::files::{self, platform};
use crate::system::trace::Traced;

pub const FOLDER: &str = "checkpoints.v1";

#[derive(Clone, Copy)]
pub struct Limits {
    pub file_bytes: u64,
    pub bytes: u64,
    pub days: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// Its command has not been seen to end, so it holds all that the command might destroy.
    Open,
    /// Work was lost.
    Loss,
    /// Files changed in an ordinary way, as by a formatter or a move.
    Change,
    /// What `undo` wrote over.
    Undo,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SavedFile {
    /// Relative to the checkpoint's root.
    pub path: Name,
    #[serde(flatten)]
    pub entry: Entry,
    #[serde(default)]
    pub is_restored: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Unsaved {
    pub path: Name,
    pub why: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    pub id: String,
    pub time: Timestamp,
    /// When its call was seen to end, if it was saved for one.
    pub settled: Option<Timestamp>,
    pub kind: Kind,
    /// Its command made only small edits, or destroyed only what the session had made.
    #[serde(default)]
    pub is_slight: bool,
    /// Redacted, and short.
    pub command: String,
    /// With its links resolved.
    pub root: Name,
    /// Where the agent was working, which need not hold the files.
    pub project: Name,
    pub files: Vec<SavedFile>,
    pub unsaved: Vec<Unsaved>,
}

impl SavedFile {
    pub fn new(path: &Path, entry: Entry) -> Self {
        Self { path: Name(path.to_owned()), entry, is_restored: false }
    }
}

impl Checkpoint {
    pub fn new(kind: Kind, command: &str, root: &Path, project: &Path) -> Self {
        let time = Timestamp::now();
        let id = hash_of(format!("{time} {} {}", std::process::id(), root.display()).as_bytes())[..8].to_owned();
        let root = Name(root.to_owned());
        let project = Name(project.to_owned());
        let settled = (kind == Kind::Undo).then_some(time);
        Self {
            id,
            time,
            settled,
            kind,
            is_slight: false,
            command: command.to_owned(),
            root,
            project,
            files: Vec::new(),
            unsaved: Vec::new(),
        }
    }

    /// Whether the file is not as it was saved.
    pub fn differs(&self, file: &SavedFile) -> bool {
        !file.entry.is_at(&self.root.0.join(&file.path.0))
    }
}

pub struct Checkpoints<'a> {
    store: Store<'a>,
    pub folder: PathBuf,
}

impl<'a> Store<'a> {
    pub fn checkpoints(self) -> Result<Checkpoints<'a>> {
        Ok(Checkpoints { store: self, folder: self.path(FOLDER)? })
    }
}

pub fn system_time(time: Timestamp) -> SystemTime {
    SystemTime::UNIX_EPOCH + std::time::Duration::from_micros(time.as_microsecond().max(0) as u64)
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).traced().ok()?).traced().ok()
}

impl Checkpoints<'_> {
    fn record_path(&self, id: &str) -> PathBuf {
        self.folder.join("list").join(format!("{id}.json"))
    }

    fn object_path(&self, hash: &str) -> PathBuf {
        self.folder.join("objects").join(format!("{hash}.gz"))
    }

    /// Writes a file with one rename. With `is_durable`, it has reached the disk when this returns.
    fn put_in_place(&self, path: &Path, bytes: &[u8], is_durable: bool) -> io::Result<()> {
        let folder = path.parent().unwrap_or(&self.folder);
        let begin = || tempfile::Builder::new().suffix(".part").tempfile_in(folder);
        let mut file = begin().traced().or_else(|_| platform::create_private_folders(folder).and_then(|()| begin()))?;
        file.as_file_mut().write_all(bytes)?;
        if is_durable {
            file.as_file().sync_all()?;
        }
        file.persist(path).map(drop).map_err(|failed| failed.error)
    }

    /// Saves the checkpoint's record, or removes it if the checkpoint is empty.
    pub fn record(&self, checkpoint: &Checkpoint) -> io::Result<()> {
        let path = self.record_path(&checkpoint.id);
        if checkpoint.files.is_empty() && checkpoint.unsaved.is_empty() {
            return files::remove_if_present(&path);
        }
        self.put_in_place(&path, &serde_json::to_vec(checkpoint)?, checkpoint.kind == Kind::Undo)
    }

    pub fn get(&self, id: &str) -> Option<Checkpoint> {
        id.bytes().all(|byte| byte.is_ascii_hexdigit()).then(|| read_json(&self.record_path(id)))?
    }

    /// The checkpoints written since `time`, newest first.
    pub fn since(&self, time: SystemTime) -> Vec<Checkpoint> {
        let is_recent = |path: &&PathBuf| {
            path.metadata().and_then(|metadata| metadata.modified()).traced().is_ok_and(|written| written >= time)
        };
        let paths = files::below(&self.folder.join("list"), 0, "json");
        let mut found: Vec<Checkpoint> = paths.iter().filter(is_recent).filter_map(|path| read_json(path)).collect();
        found.sort_by_key(|checkpoint| std::cmp::Reverse(checkpoint.time));
        found
    }

    pub fn all(&self) -> Vec<Checkpoint> {
        self.since(SystemTime::UNIX_EPOCH)
    }

    /// Records that can't be read, or that name a content which is gone.
    pub fn damaged(&self) -> Vec<PathBuf> {
        let is_whole = |checkpoint: Checkpoint| checkpoint.files.iter().all(|file| self.holds(&file.entry));
        let paths = files::below(&self.folder.join("list"), 0, "json").into_iter();
        paths.filter(|path| !read_json(path).is_some_and(is_whole) && path.exists()).collect()
    }

    pub fn holds(&self, entry: &Entry) -> bool {
        entry.hash().is_none_or(|hash| self.object_path(hash).metadata().is_ok_and(|metadata| metadata.len() > 0))
    }

    /// Reads a stored content, and checks it against its hash.
    pub fn content(&self, hash: &str) -> Result<Vec<u8>> {
        let file = fs::File::open(self.object_path(hash)).context("its copy is gone")?;
        let mut bytes = Vec::new();
        let is_read = flate2::read::GzDecoder::new(file).read_to_end(&mut bytes).traced().is_ok();
        ensure!(is_read && hash_of(&bytes) == hash, "its copy is damaged");
        Ok(bytes)
    }
}
