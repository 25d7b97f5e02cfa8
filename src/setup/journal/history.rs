//! The record of past changes: a numbered folder for each, with the files' bytes before and after.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{FileChange, Kind, content};
use crate::agents::hook_file::entry::holds_ours;
use crate::config::Scope;
use crate::system::environment::Environment;
use crate::system::files::staged::{self, Staged};
use crate::system::files::{self, paths, platform, private};

pub const VERSION: u32 = 1;
const ENTRY_FILE: &str = "entry.json";
/// The folder's name while its files are being replaced.
const UNFINISHED: &str = "unfinished";
const ENTRIES_KEPT: usize = 200;

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub v: u32,
    pub id: u64,
    pub time: Timestamp,
    pub command: String,
    pub scope: Scope,
    /// `None` for user and managed scope.
    pub project: Option<PathBuf>,
    pub undoes: Option<u64>,
    pub files: Vec<FileChange>,
}

pub struct Journal {
    pub(super) folder: PathBuf,
}

fn content_file(folder: &Path, index: usize, side: &str) -> PathBuf {
    folder.join(format!("{index}.{side}"))
}

/// A backup that has gone missing must never read as "there was no file".
fn read_content(folder: &Path, index: usize, side: &str) -> Result<Option<Vec<u8>>> {
    let path = content_file(folder, index, side);
    let bytes = content(&path)?;
    ensure!(bytes.is_some() || path.with_added_extension("absent").exists(), "the journal has lost {}", path.display());
    Ok(bytes)
}

fn read_entry(folder: &Path) -> Result<Entry> {
    let path = folder.join(ENTRY_FILE);
    let entry: Entry =
        serde_json::from_slice(&fs::read(&path)?).with_context(|| format!("{} is damaged", path.display()))?;
    ensure!(entry.v == VERSION, "{} was written by a newer hooksmith", path.display());
    Ok(entry)
}

fn with_contents(folder: &Path, index: usize, file: &FileChange) -> Result<FileChange> {
    Ok(FileChange {
        before: read_content(folder, index, "before")?,
        after: read_content(folder, index, "after")?,
        ..file.clone()
    })
}

impl Journal {
    pub fn of(environment: &Environment) -> Result<Self> {
        Ok(Self { folder: environment.state_folder()?.join("journal") })
    }

    fn folder_of(&self, id: u64) -> PathBuf {
        self.folder.join(format!("{id:06}"))
    }

