//! What is known of one tree: its files as they were last seen, and the calls that may have changed them since.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::entry::{Entry, FileTime, Name, hash_of};
use super::marks::{self, Call, Marks};
use super::record::{FileChange, Place, Unsaved};
use super::{Checkpoints, read_json, version_1};
use crate::system::files;
use crate::system::git::identity::birth_of;
use crate::system::git::refs::Refs;
use crate::system::trace::Traced;

pub(super) const FOLDER: &str = "timelines.v1";
const FILES: &str = "files.json";
pub(super) const HISTORY: &str = "history.json";
const WATCHED: &str = "watched.json";
const MAX_NEWER_FILES: usize = 200;

/// Each path with what it held. A path's bytes are its key, since comparing by components is several times slower.
pub type Files = foldhash::HashMap<OsString, Entry>;

/// A difference between two observations of a path.
#[derive(Serialize, Deserialize)]
pub struct TimedChange {
    pub change: FileChange,
    pub time: FileTime,
    /// An earlier look found it, and left it until its call ends.
    #[serde(default)]
    pub has_waited: bool,
}

#[derive(Serialize, Deserialize)]
pub struct TimedRefChange {
    pub name: String,
    pub before: Option<String>,
    pub after: Option<String>,
    pub time: FileTime,
}

/// All of a state but its files, which are many and often unchanged.
#[derive(Default, Serialize, Deserialize)]
pub struct History {
    pub root: Place,
    /// When the last look began. `None` before the first.
    pub looked: Option<FileTime>,
    /// The last look saw every file, so one that it didn't see is new.
    pub is_complete: bool,
    /// git listed the files.
    pub is_a_repository: bool,
    pub refs: Refs,
    /// Calls that haven't ended, or whose changes no look has taken in yet.
    pub calls: Vec<Call>,
    /// Changes that were made while a call was open. They are that call's if it turns out to have run.
    pub waiting: Vec<TimedChange>,
    pub waiting_refs: Vec<TimedRefChange>,
    /// Paths that only a call has brought into the state, and when it did.
    pub named: BTreeMap<Name, FileTime>,
    pub unsaved: Vec<Unsaved>,
    /// Entries that replace those in the file of files, so that a few changes don't rewrite all of a large tree's.
    #[serde(default)]
    pub newer_files: BTreeMap<Name, Option<Entry>>,
}

/// The few paths that an event has time to check, with their change times at the last look.
#[derive(Default, Serialize, Deserialize)]
pub struct Watched {
    pub looked: FileTime,
    pub files: Vec<(Name, FileTime)>,
    pub folders: Vec<(Name, FileTime)>,
    /// Submodules and other repositories inside the tree. Each has a timeline of its own.
    pub nested: Vec<Name>,
}

pub struct Timeline<'a> {
    checkpoints: &'a Checkpoints<'a>,
    folder: PathBuf,
    pub root: PathBuf,
    pub marks: Marks,
}

impl<'a> Checkpoints<'a> {
    pub fn timeline(&'a self, root: &Path) -> Timeline<'a> {
        let folder = self.folder.join(FOLDER).join(&hash_of(root.as_os_str().as_encoded_bytes())[..24]);
        Timeline { checkpoints: self, marks: Marks { path: folder.join(marks::FILE) }, folder, root: root.to_owned() }
    }
}

/// The files of the timeline in `folder`.
pub(super) fn read_files(folder: &Path, history: &History) -> Option<Files> {
    let rows: Vec<(Name, Entry)> = read_json(&folder.join(FILES))?;
    let mut files: Files = rows.into_iter().map(|(name, entry)| (name.0.into_os_string(), entry)).collect();
    for (name, entry) in &history.newer_files {
        match entry {
            Some(entry) => files.insert(name.0.clone().into(), entry.clone()),
            None => files.remove(name.0.as_os_str()),
        };
    }
    Some(files)
}

impl Timeline<'_> {
    fn write(&self, name: &str, value: &impl Serialize) -> io::Result<()> {
        self.checkpoints.put_in_place(&self.folder.join(name), &serde_json::to_vec(value)?, false)
    }

    pub fn has_begun(&self) -> bool {
        self.folder.exists() || self.snapshot_of_version_1().exists()
    }

    fn snapshot_of_version_1(&self) -> PathBuf {
        let snapshots = self.checkpoints.folder.join(version_1::SNAPSHOTS);
        snapshots.join(self.folder.file_name().unwrap_or_default()).join(version_1::SNAPSHOT_FILE)
    }

    pub fn history(&self) -> Option<History> {
        read_json(&self.folder.join(HISTORY))
    }

