//! A checkpoint: what changed in one tree during one call.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::entry::{Entry, Name, are_same, hash_of, is_default};
use super::reading;
use crate::system::git::Repository;
use crate::system::git::identity::birth_of;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// Its call has not been seen to end, so it holds all that the call might destroy.
    Open,
    /// Work went, and it isn't known that the agent did it.
    Unclaimed,
    /// The agent destroyed work.
    Loss,
    /// The agent changed files in an ordinary way, as by an edit, a formatter or a move.
    Change,
    /// What `undo` did.
    Undo,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Progress {
    #[default]
    Untouched,
    Restored,
    /// `undo` has dealt with it, and it still stands: it couldn't be restored, or the restore was undone.
    Left,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct FileChange {
    /// Relative to the checkpoint's root.
    pub path: Name,
    /// `None` if nothing was there.
    pub before: Option<Entry>,
    pub after: Option<Entry>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub progress: Progress,
    /// Only its time ties it to the call, and someone else had the chance too.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_in_doubt: bool,
    /// The file is new at this path, and it or its folder is older than the call.
    #[serde(default, skip_serializing_if = "is_default")]
    pub is_moved_in: bool,
}

/// A change to one of `git::refs::Refs`.
#[derive(Clone, Serialize, Deserialize)]
pub struct RefChange {
    pub name: String,
    pub before: Option<String>,
    pub after: Option<String>,
    /// How many commits it left on no branch.
    pub lost_commits: usize,
    #[serde(default)]
    pub progress: Progress,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Unsaved {
    pub path: Name,
    pub why: String,
}

/// A folder, and what finds it again after a move.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Place {
    /// With its links resolved.
    pub path: Name,
    pub birth: Option<String>,
}

/// What a tree had checked out.
#[derive(Clone, Serialize, Deserialize)]
pub struct CheckedOut {
    /// As HEAD is given in `git::refs::Refs`.
    pub head: String,
    pub is_a_linked_worktree: bool,
}

/// Who made a checkpoint's changes, and when.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Cause {
    /// The same in all checkpoints of one call.
    pub key: String,
    /// Redacted, and short.
    pub command: String,
    pub time: Timestamp,
    /// Grows from call to call, even if the clock is set back.
    pub order: i64,
    pub session: Option<String>,
    /// When the prompt was typed that led to the call.
    pub turn: Option<Timestamp>,
    /// The main checkout of the project that the agent worked in. It need not hold the files.
    pub project: Place,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Checkpoint {
    pub id: String,
    pub kind: Kind,
    /// Its call made only small edits, or destroyed only what the session had made.
    pub is_slight: bool,
    /// Without this, only `before` means anything in its files.
    pub knows_after: bool,
    pub cause: Cause,
    pub root: Place,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checked_out: Option<CheckedOut>,
    pub files: Vec<FileChange>,
    pub refs: Vec<RefChange>,
    /// Folders that couldn't be gone through.
    pub unsaved: Vec<Unsaved>,
    /// For an `Undo`: the checkpoints that it restored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub restored: Vec<String>,
}

impl Place {
    pub fn of(path: &Path) -> Self {
        Self { path: Name(path.to_owned()), birth: birth_of(path) }
    }

    /// The main checkout of the repository at `root`, or else `root` itself.
    pub fn of_project(root: &Path) -> Self {
        let repository = Repository::at(root);
        Self::of(&repository.map_or_else(|| root.to_owned(), |repository| repository.origin()))
    }

    pub fn is_same_folder(&self, other: &Self) -> bool {
        self.birth.is_some() && self.birth == other.birth
    }

    /// Whether the folder now has another name beside its old one.
    pub fn has_moved_aside(&self) -> bool {
        let beside =
            || self.path.0.parent().and_then(|parent| std::fs::read_dir(parent).ok()).into_iter().flatten().flatten();
        self.birth.is_some()
            && birth_of(&self.path.0) != self.birth
            && beside().any(|entry| birth_of(&entry.path()) == self.birth)
    }
}

impl CheckedOut {
    /// `None` unless `root` is the top of a checkout whose HEAD can be read without git.
    pub fn at(root: &Path) -> Option<Self> {
        let repository = Repository::at(root)?;
        Some(Self { head: repository.head_from_its_file()?, is_a_linked_worktree: repository.is_linked() })
    }
}

impl Cause {
    /// For changes that are no call's.
    pub fn new(command: String, order: i64, project: Place) -> Self {
        let time = Timestamp::now();
        Self { key: format!("{time} {}", std::process::id()), command, time, order, session: None, turn: None, project }
    }
}

impl FileChange {
    pub fn new(path: Name, before: Option<Entry>, after: Option<Entry>) -> Self {
        Self { path, before, after, progress: Progress::Untouched, is_in_doubt: false, is_moved_in: false }
    }
}

impl Checkpoint {
    /// An empty one. Its ID depends only on its call, root and kind, so that later findings about the call join it.
    pub fn new(kind: Kind, cause: &Cause, root: Place) -> Self {
        let seed = format!("{} {} {} {}", cause.key, cause.time, root.path.0.display(), kind as u8);
        Self {
            id: hash_of(seed.as_bytes())[..8].to_owned(),
            kind,
            is_slight: true,
            knows_after: kind != Kind::Open,
            cause: cause.clone(),
            root,
            checked_out: None,
            files: Vec::new(),
            refs: Vec::new(),
            unsaved: Vec::new(),
            restored: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.refs.is_empty() && self.unsaved.is_empty()
    }

    pub fn is_the_agent_s(&self) -> bool {
        matches!(self.kind, Kind::Loss | Kind::Change)
    }

    pub fn whole_path(&self, file: &FileChange) -> PathBuf {
        self.root.path.0.join(&file.path.0)
    }

    /// Whether the disk holds what the file held before the call.
    pub fn is_as_before(&self, file: &FileChange) -> bool {
        match reading::link_above(&self.root.path.0, &file.path.0) {
            Some(_) => file.before.is_none(),
            None => reading::is_at(file.before.as_ref(), &self.whole_path(file)),
        }
    }

    pub fn change_to(&self, path: &Name) -> Option<&FileChange> {
        Some(&self.files[self.files.binary_search_by(|file| file.path.cmp(path)).ok()?])
    }

    /// The files of which it has an earlier content, with that content.
    pub fn saved(&self) -> impl Iterator<Item = (&FileChange, &Entry)> {
        let with_before = self.files.iter().filter_map(|file| Some((file, file.before.as_ref()?)));
        with_before.filter(|(_, before)| before.why_unsaved().is_none())
    }

    pub fn not_saved(&self) -> Vec<Unsaved> {
        let unsaved = |file: &FileChange| {
            Some(Unsaved { path: file.path.clone(), why: file.before.as_ref()?.why_unsaved()?.to_owned() })
        };
        self.files.iter().filter_map(unsaved).chain(self.unsaved.iter().cloned()).collect()
    }

    /// Adds later changes. Those to one path become one.
    pub fn add(&mut self, later: Vec<FileChange>) {
        self.files.extend(later);
        self.files.sort_by(|one, other| one.path.cmp(&other.path));
        self.files.dedup_by(|later, earlier| {
            let is_one = later.path == earlier.path;
            if is_one {
                earlier.after = later.after.take();
                let has_no_copy = earlier.before.as_ref().is_some_and(|before| before.why_unsaved().is_some());
                if has_no_copy && are_same(earlier.before.as_ref(), later.before.as_ref()) {
                    earlier.before = later.before.take();
                }
            }
            is_one
        });
        if self.knows_after {
            self.files.retain(|file| !are_same(file.before.as_ref(), file.after.as_ref()));
        }
    }
}
