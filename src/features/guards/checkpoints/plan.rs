//! What an undo would do to each file. It takes the chosen changes back one by one, newest first, and keeps the rest.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::ref_commands;
use crate::store::checkpoints::entry::{Content, Entry, Name, Source, are_same, hash_of};
use crate::store::checkpoints::reading::{self, Reading};
use crate::store::checkpoints::record::{Cause, Checkpoint, FileChange, Kind, Place, Progress, Unsaved};
use crate::store::checkpoints::restore::{self, Restored, Step};
use crate::store::checkpoints::{Checkpoints, Limits, database};
use crate::system::files::MIB;
use crate::system::trace::Traced;

const MAX_MERGED_BYTES: u64 = 4 * MIB;

#[derive(Default)]
pub struct Wishes {
    /// Absolute. With none, all files are meant.
    pub paths: Vec<PathBuf>,
    pub removes_new: bool,
    /// A file that can't be merged is replaced.
    pub is_forced: bool,
}

/// What a plan is made from.
pub struct Records<'a> {
    pub store: &'a Checkpoints<'a>,
    pub limits: Limits,
    /// All of the project's, newest first.
    pub checkpoints: &'a [Checkpoint],
}

/// The plan for one tree. Its lists are in order of their paths.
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
}

pub struct Plan {
    /// Newest first.
    pub checkpoints: Vec<Checkpoint>,
    pub trees: Vec<TreePlan>,
    /// Later checkpoints of which some files are taken back too.
    also_undone: Vec<Checkpoint>,
    paths: Vec<PathBuf>,
}

/// A path's content while its changes are taken back.
#[derive(Clone)]
struct Version {
    entry: Option<Entry>,
    /// Its bytes, where they were read from the tree or merged.
    bytes: Option<Vec<u8>>,
    is_merged: bool,
}

enum Obstacle {
    Conflict(&'static str),
    NoCopy(String),
}

struct Planner<'a> {
    records: &'a Records<'a>,
    wishes: &'a Wishes,
    repositories: [&'a Path; 2],
}

impl Planner<'_> {
    /// The three-way merge that takes `after` back to `before` in `version`.
    fn merge(&self, version: &Version, before: &Entry, after: &Entry) -> Option<Version> {
        let ours = version.entry.as_ref()?;
        let all = [after, ours, before];
        all.iter().all(|entry| entry.is_a_file() && entry.hash().is_some()).then_some(())?;
        let mode = if ours.mode == after.mode { before.mode } else { ours.mode };
        if ours.content == after.content || before.content == after.content || ours.content == before.content {
            let kept = if ours.content == after.content { before } else { ours };
            let bytes = version.bytes.clone().filter(|_| kept.content == ours.content);
            return Some(Version { entry: Some(Entry { mode, ..kept.clone() }), is_merged: bytes.is_some(), bytes });
        }
        all.iter().all(|entry| entry.size() <= MAX_MERGED_BYTES).then_some(())?;
        let in_git = self.records.store.contents_in_git(&self.repositories, all.into_iter());
        let text = |entry: &Entry| self.records.store.content_of(entry, &in_git).traced().ok();
        let texts = [text(after)?, version.bytes.clone().or_else(|| text(ours))?, text(before)?];
        texts.iter().all(|text| !text.contains(&0)).then_some(())?;
        let bytes = diffy::merge_bytes(&texts[0], &texts[1], &texts[2]).ok()?;
        let content = Content::File { hash: hash_of(&bytes), size: bytes.len() as u64 };
        let entry = Entry { content, mode, stamp: None, is_racy: false, source: Source::Store, is_committed: false };
        Some(Version { entry: Some(entry), bytes: Some(bytes), is_merged: true })
    }

    fn take_back(&self, present: &Version, changes: &[(&Checkpoint, &FileChange)]) -> Result<Version, Obstacle> {
        let mut version = present.clone();
        for (checkpoint, FileChange { before, after, .. }) in changes {
            let is_at = |entry: &Option<Entry>| are_same(version.entry.as_ref(), entry.as_ref());
            version = match (before, after, &version.entry) {
                _ if is_at(before) => continue,
                _ if is_at(after) || !checkpoint.knows_after => {
                    Version { entry: before.clone(), bytes: None, is_merged: false }
                }
                (None, ..) => return Err(Obstacle::Conflict("it was made by the agent, and has been changed since")),
                (_, _, None) => return Err(Obstacle::Conflict("it has been deleted since")),
                (_, None, _) => return Err(Obstacle::Conflict("another file has been made there since")),
                (Some(before), Some(after), _) => self
                    .merge(&version, before, after)
                    .ok_or(Obstacle::Conflict("it has been changed since, and the changes can't be merged"))?,
            };
        }
        self.with_a_copy(version, present)
    }

    fn with_a_copy(&self, version: Version, present: &Version) -> Result<Version, Obstacle> {
        let is_needed = !version.is_merged && !are_same(version.entry.as_ref(), present.entry.as_ref());
        match version.entry.as_ref().and_then(Entry::why_unsaved).filter(|_| is_needed) {
            Some(why) => Err(Obstacle::NoCopy(why.to_owned())),
            None => Ok(version),
        }
    }