    /// The state of the last look. Without its files, the history doesn't claim that there was one.
    pub fn state(&self) -> (History, Files) {
        let history = self.history().unwrap_or_default();
        if let Some(files) = read_files(&self.folder, &history) {
            return (history, files);
        }
        let older = version_1::read_snapshot(&self.snapshot_of_version_1()).unwrap_or_default();
        let held = older.into_iter().filter(|(_, entry)| self.checkpoints.holds(entry));
        let files = held.map(|(name, entry)| (name.0.into_os_string(), entry)).collect();
        (History { looked: None, is_complete: false, ..history }, files)
    }

    /// `changed` are the paths whose entries are not as `state` gave them. With `None`, any may be.
    pub fn write_state(&self, history: &mut History, files: &Files, changed: Option<Vec<OsString>>) -> io::Result<()> {
        match changed.filter(|changed| changed.len() + history.newer_files.len() <= MAX_NEWER_FILES) {
            Some(changed) => {
                let newer = changed.into_iter().map(|path| (files.get(&path).cloned(), path));
                history.newer_files.extend(newer.map(|(entry, path)| (Name(path.into()), entry)));
            }
            None => {
                self.write(FILES, &files.iter().map(|(path, entry)| (Name(path.into()), entry)).collect::<Vec<_>>())?;
                history.newer_files.clear();
                files::remove_if_present(&self.snapshot_of_version_1())?;
            }
        }
        self.write(HISTORY, history)
    }

    pub fn watched(&self) -> Watched {
        read_json(&self.folder.join(WATCHED)).unwrap_or_default()
    }

    /// As `watched`, for an event that may be the first since the tree was moved.
    pub fn watched_even_if_moved(&self) -> Watched {
        read_json(&self.folder.join(WATCHED)).unwrap_or_else(|| {
            let lock = self.was_elsewhere().then(|| self.lock_file().traced().ok()).flatten();
            if lock.as_ref().is_some_and(|lock| lock.try_lock().is_ok()) {
                let _ = self.follow_a_move().traced();
            }
            self.watched()
        })
    }

    pub fn write_watched(&self, watched: &Watched) -> io::Result<()> {
        self.write(WATCHED, watched)
    }

    /// Whoever holds this lock may take in marks and write the state.
    pub fn lock_file(&self) -> io::Result<File> {
        files::private::open_to_update(&self.folder.join("lock"))
    }

    pub fn has_marks(&self) -> bool {
        self.marks.path.metadata().is_ok_and(|metadata| metadata.len() > 1)
    }

    /// The timeline of the path that the tree had before it was moved here, unless it has one of its own by now.
    fn before_the_move(&self) -> Option<PathBuf> {
        if self.folder.join(HISTORY).exists() {
            return None;
        }
        let here = Place::of(&self.root);
        let has_moved_here = |folder: &PathBuf| {
            read_json::<History>(&folder.join(HISTORY))
                .is_some_and(|other| other.root.is_same_folder(&here) && birth_of(&other.root.path.0) != here.birth)
        };
        fs::read_dir(self.checkpoints.folder.join(FOLDER))
            .ok()?
            .flatten()
            .map(|entry| entry.path())
            .find(has_moved_here)
    }

    pub fn was_elsewhere(&self) -> bool {
        self.before_the_move().is_some()
    }

    /// If the tree has just been moved here, takes over the timeline of its old path. If another folder has been moved
    /// aside for it, forgets what was known of that one. The caller holds the lock.
    pub fn follow_a_move(&self) -> io::Result<()> {
        let is_another_s = |root: Place| root.path.0 == self.root && root.has_moved_aside();
        if self.history().map(|history| history.root).is_some_and(is_another_s) {
            [FILES, WATCHED, HISTORY].iter().try_for_each(|name| files::remove_if_present(&self.folder.join(name)))?;
        }
        let Some(old) = self.before_the_move() else { return Ok(()) };
        let (earlier, _) = Marks { path: old.join(marks::FILE) }.read(0)?;
        let (later, end) = self.marks.read(0)?;
        earlier.iter().chain(&later).try_for_each(|mark| self.marks.append(mark))?;
        self.marks.drop_start(end)?;
        for name in [FILES, WATCHED, HISTORY] {
            let _ = fs::rename(old.join(name), self.folder.join(name)).traced();
        }
        fs::remove_dir_all(old)
    }

    /// Runs `look`, unless another process is looking at this tree. That one then looks once more.
    pub fn serve(&self, mut look: impl FnMut() -> anyhow::Result<()>) -> anyhow::Result<()> {
        let request = self.folder.join("wanted");
        files::private::open_to_update(&request)?;
        // The lock is let go before the request is checked again, so none is left behind.
        while request.exists() {
            let lock = self.lock_file()?;
            if lock.try_lock().is_err() {
                break;
            }
            files::remove_if_present(&request)?;
            look()?;
        }
        Ok(())
    }
}
