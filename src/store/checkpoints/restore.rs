//! Puts saved files back. It deletes nothing, and first saves what it writes over.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail, ensure};

use super::entry::{Content, Entry};
use super::saver::why;
use super::{Checkpoint, Checkpoints, Kind, Limits, SavedFile, Unsaved};
use crate::system::files::{self, paths, platform};
use crate::system::trace::Traced;

/// Where a restored file is staged. The name is fixed, so that the next restore clears what a killed one left.
pub const WAITING: &str = ".hooksmith-restoring";
const TIMEOUT: Duration = Duration::from_secs(600);

#[derive(Default)]
pub struct Restored {
    pub files: Vec<SavedFile>,
    pub left: Vec<Unsaved>,
    /// The checkpoint that holds what was written over.
    pub backup: Option<String>,
}

fn is_under_dot_git(path: &Path) -> bool {
    path.iter().any(|part| part.eq_ignore_ascii_case(".git"))
}

/// Where the file would be written, or why it may not be.
pub fn destination(root: &Path, file: &SavedFile) -> Result<PathBuf> {
    let name = &file.path.0;
    ensure!(name.components().all(|part| matches!(part, Component::Normal(_))), "it is not inside the tree");
    let named = root.join(name);
    let (folder, last) = named.parent().zip(name.file_name()).context("it has no name")?;
    let path = paths::resolve(folder).join(last);
    ensure!(path.starts_with(root), "a link on its way leads out of the tree");
    ensure!(!is_under_dot_git(&path), "it is under .git");
    let is_a_folder = file.entry.content == Content::Folder;
    match path.ancestors().find_map(|part| Some((part, part.symlink_metadata().ok()?))) {
        Some((part, found)) if !found.is_dir() && (part != path || is_a_folder) => {
            bail!("{} is in the way", part.display())
        }
        Some((part, found)) if part == path && !is_a_folder && !found.is_file() && !found.is_symlink() => {
            bail!("a folder or a device has its name now")
        }
        _ => Ok(path),
    }
}

impl Checkpoints<'_> {
    /// `chosen` are some of the checkpoint's files.
    pub fn restore(&self, checkpoint: &Checkpoint, chosen: &[SavedFile], limits: Limits) -> Restored {
        let root = &checkpoint.root.0;
        let mut restored = Restored::default();
        let mut backup =
            Checkpoint::new(Kind::Undo, &format!("hooksmith undo {}", checkpoint.id), root, &checkpoint.project.0);
        let lock = files::private::open_to_update(&self.folder.join("restore.lock"));
        let _alone = lock.and_then(|lock| files::lock(&lock, TIMEOUT).map(|()| lock));
        // Where the state is read-only, what is missing can still come back.
        let mut saver = self.saver(limits, Instant::now() + TIMEOUT);
        if let Ok(saver) = &mut saver {
            saver.is_durable = true;
        }
        let mut save = |file: &SavedFile| -> Result<Option<Entry>> {
            let path = destination(root, file)?;
            if file.entry.content == Content::Folder || path.symlink_metadata().is_err() {
                return Ok(None);
            }
            let saved = saver
                .as_mut()
                .map_err(|error| why(error))
                .and_then(|saver| saver.save(&path).map_err(|error| why(&error)));
            saved.map_err(|cause| anyhow::anyhow!("what is there now can't be saved first: {cause}"))
        };
        let present: Vec<Result<Option<Entry>>> = chosen.iter().map(&mut save).collect();
        let saved = chosen.iter().zip(&present).filter_map(|(file, entry)| Some((file, entry.as_ref().ok()?.clone()?)));
        backup.files = saved.map(|(file, entry)| SavedFile::new(&file.path.0, entry)).collect();
        let is_recorded = !backup.files.is_empty() && self.record(&backup).traced().is_ok();
        restored.backup = is_recorded.then_some(backup.id);
        for (file, present) in chosen.iter().zip(present) {
            let written = present.and_then(|present| {
                ensure!(present.is_none() || is_recorded, "what is there now can't be saved first");
                self.write(&destination(root, file)?, &file.entry, present.as_ref())
            });
            match written {
                Ok(()) => restored.files.push(file.clone()),
                Err(error) => restored.left.push(Unsaved { path: file.path.clone(), why: format!("{error:#}") }),
            }
        }
        // Last and innermost first, since a folder's mode may forbid writing in it.
        for folder in restored.files.iter().rev().filter(|file| file.entry.content == Content::Folder) {
            let _ = destination(root, folder).map(|path| platform::set_mode(&path, folder.entry.mode)).traced();
        }
        // Note the restored files, since a script may destroy them again before the next snapshot.
        let snapshots = self.snapshots(root);
        for file in restored.files.iter().filter(|file| file.entry.content != Content::Folder && snapshots.has_begun())
        {
            let _ = snapshots.note(&file.path.0, Entry { stamp: None, ..file.entry.clone() }).traced();
        }
        let done: std::collections::BTreeSet<_> = restored.files.iter().map(|file| &file.path).collect();
        // Mark the files as restored in later checkpoints too, so that another `undo` doesn't bring back a later state
        // of them.
        let is_passed = |other: &Checkpoint| {
            other.id == checkpoint.id
                || (other.root == checkpoint.root && other.time > checkpoint.time && other.kind != Kind::Undo)
        };
        for mut passed in self
            .all()
            .into_iter()
            .filter(|other| is_passed(other) && other.files.iter().any(|file| done.contains(&file.path)))
        {
            passed.files.iter_mut().for_each(|file| file.is_restored |= done.contains(&file.path));
            let _ = self.record(&passed).traced();
        }
        restored
    }

    /// Puts the entry in place with one rename, so that `path` is never half written.
    fn write(&self, path: &Path, entry: &Entry, present: Option<&Entry>) -> Result<()> {
        let folder = path.parent().context("it has no folder")?;
        let waiting = folder.join(WAITING);
        let _ = fs::remove_file(&waiting).traced();
        let stage = || -> Result<()> {
            match &entry.content {
                Content::Folder => return Ok(fs::create_dir_all(path)?),
                Content::Link(target) => {
                    fs::create_dir_all(folder).and_then(|()| platform::link(&target.0, &waiting))?
                }
                Content::File { hash, .. } => {
                    let bytes = self.content(hash)?;
                    fs::create_dir_all(folder)?;
                    let mut file = platform::create_with_mode(
                        OpenOptions::new().write(true).create_new(true),
                        files::private::MODE,
                    )
                    .open(&waiting)?;
                    file.write_all(&bytes)?;
                    if let Ok(original) = path.symlink_metadata() {
                        platform::copy_access(&original, &file)?;
                        file.sync_all()?;
                    }
                    platform::set_mode(&waiting, entry.mode)?;
                }
            }
            let is_as_saved = present.map_or_else(|| path.symlink_metadata().is_err(), |present| present.is_at(path));
            ensure!(is_as_saved, "it has just been changed");
            Ok(platform::rename(&waiting, path)?)
        };
        stage().inspect_err(|_| drop(fs::remove_file(&waiting)))
    }
}
