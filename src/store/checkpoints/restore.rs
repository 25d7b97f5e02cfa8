//! Carries out the steps of an undo in one tree. It first saves all that it writes over or removes.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, anyhow, bail, ensure};

use super::entry::{self, Content, Entry, Name, Observation, Source, are_same, hash_of};
use super::marks::Mark;
use super::record::{Checkpoint, FileChange, Unsaved};
use super::saver::Saver;
use super::{Checkpoints, Limits, reading};
use crate::system::files::{self, MIB, paths, platform};
use crate::system::git::query::GitQuery;
use crate::system::trace::Traced;

/// A restored file is staged under this name and a digit. They are fixed, so that the next restore clears what a killed
/// one left.
pub const WAITING: &str = ".hooksmith-restoring";
const THREADS: usize = 4;
const FILES_FOR_A_THREAD: usize = 256;
const BATCH_BYTES: u64 = 128 * MIB;
const TIMEOUT: Duration = Duration::from_secs(600);

pub struct Step {
    pub path: Name,
    /// What was there when the step was planned. If that has changed since, the step is not taken.
    pub present: Option<Entry>,
    /// `None` removes what is there.
    pub wanted: Option<Entry>,
    /// The content of `wanted`, if it comes of a merge.
    pub merged: Option<Vec<u8>>,
}

#[derive(Default)]
pub struct Restored {
    pub done: BTreeSet<Name>,
    pub left: Vec<Unsaved>,
    /// The checkpoint that takes the restore back.
    pub backup: Option<String>,
}

/// Fails unless files may be written in `folder`, which is relative to `root`.
pub fn check_folder(root: &Path, folder: &Path) -> Result<()> {
    ensure!(folder.components().all(|part| matches!(part, Component::Normal(_))), "it is not inside the tree");
    let real = paths::resolve(&root.join(folder));
    ensure!(real.starts_with(root), "a link on its way leads out of the tree");
    ensure!(!real.iter().any(|part| part.eq_ignore_ascii_case(".git")), "it is under .git");
    Ok(())
}

/// Fails unless the last part of `path` may be written.
pub fn check_name(path: &Path) -> Result<()> {
    let Some(Component::Normal(name)) = path.components().next_back() else { bail!("it is not inside the tree") };
    ensure!(!name.eq_ignore_ascii_case(".git"), "it is under .git");
    Ok(())
}

fn is_a_folder(entry: &Option<Entry>) -> bool {
    entry.as_ref().is_some_and(Entry::is_a_folder)
}

/// Makes way: removes what is not wanted, and what no rename could replace.
fn clear(path: &Path, step: &Step) -> Result<()> {
    if is_a_folder(&step.present) && !is_a_folder(&step.wanted) {
        fs::remove_dir(path).map_err(|_| anyhow!("a folder with other files in it has its name now"))?;
    } else if step.present.is_some()
        && !is_a_folder(&step.present)
        && (step.wanted.is_none() || is_a_folder(&step.wanted))
    {
        ensure!(reading::is_at(step.present.as_ref(), path), "it has just been changed");
        fs::remove_file(path)?;
    }
    Ok(())
}

fn prepare_folder(root: &Path, folder: &Path) -> Result<()> {
    check_folder(root, folder)?;
    let whole = root.join(folder);
    if let Some(file) = whole.ancestors().find(|part| part.symlink_metadata().is_ok()).filter(|part| !part.is_dir()) {
        bail!("{} is in the way", file.display());
    }
    if whole.is_dir() {
        (0..THREADS).for_each(|thread| drop(fs::remove_file(whole.join(format!("{WAITING}{thread}")))));
    }
    Ok(fs::create_dir_all(whole)?)
}

