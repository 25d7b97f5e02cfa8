//! What events add to a tree's timeline. They only append a line, and the next look takes the lines in.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::entry::{self, FileTime, Name, Observation, SECOND};
use super::record::Cause;
use crate::system::files::{self, platform};
use crate::system::git::refs::Refs;
use crate::system::trace::Traced;

pub(super) const FILE: &str = "marks.jsonl";
const LOCK_TIMEOUT: Duration = Duration::from_secs(2);

/// The names in a folder at one time.
#[derive(Serialize, Deserialize)]
pub struct FolderListing {
    pub path: Name,
    pub names: Vec<Name>,
    pub changed: FileTime,
}

/// What was seen of a tree outside a whole look.
#[derive(Default, Serialize, Deserialize)]
pub struct Seen {
    pub files: Vec<Observation>,
    pub folders: Vec<FolderListing>,
    pub refs: Refs,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Call {
    pub cause: Cause,
    pub started: FileTime,
    pub ended: Option<FileTime>,
    /// It may change files that it doesn't name, as a script may.
    pub is_opaque: bool,
    /// It is one of git's commands that throw work away.
    pub discards: bool,
    pub runs_git: bool,
    /// git is all that it runs.
    pub is_only_git: bool,
    pub is_a_subagent_s: bool,
    /// It goes on after its end was reported.
    pub is_in_background: bool,
    /// What it says that it will remove in the background.
    pub removes_later: Vec<Name>,
    /// The files that it saved, until it ends and records their changes itself.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub named: Vec<Name>,
}

#[derive(Serialize, Deserialize)]
pub struct End {
    pub key: String,
    pub time: FileTime,
    /// The call can't have begun earlier. It may have waited for permission since its start was marked.
    pub not_before: FileTime,
    pub order: i64,
    pub turn: Option<Timestamp>,
    pub is_in_background: bool,
    /// The changes to the files that it named. They have their checkpoint already.
    pub recorded: Vec<Observation>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    /// `named` are watched from now on, even if git ignores them.
    Start {
        call: Box<Call>,
        seen: Seen,
        named: Vec<Observation>,
    },
    End(End),
    /// The session has gone on, so its calls that began earlier and haven't ended never will.
    Prompt {
        session: Option<String>,
        time: Timestamp,
    },
    Glance(Seen),
    Restored(Vec<Observation>),
}

impl Mark {
    pub fn without_listings(mut self) -> Self {
        if let Self::Start { seen, .. } | Self::Glance(seen) = &mut self {
            seen.folders.clear();
        }
        self
    }

    pub fn observations(&self) -> impl Iterator<Item = &Observation> {
        let (first, second): (&[_], &[_]) = match self {
            Self::Start { seen, named, .. } => (&seen.files, named),
            Self::End(End { recorded: files, .. }) | Self::Glance(Seen { files, .. }) | Self::Restored(files) => {
                (files, &[])
            }
            Self::Prompt { .. } => (&[], &[]),
        };
        first.iter().chain(second)
    }
}

pub struct Marks {
    pub(super) path: PathBuf,
}

/// The file of marks, locked.
pub struct Appender(File);

impl Marks {
    pub fn appender(&self) -> io::Result<Appender> {
        let file = files::private::open(&self.path, File::options().read(true).append(true))?;
        files::lock(&file, LOCK_TIMEOUT)?;
        Ok(Appender(file))
    }

    pub fn append(&self, mark: &Mark) -> io::Result<()> {
        self.appender()?.append(mark)
    }

    /// The marks from byte `offset` on, and where they end.
    pub fn read(&self, offset: u64) -> io::Result<(Vec<Mark>, u64)> {
        let Appender(mut file) = self.appender()?;
        let mut bytes = Vec::new();
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        file.read_to_end(&mut bytes)?;
        drop(file);
        // A writer that was killed leaves a part of a line.
        let lines = bytes.split(|byte| *byte == b'\n').filter(|line| !line.is_empty());
        Ok((lines.filter_map(|line| serde_json::from_slice(line).traced().ok()).collect(), offset + bytes.len() as u64))
    }

    /// Removes the first `length` bytes.
    pub fn drop_start(&self, length: u64) -> io::Result<()> {
        let mut file = files::private::open_to_update(&self.path)?;
        files::lock(&file, LOCK_TIMEOUT)?;
        let mut rest = Vec::new();
        io::Seek::seek(&mut file, io::SeekFrom::Start(length))?;
        file.read_to_end(&mut rest)?;
        io::Seek::rewind(&mut file)?;
        file.write_all(&rest)?;
        file.set_len(rest.len() as u64)
    }
}

impl Appender {
    /// The time as a file would be stamped with it now. The system's clock is up to a tick ahead of that, which is long
    /// enough for an edit. No earlier change has a later stamp, and no later change an earlier one.
    pub fn file_time(&mut self) -> io::Result<FileTime> {
        if cfg!(windows) {
            return Ok(entry::now());
        }
        // Linux gives a finer stamp to a file whose last one has been looked at.
        self.0.metadata()?;
        self.0.write_all(b"\n")?;
        let stamped = platform::changed_at(&self.0.metadata()?);
        Ok(if entry::coarseness(stamped) > 0 { entry::now() } else { stamped })
    }

    /// A time that no later change is stamped before, and that is past every earlier stamp where the system allows.
    pub fn start_time(&mut self) -> io::Result<FileTime> {
        const WINDOWS_TICK: FileTime = SECOND / 60;
        self.file_time()?;
        Ok(self.file_time()? - if cfg!(windows) { WINDOWS_TICK } else { 0 })
    }

    pub fn append(&mut self, mark: &Mark) -> io::Result<()> {
        self.0.write_all(&[b"\n", &serde_json::to_vec(mark)?[..]].concat())
    }
}