    /// The agent's changes to `path` after those that are chosen, and then the chosen ones.
    fn with_later<'a>(&'a self, chosen: &[(&'a Checkpoint, &'a FileChange)]) -> Vec<(&'a Checkpoint, &'a FileChange)> {
        let Some((newest, file)) = chosen.first() else { return Vec::new() };
        let is_later = |other: &&Checkpoint| {
            other.id != newest.id
                && other.cause.order >= newest.cause.order
                && other.is_the_agent_s()
                && other.knows_after
                && other.root.path == newest.root.path
        };
        let later = self.records.checkpoints.iter().filter(is_later).filter_map(|other| {
            let found = &other.files[other.files.binary_search_by(|other| other.path.cmp(&file.path)).ok()?];
            (found.progress != Progress::Restored && !found.is_in_doubt).then_some((other, found))
        });
        later.chain(chosen.iter().copied()).collect()
    }

    /// Returns the IDs of later checkpoints whose change to the path is taken back too.
    fn add(&self, tree: &mut TreePlan, changes: &[(&Checkpoint, &FileChange)], takes_later: bool) -> Vec<String> {
        let Some((checkpoint, oldest)) = changes.last() else { return Vec::new() };
        let (name, whole) = (&oldest.path, checkpoint.whole_path(oldest));
        let unsaved = |why: &str| Unsaved { path: name.clone(), why: why.to_owned() };
        let Reading { entry, bytes, .. } = match whole.symlink_metadata() {
            Err(error) if reading::is_missing(&error) => Reading { entry: None, bytes: None, changed: 0 },
            _ => reading::read(&whole, |size| reading::too_large(size, self.records.limits.file_bytes)),
        };
        let present = Version { entry, bytes, is_merged: false };
        let mut also_undone = Vec::new();
        let mut wanted = self.take_back(&present, changes);
        let is_new = oldest.before.is_none();
        if matches!(wanted, Err(Obstacle::Conflict(_))) && takes_later && !is_new {
            let all = self.with_later(changes);
            if let Ok(version) = self.take_back(&present, &all) {
                also_undone = all.iter().take(all.len() - changes.len()).map(|(later, _)| later.id.clone()).collect();
                wanted = Ok(version);
            }
        }
        let is_forced = matches!(wanted, Err(Obstacle::Conflict(_))) && self.wishes.is_forced;
        if is_forced {
            wanted =
                self.with_a_copy(Version { entry: oldest.before.clone(), bytes: None, is_merged: false }, &present);
        }
        let is_a_database = present.bytes.as_deref().is_some_and(database::is_one);
        match wanted {
            Ok(wanted) if are_same(wanted.entry.as_ref(), present.entry.as_ref()) => {}
            Ok(_) if is_a_database && !is_new && !self.wishes.is_forced && !database::side_files(&whole).is_empty() => {
                tree.conflicts.push(unsaved("it is a database that a program may have open"));
            }
            Ok(Version { entry, bytes, is_merged }) => {
                let is_unforeseen = !checkpoint.knows_after && present.entry.is_some();
                tree.overwritten.extend((is_forced || is_unforeseen || !also_undone.is_empty()).then(|| name.clone()));
                tree.in_doubt.extend(changes.iter().any(|(_, file)| file.is_in_doubt).then(|| name.clone()));
                tree.steps.push(Step {
                    path: name.clone(),
                    present: present.entry,
                    wanted: entry,
                    merged: bytes.filter(|_| is_merged),
                });
            }
            Err(Obstacle::Conflict(_)) if is_new && present.entry.is_none() => {}
            Err(Obstacle::Conflict(_)) if is_new && !self.removes_new(checkpoint) => tree.new_files.push(name.clone()),
            Err(Obstacle::Conflict(why)) => tree.conflicts.push(unsaved(why)),
            Err(Obstacle::NoCopy(why)) => tree.not_saved.push(unsaved(&why)),
        }
        also_undone
    }

    /// What an undo brought back goes again when that undo is undone.
    fn removes_new(&self, checkpoint: &Checkpoint) -> bool {
        self.wishes.removes_new || checkpoint.kind == Kind::Undo
    }
}

impl TreePlan {
    /// Drops the steps that remove a new file, unless it stands in the way of another step.
    fn keep_new_files(&mut self) {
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

    /// SQLite would apply a log that is left over to the restored database, and damage it. So the log goes into the store.
    fn clear_database_logs(&mut self, limits: Limits) {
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
                let refusal = folders
                    .entry(folder.as_os_str())
                    .or_insert_with(|| restore::check_folder(root, folder).err().map(|error| error.to_string()));
                match restore::check_name(&path.0).err().map(|error| error.to_string()).or(refusal.clone()) {
                    Some(why) => tree.blocked.push(Unsaved { path: path.clone(), why }),
                    None => later_ids.extend(planner.add(&mut tree, of_one_path, takes_later)),
                }
            }
            if !planner.removes_new(checkpoints[0]) {
                tree.keep_new_files();
            }
            tree.clear_database_logs(records.limits);
            if wishes.paths.is_empty() {
                tree.not_saved.extend(checkpoints.iter().flat_map(|checkpoint| checkpoint.unsaved.clone()));
                let refs = checkpoints.iter().flat_map(|checkpoint| checkpoint.refs.iter().rev());
                tree.git_commands = ref_commands::to_take_back(root, refs.filter(|change| is_open(change.progress)));
            }
            trees.push(tree);
        }
        let also_undone = records.checkpoints.iter().filter(|other| later_ids.contains(&other.id)).cloned().collect();
        Self { checkpoints: chosen, trees, also_undone, paths: wishes.paths.clone() }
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
