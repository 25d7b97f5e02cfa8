//! Finds the checkouts that a deletion would take with it.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use crate::system::budget::Budget;
use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::trace::Traced;

pub const BUILD_OUTPUT: &str = "node_modules target dist build out __pycache__ .venv venv .next .nuxt .turbo coverage .build .terraform _build deps Pods .cache .dart_tool .pytest_cache .mypy_cache .tox";

const MAX_DEPTH: usize = 3;

/// A linked worktree of the project that is in `folder`, and that the globs of `rest` reach.
pub fn worktree_within(project: &Path, folder: &Path, rest: &[String]) -> Option<PathBuf> {
    let is_reached = |root: &PathBuf| {
        root.strip_prefix(folder).is_ok_and(|below| {
            below.iter().count() >= rest.len()
                && rest.iter().zip(below).all(|(glob, name)| paths::matches_glob(glob, name.as_encoded_bytes()))
        })
    };
    Repository::containing(project)?.linked_worktrees().into_iter().find(is_reached)
}

pub enum Found {
    Checkout(PathBuf),
    /// The search ran out of its budget.
    TooManyFiles,
}

/// Any repository near the top of `folder`, or of what `glob` matches in it. Links are not followed, as `rm` follows none.
pub fn any_within(folder: &Path, glob: Option<&str>, folder_entries: &Budget) -> Option<Found> {
    let is_folder = folder.symlink_metadata().is_ok_and(|metadata| metadata.is_dir());
    let mut waiting = VecDeque::from_iter(is_folder.then(|| (folder.to_owned(), 0)));
    while let Some((folder, depth)) = waiting.pop_front() {
        for entry in fs::read_dir(&folder).traced().into_iter().flatten().flatten() {
            if !folder_entries.take_one() {
                return Some(Found::TooManyFiles);
            }
            if depth == 0 && glob.is_some_and(|glob| !paths::name_matches_in_a_shell(glob, &entry.path())) {
                continue;
            }
            if entry.file_name() == ".git" {
                return Some(Found::Checkout(folder));
            }
            let is_rebuilt = || crate::system::text::words::lists(BUILD_OUTPUT, &entry.file_name().to_string_lossy());
            if depth < MAX_DEPTH && entry.file_type().traced().is_ok_and(|kind| kind.is_dir()) && !is_rebuilt() {
                waiting.push_back((entry.path(), depth + 1));
            }
        }
    }
    None
}

#[test]
fn a_search_that_runs_out_of_its_budget_says_so() {
    let folder = tempfile::tempdir().unwrap();
    ["a", "b"].iter().for_each(|name| fs::write(folder.path().join(name), "").unwrap());
    assert!(matches!(any_within(folder.path(), None, &Budget::new(1)), Some(Found::TooManyFiles)));
    assert!(any_within(folder.path(), None, &Budget::new(2)).is_none());
}
