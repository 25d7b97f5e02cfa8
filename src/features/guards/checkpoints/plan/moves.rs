//! A file that the agent moved looks new at its new path. It may be removed there only if it comes back at its old one.

use std::collections::{HashMap, HashSet};

use super::tree_plan::TreePlan;
use crate::store::checkpoints::entry::{Entry, Name};
use crate::store::checkpoints::record::{Checkpoint, FileChange, Unsaved};

/// The paths that contents and inodes were taken from.
#[derive(Default)]
struct Origins<'a> {
    by_hash: HashMap<&'a str, Vec<&'a Name>>,
    by_number: HashMap<&'a str, Vec<&'a Name>>,
}

impl<'a> Origins<'a> {
    fn add(&mut self, path: &'a Name, before: &'a Entry) {
        if let Some(hash) = before.hash().filter(|_| before.size() > 0) {
            self.by_hash.entry(hash).or_default().push(path);
        }
        if let Some(number) = before.file_number() {
            self.by_number.entry(number).or_default().push(path);
        }
    }

    /// Where the file may have come from. A new file often gets the inode of one that was just deleted.
    fn of(&self, arrival: &FileChange) -> Vec<&'a Name> {
        let after = arrival.after.as_ref();
        let same_content = after.and_then(Entry::hash).and_then(|hash| self.by_hash.get(hash));
        let number = after.and_then(Entry::file_number).filter(|_| arrival.is_moved_in);
        let all = number.and_then(|number| self.by_number.get(number)).into_iter().chain(same_content).flatten();
        all.copied().filter(|path| **path != arrival.path).collect()
    }
}

/// Drops the steps that would remove the last of a moved file. `checkpoints` are newest first.
pub fn keep_moved_files(tree: &mut TreePlan, checkpoints: &[&Checkpoint]) {
    if tree.steps.iter().all(|step| step.wanted.is_some()) {
        return;
    }
    let (mut origins, mut arrivals) = (Origins::default(), HashMap::new());
    for file in checkpoints.iter().rev().flat_map(|checkpoint| &checkpoint.files) {
        match &file.before {
            Some(before) => origins.add(&file.path, before),
            None => drop(arrivals.insert(&file.path, file)),
        }
    }
    let left = tree.conflicts.iter().chain(&tree.blocked).chain(&tree.not_saved);
    let left: HashSet<Name> = left.map(|file| file.path.clone()).collect();
    tree.steps.retain(|step| {
        let Some(arrival) = arrivals.get(&step.path).filter(|_| step.wanted.is_none()) else { return true };
        let (paths, kept) = (origins.of(arrival), |why| Unsaved { path: step.path.clone(), why });
        match paths.first() {
            None if arrival.is_moved_in => {
                tree.not_saved
                    .push(kept("it is older than the call and may have been moved here, so it stays".to_owned()));
            }
            Some(origin) if paths.iter().all(|path| left.contains(path)) => {
                tree.conflicts.push(kept(format!("it was {}, which is not restored", origin.0.display())));
            }
            _ => return true,
        }
        false
    });
}
