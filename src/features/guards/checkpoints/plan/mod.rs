//! What an undo would do, and the record of what it then did.

mod moves;
mod planner;
mod tree_plan;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use self::planner::Planner;
pub use self::planner::{Records, Wishes};
pub use self::tree_plan::TreePlan;
use super::ref_commands::GitAdvice;
use crate::store::checkpoints::entry::Name;
use crate::store::checkpoints::reading;
use crate::store::checkpoints::record::{Cause, Checkpoint, FileChange, Kind, Place, Progress, Unsaved};
use crate::store::checkpoints::restore::{self, Restored};
use crate::system::trace::Traced;

pub struct Plan {
    /// Newest first.
    pub checkpoints: Vec<Checkpoint>,
    pub trees: Vec<TreePlan>,
    /// Later checkpoints of which some files are taken back too.
    also_undone: Vec<Checkpoint>,
    pub removes_new: bool,
    paths: Vec<PathBuf>,
}

impl Plan {
    /// With `again`, files that were restored before are restored once more.
    pub fn of_one_call(records: &Records, chosen: Vec<Checkpoint>, wishes: &Wishes, again: bool) -> Self {
        let is_open = |progress| {
            again || progress == Progress::Untouched || (progress == Progress::Left && !wishes.paths.is_empty())
        };
        Self::new(records, chosen, wishes, &is_open, true)
    }

    pub fn of_a_span(records: &Records, chosen: Vec<Checkpoint>, wishes: &Wishes) -> Self {
        Self::new(records, chosen, wishes, &|progress| progress != Progress::Restored, false)
    }

    fn new(
        records: &Records,
        chosen: Vec<Checkpoint>,
        wishes: &Wishes,
        is_open: &dyn Fn(Progress) -> bool,
        takes_later: bool,
    ) -> Self {
        let mut by_root: BTreeMap<&Path, Vec<&Checkpoint>> = BTreeMap::new();
        chosen.iter().for_each(|checkpoint| by_root.entry(&checkpoint.root.path.0).or_default().push(checkpoint));
        let (mut trees, mut later_ids) = (Vec::new(), BTreeSet::new());
        for (root, checkpoints) in by_root {
            let planner = Planner { records, wishes, repositories: [root, &checkpoints[0].cause.project.path.0] };
            let mut tree = TreePlan { root: root.to_owned(), ..TreePlan::default() };
            let mut changes: Vec<(&Checkpoint, &FileChange)> = checkpoints
                .iter()
                .flat_map(|checkpoint| checkpoint.files.iter().map(move |file| (*checkpoint, file)))
                .collect();
            changes.retain(|(checkpoint, file)| {
                is_open(file.progress)
                    && is_among(&wishes.paths, checkpoint, file)
                    && (checkpoint.knows_after || file.before.is_some())
            });
            // The sort is stable, so each path's changes stay newest first.
            if checkpoints.len() > 1 {
                changes.sort_by(|(_, one), (_, other)| one.path.cmp(&other.path));
            }
            let mut folders: HashMap<&std::ffi::OsStr, Option<String>> = HashMap::new();
            for of_one_path in
                changes.chunk_by(|(_, one), (_, other)| one.path.0.as_os_str() == other.path.0.as_os_str())
            {
                let path = &of_one_path[0].1.path;
                let folder = path.0.parent().unwrap_or(root);
                let refusal = folders.entry(folder.as_os_str()).or_insert_with(|| {
                    // A link may be one that this undo removes, which is known only once all steps are.
                    let error = restore::check_folder(root, folder).err();
                    error.filter(|_| reading::link_above(root, &path.0).is_none()).map(|error| error.to_string())
                });
                match restore::check_name(&path.0).err().map(|error| error.to_string()).or(refusal.clone()) {
                    Some(why) => tree.blocked.push(Unsaved { path: path.clone(), why }),
                    None => later_ids.extend(planner.add(&mut tree, of_one_path, takes_later)),
                }
            }
            tree.drop_blocked_steps();
            moves::keep_moved_files(records.store, &mut tree, &checkpoints);
            if !planner.removes_new(checkpoints[0]) {
                tree.keep_new_files();
            }
            tree.keep_folders_in_use();
            tree.clear_database_logs(records.limits);
            if wishes.paths.is_empty() {
                tree.not_saved.extend(checkpoints.iter().flat_map(|checkpoint| checkpoint.unsaved.clone()));
                GitAdvice { commands: tree.git_commands, notes: tree.git_notes } =
                    GitAdvice::new(root, &checkpoints, is_open);
            }
            trees.push(tree);
        }
        let also_undone = records.checkpoints.iter().filter(|other| later_ids.contains(&other.id)).cloned().collect();
        Self { checkpoints: chosen, trees, also_undone, removes_new: wishes.removes_new, paths: wishes.paths.clone() }
    }

