//! What a path held at one time.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::system::files::{platform, read_limited};
use crate::system::trace::Traced;

/// The coarsest clock that a file system has. A file that is newer could change again, and keep its times.
const TICK: Duration = Duration::from_secs(2);

/// A path of any bytes. In JSON, `%` and what isn't UTF-8 are written as `%XX`, and every slash is a forward one.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", from = "String")]
pub struct Name(pub PathBuf);

impl From<Name> for String {
    fn from(name: Name) -> Self {
        let encoded = |chunk: std::str::Utf8Chunk| {
            chunk.invalid().iter().fold(chunk.valid().replace('%', "%25"), |text, byte| format!("{text}%{byte:02X}"))
        };
        let text: String = name.0.as_os_str().as_encoded_bytes().utf8_chunks().map(encoded).collect();
        if cfg!(windows) { text.replace('\\', "/") } else { text }
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(platform::path_of_bytes(&percent_encoding::percent_decode_str(&text).collect::<Vec<u8>>()))
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    File { hash: String, size: u64 },
    Link(Name),
    Folder,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub content: Content,
    pub mode: u32,
    /// The file's size, times and inode. While they are unchanged, the file need not be read to know that it is the
    /// same.
    pub stamp: Option<String>,
}

pub fn hash_of(bytes: &[u8]) -> String {
    crate::system::hash::sha256(bytes)
}

pub fn stamp_of(metadata: &Metadata) -> String {
    let written =
        metadata.modified().traced().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default();
    format!(
        "{} {} {} {}",
        metadata.len(),
        written.as_nanos(),
        platform::change_time(metadata),
        platform::file_number(metadata)
    )
}

impl Entry {
    pub fn new(content: Content, metadata: &Metadata) -> Self {
        let is_settled = metadata.modified().traced().is_ok_and(|time| time.elapsed().is_ok_and(|age| age > TICK));
        Self { content, mode: platform::mode(metadata).unwrap_or(0o644), stamp: is_settled.then(|| stamp_of(metadata)) }
    }

    pub fn hash(&self) -> Option<&str> {
        if let Content::File { hash, .. } = &self.content { Some(hash) } else { None }
    }

    pub fn size(&self) -> u64 {
        if let Content::File { size, .. } = self.content { size } else { 0 }
    }

    /// Whether `path` holds this now.
    pub fn is_at(&self, path: &Path) -> bool {
        let Ok(metadata) = path.symlink_metadata() else { return false };
        match &self.content {
            Content::Folder => metadata.is_dir(),
            Content::Link(target) => fs::read_link(path).traced().is_ok_and(|actual| actual == target.0),
            Content::File { .. } if self.stamp.as_ref() == Some(&stamp_of(&metadata)) => true,
            Content::File { hash, size } => {
                metadata.is_file()
                    && metadata.len() == *size
                    && platform::mode(&metadata).is_none_or(|mode| mode == self.mode)
                    && read_limited(path, *size)
                        .traced()
                        .is_ok_and(|bytes| bytes.is_some_and(|bytes| hash_of(&bytes) == *hash))
            }
        }
    }
}
