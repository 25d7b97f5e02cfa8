//! What a path held at one time.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};

use crate::system::files::platform;
use crate::system::trace::Traced;

/// Nanoseconds since 1970, as file systems count them.
pub type FileTime = i64;
pub const SECOND: FileTime = 1_000_000_000;
/// The longest tick of a kernel's clock for files.
pub const TICK: FileTime = SECOND / 50;

/// A path of any bytes. In JSON, `%` and what isn't UTF-8 are written as `%XX`, and every slash is a forward one.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", from = "String")]
pub struct Name(pub PathBuf);

impl From<Name> for String {
    fn from(name: Name) -> Self {
        if let Some(plain) = name.0.to_str().filter(|text| !text.contains(['%', '\\'])) {
            return plain.to_owned();
        }
        let encoded = |chunk: std::str::Utf8Chunk| {
            chunk.invalid().iter().fold(chunk.valid().replace('%', "%25"), |text, byte| format!("{text}%{byte:02X}"))
        };
        let text: String = name.0.as_os_str().as_encoded_bytes().utf8_chunks().map(encoded).collect();
        if cfg!(windows) { text.replace('\\', "/") } else { text }
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        if !text.contains('%') {
            return Self(text.into());
        }
        Self(platform::path_of_bytes(&percent_encoding::percent_decode_str(&text).collect::<Vec<u8>>()))
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    /// The hash is empty if the file couldn't be read.
    File {
        hash: String,
        size: u64,
    },
    Link(Name),
    Folder,
}

/// Where a file's bytes can be had.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    #[default]
    Store,
    /// The ID of a committed blob with the very same bytes.
    Git(String),
    /// Why there is no copy, in words that can follow the file's name.
    Nowhere(String),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub content: Content,
    pub mode: u32,
    /// The file's size, times and inode. While they are unchanged, the file need not be read to know that it is the
    /// same.
    pub stamp: Option<String>,
    /// It was read so soon after a change that another might have left the same stamp.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_racy: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub source: Source,
    /// git found it unchanged from its commit.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_committed: bool,
}

/// What a path held when it was looked at.
#[derive(Clone, Serialize, Deserialize)]
pub struct Observation {
    pub path: Name,
    /// `None` if nothing was there.
    pub entry: Option<Entry>,
    /// The path's own change time. For one that is gone, that of the nearest folder above it.
    pub changed: FileTime,
}

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub fn hash_of(bytes: &[u8]) -> String {
    crate::system::hash::sha256(bytes)
}

pub fn stamp_of(metadata: &Metadata) -> String {
    let written = metadata.modified().traced().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let written = written.unwrap_or_default().as_nanos() as u64;
    let changed = platform::change_time(metadata) as i64;
    format!("{} {written} {changed} {}", metadata.len(), platform::file_number(metadata))
}

pub fn now() -> FileTime {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as FileTime
}

/// How much later than `time` a change may really have been. Some file systems count only every other second.
pub fn coarseness(time: FileTime) -> FileTime {
    if time % SECOND == 0 { 2 * SECOND } else { 0 }
}

/// When `path` was last changed or, if it is gone, the nearest folder above it.
pub fn last_change(path: &Path) -> FileTime {
    path.ancestors().find_map(|part| part.symlink_metadata().ok()).map_or(0, |found| platform::changed_at(&found))
}

/// When the file at `path` was made, where the file system knows.
pub fn birth(path: &Path) -> Option<FileTime> {
    Some(path.symlink_metadata().ok()?.created().ok()?.duration_since(UNIX_EPOCH).ok()?.as_nanos() as FileTime)
}

/// Whether two paths, or one at two times, hold the same.
pub fn are_same(one: Option<&Entry>, other: Option<&Entry>) -> bool {
    let (Some(one), Some(other)) = (one, other) else { return one.is_none() && other.is_none() };
    match (&one.content, &other.content) {
        (Content::File { .. }, Content::File { .. }) if one.hash().is_none() || other.hash().is_none() => {
            one.stamp == other.stamp
        }
        (Content::File { .. }, _) => one.content == other.content && one.mode == other.mode,
        _ => one.content == other.content,
    }
}

impl Entry {
    pub fn new(content: Content, metadata: &Metadata) -> Self {
        let changed = platform::changed_at(metadata);
        let is_a_folder = content == Content::Folder;
        Self {
            content,
            mode: platform::mode(metadata).unwrap_or(0o644),
            stamp: (!is_a_folder).then(|| stamp_of(metadata)),
            is_racy: !is_a_folder && (now() - changed).abs() < TICK + coarseness(changed),
            source: Source::Store,
            is_committed: false,
        }
    }

    pub fn hash(&self) -> Option<&str> {
        if let Content::File { hash, .. } = &self.content {
            Some(hash.as_str()).filter(|hash| !hash.is_empty())
        } else {
            None
        }
    }

    /// The hash of the copy that the store has, or once had.
    pub fn stored_hash(&self) -> Option<&str> {
        self.hash().filter(|_| self.source == Source::Store)
    }

    /// The file's inode, which a rename doesn't change.
    pub fn file_number(&self) -> Option<&str> {
        self.stamp.as_ref()?.split(' ').nth(3).filter(|number| *number != "0")
    }

    pub fn size(&self) -> u64 {
        if let Content::File { size, .. } = self.content { size } else { 0 }
    }

    pub fn is_a_file(&self) -> bool {
        matches!(self.content, Content::File { .. })
    }

    pub fn is_a_folder(&self) -> bool {
        self.content == Content::Folder
    }

    pub fn why_unsaved(&self) -> Option<&str> {
        if let Source::Nowhere(why) = &self.source { Some(why) } else { None }
    }
}
