//! Whether what a file held is really gone, or has only been edited, moved or handed to git.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::store::checkpoints::Checkpoints;
use crate::store::checkpoints::entry::{Entry, hash_of};
use crate::store::checkpoints::record::FileChange;
use crate::system::git::query::GitQuery;

/// Where git keeps work that has left the tree: a commit, the branch just left, and a stash with its untracked files.
const PLACES_IN_GIT: [&str; 4] = ["HEAD", "@{-1}", "refs/stash", "refs/stash^3"];
/// With more pairs of removed and new files, they are not compared word by word.
const MAX_PAIRS: usize = 100;
const MAX_COMPARED_FILES: usize = 500;

/// Whether fewer than half of the old words are left. A formatter keeps them, and so does an append.
fn is_mostly_replaced(old: &[u8], new: &[u8]) -> bool {
    fn words(bytes: &[u8]) -> HashSet<&[u8]> {
        bytes.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect()
    }
    let old = words(old);
    old.intersection(&words(new)).count() * 2 < old.len()
}

/// The changes of one call in one tree.
pub struct Changes<'a> {
    store: &'a Checkpoints<'a>,
    in_git: HashMap<String, Vec<u8>>,
    /// Each content that has a new place, and the change that took it from its old one.
    moved: HashMap<&'a str, &'a FileChange>,
    removed: Vec<&'a FileChange>,
    new: Vec<&'a FileChange>,
}

fn file(entry: &Option<Entry>) -> Option<&Entry> {
    entry.as_ref().filter(|entry| entry.is_a_file())
}

impl<'a> Changes<'a> {
    /// Without `compares_committed`, a committed file that is still there never counts as gone.
    pub fn new(store: &'a Checkpoints, root: &Path, all: &'a [FileChange], compares_committed: bool) -> Self {
        let hash = |entry: &'a Option<Entry>| entry.as_ref().filter(|entry| entry.size() > 0)?.hash();
        let arrived: HashSet<&str> = all
            .iter()
            .filter(|change| hash(&change.after) != hash(&change.before))
            .filter_map(|change| hash(&change.after))
            .collect();
        let rewritten =
            all.iter().filter(|change| compares_committed && file(&change.before).and(file(&change.after)).is_some());
        let entries = rewritten.take(MAX_COMPARED_FILES).flat_map(|change| change.before.iter().chain(&change.after));
        Self {
            store,
            in_git: store.contents_in_git(&[root], entries),
            moved: all
                .iter()
                .filter_map(|change| Some((hash(&change.before).filter(|hash| arrived.contains(hash))?, change)))
                .collect(),
            removed: all.iter().filter(|change| file(&change.before).is_some() && change.after.is_none()).collect(),
            new: all.iter().filter(|change| change.before.is_none() && file(&change.after).is_some()).collect(),
        }
    }

    /// `None` if either content can't be had.
    fn is_replaced(&self, old: &Entry, new: &Entry) -> Option<bool> {
        let content = |entry: &Entry| self.store.content_of(entry, &self.in_git).ok();
        Some(is_mostly_replaced(&content(old)?, &content(new)?))
    }

    /// Whether the new file is the removed one, moved and then edited, or compressed.
    fn has_become(&self, removed: &FileChange, new: &FileChange) -> bool {
        let is_alike = || {
            let (old, new) = (file(&removed.before).filter(|old| old.size() > 0)?, file(&new.after)?);
            self.is_replaced(old, new)
        };
        self.removed.len() * self.new.len() <= MAX_PAIRS
            && (new.path.0.with_extension("") == removed.path.0 || is_alike() == Some(false))
    }

    /// The change that took away the file which `change` has put here, if it is a move.
    pub fn origin_of(&self, change: &FileChange) -> Option<&'a FileChange> {
        let exact = self.moved.get(change.after.as_ref()?.hash()?).copied();
        let few = if self.removed.len() <= MAX_PAIRS { &self.removed[..] } else { &[] };
        exact.or_else(|| few.iter().copied().find(|removed| self.has_become(removed, change)))
    }

    /// With `is_discarded`, any change to a file's content counts.
    pub fn is_gone(&self, change: &FileChange, is_discarded: bool) -> bool {
        let Some(before) = change.before.as_ref().filter(|before| !before.is_a_folder()) else { return false };
        if before.hash().is_some_and(|hash| {
            self.moved.contains_key(hash) && change.after.as_ref().is_none_or(|after| after.hash() != Some(hash))
        }) {
            return false;
        }
        match &change.after {
            None => self.new.len() > MAX_PAIRS || !self.new.iter().any(|new| self.has_become(change, new)),
            Some(after) if !before.is_a_file() => is_discarded || after.is_a_file(),
            Some(after) if !after.is_a_file() => true,
            Some(after) if before.hash().is_some() && before.hash() == after.hash() => false,
            Some(after) => is_discarded || self.is_replaced(before, after).unwrap_or(after.size() < before.size() / 2),
        }
    }
}

/// Whether git's blob is this file, perhaps with other line ends or as a pointer to it.
fn stands_for(blob: &[u8], hash: &str) -> bool {
    let with_crlf = || blob.split(|byte| *byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
    let is_a_pointer =
        blob.starts_with(b"version https://git-lfs") && memchr::memmem::find(blob, hash.as_bytes()).is_some();
    is_a_pointer || hash_of(blob) == hash || hash_of(&with_crlf()) == hash
}

/// Those of `files` whose earlier content git can't give back either.
pub fn beyond_git<'a>(git: Option<&GitQuery>, mut files: Vec<&'a FileChange>) -> Vec<&'a FileChange> {
    files.retain(|file| file.before.as_ref().is_some_and(|before| !before.is_committed));
    for place in PLACES_IN_GIT {
        let Some(git) = git.filter(|_| !files.is_empty()) else { break };
        // Looking many names up in a commit that doesn't exist is slow.
        if files.len() > MAX_PAIRS && git.object(place).is_none() {
            continue;
        }
        let mut held =
            git.contents(place, &files.iter().map(|file| file.path.0.as_path()).collect::<Vec<_>>()).into_iter();
        files.retain(|file| {
            let is_held = |(blob, before): (Vec<u8>, &Entry)| match &before.content {
                crate::store::checkpoints::entry::Content::Link(target) => {
                    blob == target.0.as_os_str().as_encoded_bytes()
                }
                _ => before.hash().is_some_and(|hash| stands_for(&blob, hash)),
            };
            !held.next().flatten().zip(file.before.as_ref()).is_some_and(is_held)
        });
    }
    files
}
