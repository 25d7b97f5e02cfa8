//! The steps of an undo in one tree, and the files that it leaves.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::store::checkpoints::entry::{Entry, Name};
use crate::store::checkpoints::record::Unsaved;
use crate::store::checkpoints::restore::Step;
use crate::store::checkpoints::{Limits, database, reading};

/// Its lists are in order of their paths.
#[derive(Default)]
pub struct TreePlan {
    pub root: PathBuf,
    pub steps: Vec<Step>,
    /// Steps that also take away what was written later.
    pub overwritten: BTreeSet<Name>,
    /// Steps whose change may have been someone else's.
    pub in_doubt: BTreeSet<Name>,
    /// Files that were changed again in a way that can't be merged.
    pub conflicts: Vec<Unsaved>,
    /// Files that can't be written, whatever the user wishes.
    pub blocked: Vec<Unsaved>,
    pub not_saved: Vec<Unsaved>,
    /// Files that the agent made, and that stay.
    pub new_files: Vec<Name>,
    pub git_commands: Vec<String>,
    pub git_notes: Vec<String>,
}

impl TreePlan {
    fn step_at(&self, path: &Path) -> Option<&Step> {
        Some(&self.steps[self.steps.binary_search_by(|step| step.path.0.as_path().cmp(path)).ok()?])
    }

    /// Whether the steps remove all that is in `folder`.
    fn empties(&self, folder: &Path) -> bool {
        let is_removed = |entry: std::fs::DirEntry| {
            let path = folder.join(entry.file_name());
            let step = self.step_at(&path).filter(|step| step.wanted.is_none());
            step.is_some_and(|step| !step.present.as_ref().is_some_and(Entry::is_a_folder) || self.empties(&path))
        };
        std::fs::read_dir(self.root.join(folder)).is_ok_and(|entries| entries.flatten().all(is_removed))
    }

    /// The file or link that has the name of a folder on the way to `folder`, and that no step takes away.
    fn in_the_way_of<'a>(&self, folder: &'a Path) -> Option<&'a Path> {
        let is_no_folder = |part: &&Path| self.root.join(part).symlink_metadata().is_ok_and(|found| !found.is_dir());
        let outermost = folder.ancestors().filter(|part| *part != "").filter(is_no_folder).last();
        outermost.filter(|part| self.step_at(part).is_none())
    }

    /// Drops the steps that can't work. That must be known before anything is removed to make way for them.
    pub(super) fn drop_blocked_steps(&mut self) {
        let mut obstacles: HashMap<&OsStr, Option<&Path>> = HashMap::new();
        let mut blocked = Vec::new();
        for (step, wanted) in self.steps.iter().filter_map(|step| Some((step, step.wanted.as_ref()?))) {
            let folder = step.path.0.parent().unwrap_or(&step.path.0);
            let replaces_a_folder = !wanted.is_a_folder() && step.present.as_ref().is_some_and(Entry::is_a_folder);
            let why = match obstacles.entry(folder.as_os_str()).or_insert_with(|| self.in_the_way_of(folder)) {
                Some(obstacle) => format!("{} is in the way", obstacle.display()),
                None if replaces_a_folder && !self.empties(&step.path.0) => {
                    "a folder with other files in it has its name now".to_owned()
                }
                None => continue,
            };
            blocked.push(Unsaved { path: step.path.clone(), why });
        }
        self.steps.retain(|step| blocked.binary_search_by(|file| file.path.cmp(&step.path)).is_err());
        self.blocked.extend(blocked);
    }

    /// Drops the steps that remove a new file, unless it stands in the way of another step.
    pub(super) fn keep_new_files(&mut self) {
        if self.steps.iter().all(|step| step.wanted.is_some()) {
            return;
        }
        let written = || self.steps.iter().filter_map(|step| Some((step.path.0.as_path(), step.wanted.as_ref()?)));
        let folders: BTreeSet<PathBuf> =
            written().flat_map(|(path, _)| path.ancestors().skip(1)).map(Path::to_owned).collect();
        let files: BTreeSet<PathBuf> =
            written().filter(|(_, entry)| !entry.is_a_folder()).map(|(path, _)| path.to_owned()).collect();
        let is_in_the_way = |step: &Step| {
            let is_a_folder = step.present.as_ref().is_some_and(Entry::is_a_folder);
            (!is_a_folder && folders.contains(&step.path.0)) || step.path.0.ancestors().any(|part| files.contains(part))
        };
        let staying = self.steps.extract_if(.., |step| step.wanted.is_none() && !is_in_the_way(step));
        self.new_files.extend(
            staying.filter(|step| !step.present.as_ref().is_some_and(Entry::is_a_folder)).map(|step| step.path),
        );
        self.new_files.sort();
    }

    /// A folder that the agent made may hold files that stay.
    pub(super) fn keep_folders_in_use(&mut self) {
        let is_in_use = |step: &&Step| {
            step.wanted.is_none()
                && step.present.as_ref().is_some_and(Entry::is_a_folder)
                && !self.empties(&step.path.0)
        };
        let in_use: BTreeSet<Name> = self.steps.iter().filter(is_in_use).map(|step| step.path.clone()).collect();
        self.steps.retain(|step| !in_use.contains(&step.path));
    }

    /// SQLite would apply a log that is left over to the restored database, and damage it. So the log goes into the store.
    pub(super) fn clear_database_logs(&mut self, limits: Limits) {
        let could_be_one =
            |step: &&Step| step.wanted.as_ref().or(step.present.as_ref()).is_some_and(database::has_its_size);
        let sides: Vec<PathBuf> = self
            .steps
            .iter()
            .filter(could_be_one)
            .flat_map(|step| database::side_files(&self.root.join(&step.path.0)))
            .collect();
        for side in sides {
            let path = Name(side.strip_prefix(&self.root).unwrap_or(&side).to_owned());
            if let Err(at) = self.steps.binary_search_by(|step| step.path.cmp(&path)) {
                let present = reading::read(&side, |size| reading::too_large(size, limits.file_bytes)).entry;
                self.steps.insert(at, Step { path, present, wanted: None, merged: None });
            }
        }
    }
}