/// Puts the entry in place with one rename, so that `path` is never half written.
fn write(path: &Path, step: &Step, wanted: &Entry, bytes: &[u8], thread: usize) -> Result<()> {
    let waiting = path.with_file_name(format!("{WAITING}{thread}"));
    let present = step.present.as_ref().filter(|present| !present.is_a_folder());
    let stage = || -> Result<()> {
        if let Content::Link(target) = &wanted.content {
            platform::link(&target.0, &waiting)?;
        } else {
            let mut options = OpenOptions::new();
            let mut file = platform::create_with_mode(options.write(true).create_new(true), files::private::MODE)
                .open(&waiting)?;
            file.write_all(bytes)?;
            if let Some(original) = present.and_then(|_| path.symlink_metadata().ok()) {
                platform::copy_access(&original, &file)?;
                file.sync_all()?;
            }
            platform::set_mode_of(&file, wanted.mode)?;
        }
        let is_as_planned = present.map_or_else(|| path.symlink_metadata().is_err(), |_| reading::is_at(present, path));
        ensure!(is_as_planned, "it has just been changed");
        Ok(platform::rename(&waiting, path)?)
    };
    stage().inspect_err(|_| drop(fs::remove_file(&waiting)))
}

/// Saves what the step would write over, and returns the change that the step makes.
fn back_up(saver: &mut Saver, root: &Path, step: &Step) -> Result<FileChange> {
    check_name(&step.path.0)?;
    let mut before = step.present.clone();
    if before.is_some() {
        check_folder(root, step.path.0.parent().context("it has no folder")?)?;
        before = saver.observe(root, &step.path.0).entry;
        if let Some(why) = before.as_ref().and_then(Entry::why_unsaved) {
            bail!("what is there now can't be saved first: {why}");
        }
        ensure!(are_same(before.as_ref(), step.present.as_ref()), "it has just been changed");
    }
    let mut after = step.wanted.clone().map(|wanted| Entry { stamp: None, is_racy: false, ..wanted });
    if let Some((after, merged)) = after.as_mut().zip(step.merged.as_ref()) {
        saver.keep(after, merged);
    }
    Ok(FileChange::new(step.path.clone(), before, after))
}

