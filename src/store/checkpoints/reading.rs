//! Reads what a path holds now, whole or not at all.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::database;
use super::entry::{Content, Entry, FileTime, Name, Source, hash_of, last_change, stamp_of};
use crate::system::files::{self, MIB, platform};

const TRIES: usize = 3;

pub struct Reading {
    /// `None` if there is nothing to lose: no such path, or a pipe or a device.
    pub entry: Option<Entry>,
    /// A file's content, unless the entry says why it couldn't be read.
    pub bytes: Option<Vec<u8>>,
    pub changed: FileTime,
}

/// The cause of a failure, in words that can follow a file's name.
pub fn why(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full".to_owned(),
        io::ErrorKind::ReadOnlyFilesystem => {
            "the state is read-only here; the user can run this outside the sandbox".to_owned()
        }
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    }
}

pub fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

impl Reading {
    pub fn of_nothing(path: &Path) -> Self {
        Self { entry: None, bytes: None, changed: last_change(path) }
    }

    fn without_bytes(content: Content, metadata: &Metadata) -> Self {
        Self { entry: Some(Entry::new(content, metadata)), bytes: None, changed: platform::changed_at(metadata) }
    }

    fn unread(metadata: Option<&Metadata>, why: String) -> Self {
        let content = Content::File { hash: String::new(), size: metadata.map_or(0, Metadata::len) };
        let entry = Entry {
            content,
            mode: metadata.and_then(platform::mode).unwrap_or(0o644),
            stamp: metadata.map(stamp_of),
            is_racy: false,
            source: Source::Nowhere(why),
            is_committed: false,
        };
        Self { entry: Some(entry), bytes: None, changed: metadata.map_or(0, platform::changed_at) }
    }
}

/// The link that has the place of a folder on the way from `root` to `path`. What is behind it is not at `path`: it
/// belongs to where the link leads.
pub fn link_above(root: &Path, path: &Path) -> Option<PathBuf> {
    let mut folder = root.to_owned();
    path.parent()?.components().find_map(|name| {
        folder.push(name);
        folder.is_symlink().then(|| folder.clone())
    })
}

/// Reads `path`. `refuse` is given a file's size, and says why it is not to be read.
pub fn read(path: &Path, refuse: impl Fn(u64) -> Option<String>) -> Reading {
    let mut last = None;
    for _ in 0..TRIES {
        let metadata = match path.symlink_metadata() {
            Ok(metadata) => metadata,
            Err(error) if is_missing(&error) => return Reading::of_nothing(path),
            Err(error) => return Reading::unread(None, why(&error)),
        };
        if metadata.is_dir() {
            return Reading::without_bytes(Content::Folder, &metadata);
        } else if metadata.is_symlink() {
            let Ok(target) = fs::read_link(path) else { continue };
            return Reading::without_bytes(Content::Link(Name(target)), &metadata);
        } else if !metadata.is_file() {
            return Reading::of_nothing(path);
        } else if let Some(why) = refuse(metadata.len()) {
            return Reading::unread(Some(&metadata), why);
        }
        match read_steady(path, &metadata, &refuse) {
            Ok(Some(reading)) => return reading,
            Ok(None) => last = Some(metadata),
            Err(error) => return Reading::unread(Some(&metadata), why(&error)),
        }
    }
    Reading::unread(last.as_ref(), "it keeps changing".to_owned())
}

/// `None` if the file changed during the read.
fn read_steady(
    path: &Path,
    metadata: &Metadata,
    refuse: impl Fn(u64) -> Option<String>,
) -> io::Result<Option<Reading>> {
    let mut bytes = match files::read_limited(path, metadata.len()) {
        Ok(Some(bytes)) => bytes,
        Err(error) if error.kind() != io::ErrorKind::FileTooLarge => return Err(error),
        _ => return Ok(None),
    };
    let log = database::is_one(&bytes).then(|| database::log_of(path)).flatten();
    if let Some(log) = &log {
        if let Some(why) = refuse(metadata.len() + log.metadata.len()) {
            return Err(io::Error::other(why));
        }
        let Some(whole) = log.applied_to(&bytes)? else { return Ok(None) };
        bytes = whole;
    }
    if !path.symlink_metadata().is_ok_and(|after| stamp_of(&after) == stamp_of(metadata)) {
        return Ok(None);
    }
    let mut entry = Entry::new(Content::File { hash: hash_of(&bytes), size: bytes.len() as u64 }, metadata);
    let mut changed = platform::changed_at(metadata);
    if let Some(log) = log {
        entry.stamp = Some(database::stamp(metadata, &log));
        changed = changed.max(platform::changed_at(&log.metadata));
    }
    Ok(Some(Reading { entry: Some(entry), bytes: Some(bytes), changed }))
}

pub fn too_large(size: u64, limit: u64) -> Option<String> {
    (size > limit).then(|| format!("too large: {} MB, over checkpoints.max_file_mb", size.div_ceil(MIB)))
}

/// Whether `path` holds `entry` now. A matching stamp spares the read.
pub fn is_at(entry: Option<&Entry>, path: &Path) -> bool {
    if let Some(entry) = entry.filter(|entry| !entry.is_racy && entry.is_a_file())
        && let Ok(metadata) = path.symlink_metadata()
        && entry.stamp == Some(stamp_of(&metadata))
        && database::log_of(path).is_none()
    {
        return true;
    }
    // A database's log adds to what is read.
    let limit = entry.filter(|entry| entry.hash().is_some()).map_or(0, |entry| 2 * entry.size() + 64 * MIB);
    super::entry::are_same(entry, read(path, |size| too_large(size, limit)).entry.as_ref())
}
