//! A file that the agent moved looks new at its new path. It may be removed there only if it comes back at its old one.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::tree_plan::TreePlan;
use crate::store::checkpoints::Checkpoints;
use crate::store::checkpoints::entry::{Entry, Name};
use crate::store::checkpoints::record::{Checkpoint, FileChange, Unsaved};
use crate::system::files::{MIB, read_limited};

/// Beyond this many removed files, only a file's inode or its whole content tells where it came from.
const MAX_COMPARED: usize = 100;

fn lines(bytes: &[u8]) -> HashSet<&[u8]> {
    bytes.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()).collect()
}

/// What some changes took away from their paths.
struct Origins<'a> {
    store: &'a Checkpoints<'a>,
    root: &'a Path,
    by_hash: HashMap<&'a str, &'a Name>,
    by_number: HashMap<&'a str, &'a Name>,
    removed: Vec<(&'a Name, &'a Entry)>,
    texts: OnceCell<Vec<(&'a Name, Vec<u8>)>>,
}

impl<'a> Origins<'a> {
    fn new(store: &'a Checkpoints<'a>, root: &'a Path, changes: impl Iterator<Item = &'a FileChange>) -> Self {
        let (mut by_hash, mut by_number, mut removed) = (HashMap::new(), HashMap::new(), Vec::new());
        for (change, before) in changes.filter_map(|change| Some((change, change.before.as_ref()?))) {
            by_hash.extend(before.hash().filter(|_| before.size() > 0).map(|hash| (hash, &change.path)));
            by_number.extend(before.file_number().map(|number| (number, &change.path)));
            removed.extend(
                (change.after.is_none() && (1..=MIB).contains(&before.size())).then_some((&change.path, before)),
            );
        }
        removed.truncate(MAX_COMPARED);
        Self { store, root, by_hash, by_number, removed, texts: OnceCell::new() }
    }

    /// A removed file of whose lines the file at `path` has most.
    fn likeness_of(&self, path: &Name) -> Option<&'a Name> {
        let read = || {
            let in_git = self.store.contents_in_git(&[self.root], self.removed.iter().map(|(_, before)| *before));
            let text =
                |(path, before): &(&'a Name, &Entry)| Some((*path, self.store.content_of(before, &in_git).ok()?));
            self.removed.iter().filter_map(text).collect()
        };
        let texts = Some(self.texts.get_or_init(read)).filter(|texts| !texts.is_empty())?;
        let now = read_limited(&self.root.join(&path.0), 2 * MIB).ok()??;
        let now = lines(&now);
        let is_alike = |old: HashSet<&[u8]>| 2 * old.intersection(&now).count() > old.len();
        texts.iter().find(|(origin, text)| *origin != path && is_alike(lines(text))).map(|(origin, _)| *origin)
    }

    /// Where the file may have come from. Its inode counts only if it is old, since a new file often gets a freed one.
    fn of(&self, arrival: &FileChange) -> Option<&'a Name> {
        let after = arrival.after.as_ref()?;
        let same_file =
            after.file_number().filter(|_| arrival.is_moved_in).and_then(|number| self.by_number.get(number));
        let exact = same_file.into_iter().chain(after.hash().and_then(|hash| self.by_hash.get(hash)));
        exact.copied().find(|path| **path != arrival.path).or_else(|| self.likeness_of(&arrival.path))
    }
}

/// Drops the steps that would remove the last of a moved file. `checkpoints` are newest first.
pub fn keep_moved_files(store: &Checkpoints, tree: &mut TreePlan, checkpoints: &[&Checkpoint]) {
    if tree.steps.iter().all(|step| step.wanted.is_some()) {
        return;
    }
    let changes = || checkpoints.iter().rev().flat_map(|checkpoint| &checkpoint.files);
    let arrivals: HashMap<&Name, &FileChange> =
        changes().filter(|change| change.before.is_none()).map(|change| (&change.path, change)).collect();
    let left = tree.conflicts.iter().chain(&tree.blocked).chain(&tree.not_saved);
    let left: HashSet<Name> = left.map(|file| file.path.clone()).collect();
    let not_restored = Origins::new(store, &tree.root, changes().filter(|change| left.contains(&change.path)));
    let first_changes: HashMap<&Name, &FileChange> = changes().rev().map(|change| (&change.path, change)).collect();
    // A file that came from nowhere known is no better known after a second move.
    let is_a_stop_on_the_way =
        |change: &&FileChange| arrivals.get(&change.path).is_some_and(|arrival| arrival.is_moved_in);
    let has_been_there =
        |change: &&FileChange| !is_a_stop_on_the_way(change) || first_changes[&change.path].before.is_some();
    let known = Origins::new(store, &tree.root, changes().filter(has_been_there));
    tree.steps.retain(|step| {
        let Some(arrival) = arrivals.get(&step.path).filter(|_| step.wanted.is_none()) else { return true };
        let kept = |why| Unsaved { path: step.path.clone(), why };
        if let Some(origin) = not_restored.of(arrival) {
            tree.conflicts.push(kept(format!("it was {}, which is not restored", origin.0.display())));
        } else if arrival.is_moved_in && known.of(arrival).is_none() {
            tree.not_saved
                .push(kept("it may have been moved here, from a path that isn't known, so it stays".to_owned()));
        } else {
            return true;
        }
        false
    });
}