impl Checkpoints<'_> {
    /// The contents of `entries` that git holds, by blob. `repositories` are tried in turn.
    pub fn contents_in_git<'a>(
        &self,
        repositories: &[&Path],
        entries: impl Iterator<Item = &'a Entry>,
    ) -> HashMap<String, Vec<u8>> {
        let blob = |entry: &'a Entry| if let Source::Git(id) = &entry.source { Some(id.as_str()) } else { None };
        let ids: Vec<&str> = entries.filter_map(blob).collect();
        let git = || repositories.iter().find_map(|root| GitQuery::at(root, Instant::now() + TIMEOUT));
        let contents = (!ids.is_empty()).then(git).flatten().map(|git| git.blobs(&ids)).unwrap_or_default();
        ids.into_iter().zip(contents).filter_map(|(id, bytes)| Some((id.to_owned(), bytes?))).collect()
    }

    /// A file's content, checked against its hash.
    pub fn content_of(&self, entry: &Entry, in_git: &HashMap<String, Vec<u8>>) -> Result<Vec<u8>> {
        match (&entry.source, entry.hash()) {
            (Source::Nowhere(why), _) => bail!("{why}"),
            (_, None) => Ok(Vec::new()),
            (Source::Store, Some(hash)) => self.content(hash),
            (Source::Git(id), Some(hash)) => {
                let bytes = in_git.get(id).filter(|bytes| hash_of(bytes) == hash).cloned();
                bytes.or_else(|| self.content(hash).ok()).context("it was committed, and git no longer has it")
            }
        }
    }

    /// `steps` are in order of their paths. `backup` is empty, and names the tree.
    pub fn restore(&self, mut backup: Checkpoint, steps: &[Step], limits: Limits) -> Restored {
        let root = backup.root.path.0.clone();
        let timeline = self.timeline(&root);
        // No look may take what is restored for a call's doing. Where the state is read-only, what is missing can still
        // come back.
        let _alone = timeline.lock_file().and_then(|lock| files::lock(&lock, TIMEOUT).map(|()| lock)).traced();
        let mut saver = self.saver(limits, limits.room_for_losses(), Instant::now() + TIMEOUT);
        saver.is_durable = true;
        let mut results: Vec<Result<()>> = Vec::new();
        for step in steps {
            results.push(back_up(&mut saver, &root, step).map(|change| backup.files.push(change)));
        }
        backup.is_slight = backup.files.iter().all(|file| file.before.as_ref().is_none_or(Entry::is_a_folder));
        let is_recorded = self.record(&backup).traced().is_ok();
        for (step, result) in steps.iter().zip(&mut results).rev().filter(|(_, result)| result.is_ok()) {
            *result = match is_recorded || step.present.is_none() {
                true => clear(&root.join(&step.path.0), step),
                false => Err(anyhow!("what is there now can't be saved first")),
            };
        }
        self.write_all(&[&root, &backup.cause.project.path.0], steps, &mut results);

        let mut restored = Restored::default();
        for (step, result) in steps.iter().zip(results) {
            match result {
                Ok(()) => drop(restored.done.insert(step.path.clone())),
                // A folder that the agent made may hold the user's files by now.
                Err(_) if is_a_folder(&step.present) && step.wanted.is_none() => {}
                Err(error) => restored.left.push(Unsaved { path: step.path.clone(), why: format!("{error:#}") }),
            }
        }
        if restored.done.len() < backup.files.len() {
            // A step that failed after it had made way still needs its copy.
            backup.files.retain(|file| {
                restored.done.contains(&file.path) || !reading::is_at(file.before.as_ref(), &root.join(&file.path.0))
            });
            let _ = self.record(&backup).traced();
        }
        restored.backup = (is_recorded && !backup.is_empty()).then_some(backup.id);
        let changed = entry::now();
        let done = backup.files.into_iter().filter(|file| restored.done.contains(&file.path));
        let seen = done.map(|file| Observation { path: file.path, entry: file.after, changed });
        let _ = timeline.marks.append(&Mark::Restored(seen.collect())).traced();
        restored
    }

    /// Writes what is wanted, for each step that hasn't failed. The first of `repositories` is the tree.
    fn write_all(&self, repositories: &[&Path], steps: &[Step], results: &mut [Result<()>]) {
        let root = repositories[0];
        let mut folders: HashMap<&std::ffi::OsStr, Result<(), String>> = HashMap::new();
        let mut files: Vec<(&Step, &Entry, &mut Result<()>)> = Vec::new();
        let mut made_folders: Vec<(PathBuf, u32)> = Vec::new();
        for (step, result) in steps.iter().zip(results).filter(|(_, result)| result.is_ok()) {
            let Some(wanted) = &step.wanted else { continue };
            let folder = if wanted.is_a_folder() { &step.path.0 } else { step.path.0.parent().unwrap_or(root) };
            let prepare = || prepare_folder(root, folder).map_err(|error| format!("{error:#}"));
            match folders.entry(folder.as_os_str()).or_insert_with(prepare) {
                Err(why) => *result = Err(anyhow!("{why}")),
                Ok(()) if wanted.is_a_folder() => made_folders.push((root.join(folder), wanted.mode)),
                Ok(()) => files.push((step, wanted, result)),
            }
        }
        let mut rest = &mut files[..];
        while !rest.is_empty() {
            let mut bytes = 0;
            let is_within = |(_, wanted, _): &&(_, &Entry, _)| {
                let before = bytes;
                bytes += wanted.size();
                before < BATCH_BYTES
            };
            let count = rest.iter().take_while(is_within).count();
            let (batch, after) = std::mem::take(&mut rest).split_at_mut(count);
            self.write_batch(repositories, batch);
            rest = after;
        }
        // Last and innermost first, since a folder's mode may forbid writing in it.
        for (folder, mode) in made_folders.iter().rev() {
            let _ = platform::set_mode(folder, *mode).traced();
        }
    }

    fn write_batch(&self, repositories: &[&Path], batch: &mut [(&Step, &Entry, &mut Result<()>)]) {
        let share = batch.len().div_ceil(THREADS).max(FILES_FOR_A_THREAD);
        std::thread::scope(|scope| {
            for (thread, files) in batch.chunks_mut(share).enumerate() {
                scope.spawn(move || {
                    let in_git = &self.contents_in_git(repositories, files.iter().map(|(_, wanted, _)| *wanted));
                    for (step, wanted, result) in files {
                        let bytes = step.merged.clone().map_or_else(|| self.content_of(wanted, in_git), Ok);
                        let path = repositories[0].join(&step.path.0);
                        **result = bytes.and_then(|bytes| write(&path, step, wanted, &bytes, thread));
                    }
                });
            }
        });
    }
}
