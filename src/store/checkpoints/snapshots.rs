//! Snapshots of a tree's uncommitted files, and the requests for a new one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::entry::{Entry, Name, hash_of};
use super::{Checkpoints, Unsaved, read_json};
use crate::system::files;
use crate::system::trace::Traced;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// When the scan for it began.
    pub time: Timestamp,
    /// The commit, if git was asked.
    pub head: Option<String>,
    pub files: BTreeMap<Name, Entry>,
    /// Tracked files that were not as committed, deleted ones too.
    pub listed: BTreeSet<Name>,
    pub unsaved: Vec<Unsaved>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Request {
    pub session: Option<String>,
    /// The command that has just ended, if one has.
    pub command: Option<String>,
}

pub struct Snapshots<'a> {
    checkpoints: &'a Checkpoints<'a>,
    folder: PathBuf,
}

fn short_hash(path: &Path) -> String {
    hash_of(path.as_os_str().as_encoded_bytes())[..24].to_owned()
}

impl<'a> Checkpoints<'a> {
    pub fn snapshots(&'a self, root: &Path) -> Snapshots<'a> {
        Snapshots { checkpoints: self, folder: self.folder.join("trees").join(short_hash(root)) }
    }
}

impl Snapshots<'_> {
    pub fn last(&self) -> Option<Snapshot> {
        read_json(&self.folder.join("look.json"))
    }

    pub fn write(&self, snapshot: &Snapshot) -> io::Result<()> {
        self.checkpoints.put_in_place(&self.folder.join("look.json"), &serde_json::to_vec(snapshot)?, false)
    }

    /// Records a snapshot of one file, which needs no lock. The next whole snapshot takes it in.
    pub fn note(&self, path: &Path, entry: Entry) -> io::Result<()> {
        let snapshot = Snapshot { files: [(Name(path.to_owned()), entry)].into(), ..Snapshot::default() };
        self.checkpoints.put_in_place(
            &self.folder.join(format!("notes/{}.json", short_hash(path))),
            &serde_json::to_vec(&snapshot)?,
            false,
        )
    }

    /// Reads and removes the files in `folder`, in order of name. A file that arrives meanwhile stays.
    fn take<T: DeserializeOwned>(&self, folder: &str) -> Vec<T> {
        let take = |path: &PathBuf| {
            let taken = path.with_extension("part");
            std::fs::rename(path, &taken).traced().ok()?;
            let value = read_json(&taken);
            let _ = std::fs::remove_file(taken).traced();
            value
        };
        files::below(&self.folder.join(folder), 0, "json").iter().filter_map(take).collect()
    }

    pub fn take_notes(&self) -> BTreeMap<Name, Entry> {
        self.take("notes").into_iter().flat_map(|snapshot: Snapshot| snapshot.files).collect()
    }

    pub fn has_begun(&self) -> bool {
        self.folder.exists()
    }

    fn is_wanted(&self) -> bool {
        !files::below(&self.folder.join("wanted"), 0, "json").is_empty()
    }

    /// The caller must hold the lock.
    pub fn take_requests(&self) -> Vec<Request> {
        self.take("wanted")
    }

    pub fn lock_file(&self) -> io::Result<File> {
        files::private::open_to_update(&self.folder.join("lock"))
    }

    /// Queues `request`, and runs `scan` on the queue unless another process is already doing so for this tree.
    pub fn serve(&self, request: Request, mut scan: impl FnMut(Vec<Request>) -> Result<()>) -> Result<()> {
        let name = format!("wanted/{}-{}.json", Timestamp::now().as_microsecond(), std::process::id());
        self.checkpoints.put_in_place(&self.folder.join(name), &serde_json::to_vec(&request)?, false)?;
        // The lock is let go before the list is read again, so no request is left behind.
        while self.is_wanted() {
            let lock = self.lock_file()?;
            if lock.try_lock().is_err() {
                break;
            }
            match self.take_requests() {
                taken if taken.is_empty() => break,
                taken => scan(taken)?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn format_1_is_read() {
        let snapshot: super::Snapshot =
            serde_json::from_str(include_str!("../../../tests/formats/checkpoints.v1/look.json")).unwrap();
        assert_eq!(snapshot.files.values().map(super::Entry::size).collect::<Vec<_>>(), [6]);
    }
}