    fn ids(&self) -> Result<Vec<u64>> {
        let folders = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            other => other.with_context(|| format!("can't read {}", self.folder.display()))?,
        };
        let mut ids: Vec<u64> =
            folders.flatten().filter_map(|folder| folder.file_name().to_str()?.parse().ok()).collect();
        ids.sort_unstable();
        Ok(ids)
    }

    pub(super) fn next_id(&self) -> Result<u64> {
        Ok(self.ids()?.last().map_or(1, |last| last + 1))
    }

    /// Oldest first, without the files' contents. One that can't be read is left out.
    pub fn entries(&self) -> Result<Vec<Entry>> {
        Ok(self.ids()?.into_iter().filter_map(|id| read_entry(&self.folder_of(id)).ok()).collect())
    }

    /// With the files' contents.
    pub fn entry(&self, id: u64) -> Result<Entry> {
        let folder = self.folder_of(id);
        ensure!(folder.exists(), "there is no change {id}; `hooksmith history` lists them");
        let entry = read_entry(&folder)?;
        let files = entry
            .files
            .iter()
            .enumerate()
            .map(|(index, file)| with_contents(&folder, index, file))
            .collect::<Result<_>>()?;
        Ok(Entry { files, ..entry })
    }

    /// Newest first, for as far back as they can be read.
    pub fn changes_to(&self, path: &Path) -> Result<impl Iterator<Item = FileChange>> {
        let target = paths::resolve(path);
        let find = move |entry: Entry| {
            let index = entry.files.iter().position(|file| file.path == path || file.target == target)?;
            Some(with_contents(&self.folder_of(entry.id), index, &entry.files[index]))
        };
        Ok(self.entries()?.into_iter().rev().filter_map(find).map_while(Result::ok))
    }

    /// The path of a file that is gone, and that we last left with the content that `file` has.
    pub fn vanished_file_like(&self, file: &FileChange) -> Result<Option<PathBuf>> {
        let paths: BTreeSet<PathBuf> =
            self.entries()?.into_iter().flat_map(|entry| entry.files).map(|old| old.path).collect();
        let is_like = |path: &PathBuf| {
            path.file_name() == file.path.file_name()
                && !path.exists()
                && self
                    .changes_to(path)
                    .is_ok_and(|mut changes| changes.next().is_some_and(|last| last.after == file.before))
        };
        // With two candidates, one project could be given another's status line.
        Ok(<[PathBuf; 1]>::try_from(paths.into_iter().filter(is_like).collect::<Vec<_>>()).ok().map(|[path]| path))
    }

    /// Keeps `entry` on disk before any of the user's files is touched.
    pub(super) fn begin(&self, entry: &Entry) -> Result<()> {
        let folder = self.folder.join(UNFINISHED);
        let write = || -> Result<()> {
            platform::create_private_folders(&folder)?;
            for (index, file) in entry.files.iter().enumerate() {
                for (side, bytes) in [("before", &file.before), ("after", &file.after)] {
                    let path = content_file(&folder, index, side);
                    let path = if bytes.is_some() { path } else { path.with_added_extension("absent") };
                    private::write(&path, bytes.as_deref().unwrap_or_default())?.sync_all()?;
                }
            }
            Staged::write(&folder.join(ENTRY_FILE), &serde_json::to_vec_pretty(entry)?, private::MODE)?
                .put_in_place()?;
            Ok(())
        };
        write().with_context(|| format!("can't write the journal in {}, so nothing was changed", self.folder.display()))
    }

    pub(super) fn finish(&self, id: u64) -> Result<()> {
        crate::system::files::platform::rename(&self.folder.join(UNFINISHED), &self.folder_of(id))
            .with_context(|| format!("can't update {}", self.folder.display()))?;
        platform::sync_folder(&self.folder);
        Ok(())
    }

    pub(super) fn has_unfinished_change(&self) -> bool {
        self.folder.join(UNFINISHED).exists()
    }

    /// Settles a change that was cut short: it counts if any of its files was replaced.
    pub(super) fn recover(&self) -> Result<()> {
        let folder = self.folder.join(UNFINISHED);
        if !folder.exists() {
            return Ok(());
        }
        if let Ok(entry) = read_entry(&folder) {
            let mut happened = false;
            for (index, file) in entry.files.iter().enumerate() {
                let _ = files::remove_if_present(&staged::waiting_path(&file.target));
                happened |= content(&file.target).ok() != read_content(&folder, index, "before").ok();
            }
            if happened {
                return self.finish(entry.id);
            }
        }
        fs::remove_dir_all(&folder).with_context(|| format!("can't remove {}", folder.display()))
    }

    /// Old entries go, except those that an uninstall still needs.
    pub(super) fn prune(&self) -> Result<()> {
        let is_needed = |file: &FileChange| {
            file.kind == Kind::Settings
                && FileChange::read(&file.path, file.kind)
                    .and_then(|now| now.parse_settings())
                    .ok()
                    .is_none_or(|now| holds_ours(&now))
        };
        for id in self.ids()?.into_iter().rev().skip(ENTRIES_KEPT) {
            if read_entry(&self.folder_of(id)).is_ok_and(|entry| !entry.files.iter().any(is_needed)) {
                fs::remove_dir_all(self.folder_of(id))?;
            }
        }
        Ok(())
    }
}