    pub fn has_nothing_to_say(&self) -> bool {
        self.trees.iter().all(|tree| {
            let is_all_there = tree.steps.iter().all(|step| step.wanted.is_none());
            is_all_there
                && tree.conflicts.is_empty()
                && tree.blocked.is_empty()
                && tree.not_saved.is_empty()
                && tree.git_commands.is_empty()
        })
    }

    /// Returns what became of each of `trees`.
    pub fn carry_out(&mut self, records: &Records, command: String) -> Vec<Restored> {
        let Records { store, limits, .. } = *records;
        let project = self.checkpoints.first().map(|checkpoint| checkpoint.cause.project.clone()).unwrap_or_default();
        let cause = Cause::new(command, store.next_order(), project);
        let restore = |tree: &TreePlan| {
            let restored =
                self.checkpoints.iter().chain(&self.also_undone).map(|checkpoint| checkpoint.id.clone()).collect();
            let backup = Checkpoint { restored, ..Checkpoint::new(Kind::Undo, &cause, Place::of(&tree.root)) };
            if tree.steps.is_empty() { Restored::default() } else { store.restore(backup, &tree.steps, limits) }
        };
        let results: Vec<Restored> = self.trees.iter().map(restore).collect();
        self.note_progress(records, &results);
        results
    }

    fn note_progress(&mut self, records: &Records, results: &[Restored]) {
        let done_in = |root: &Name| self.trees.iter().zip(results).find(|(tree, _)| tree.root == root.0);
        let undone_undos: Vec<&String> = self.checkpoints.iter().flat_map(|checkpoint| &checkpoint.restored).collect();
        let mut reapplied: Vec<Checkpoint> =
            records.checkpoints.iter().filter(|other| undone_undos.contains(&&other.id)).cloned().collect();
        let chosen = self.checkpoints.len();
        for (index, checkpoint) in self.checkpoints.iter_mut().chain(&mut self.also_undone).enumerate() {
            let Some((tree, result)) = done_in(&checkpoint.root.path) else { continue };
            let failed: BTreeSet<&Name> = result.left.iter().map(|file| &file.path).collect();
            let root = checkpoint.root.path.0.clone();
            for file in checkpoint.files.iter_mut().filter(|file| {
                self.paths.is_empty() || self.paths.iter().any(|path| root.join(&file.path.0).starts_with(path))
            }) {
                file.progress = match result.done.contains(&file.path) {
                    true if index < chosen || tree.overwritten.contains(&file.path) => Progress::Restored,
                    // A write that failed may work the next time.
                    false if index < chosen && file.progress == Progress::Untouched && !failed.contains(&file.path) => {
                        Progress::Left
                    }
                    _ => file.progress,
                };
            }
            checkpoint
                .refs
                .iter_mut()
                .filter(|_| self.paths.is_empty())
                .for_each(|change| change.progress = Progress::Left);
        }
        for checkpoint in &mut reapplied {
            let Some((_, result)) = done_in(&checkpoint.root.path) else { continue };
            checkpoint
                .files
                .iter_mut()
                .filter(|file| result.done.contains(&file.path))
                .for_each(|file| file.progress = Progress::Left);
        }
        for checkpoint in self
            .checkpoints
            .iter()
            .chain(&self.also_undone)
            .chain(&reapplied)
            .filter(|checkpoint| checkpoint.kind != Kind::Open)
        {
            let _ = records.store.record(checkpoint).traced();
        }
    }
}

fn is_among(paths: &[PathBuf], checkpoint: &Checkpoint, file: &FileChange) -> bool {
    paths.is_empty() || paths.iter().any(|path| checkpoint.whole_path(file).starts_with(path))
}
