//! The checkouts that share one repository.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Repository, first_line};
use crate::system::files::paths;

/// The checkout that the repository lists under `entry`.
fn listed_root(entry: &Path) -> Option<PathBuf> {
    Some(paths::resolve(entry.join(first_line(&entry.join("gitdir"))?).parent()?))
}

impl Repository {
    /// Whether this is a linked worktree. Any folder can claim to be one, so the repository must list it too.
    pub fn is_linked(&self) -> bool {
        self.git_folder
            .parent()
            .is_some_and(|parent| parent.ends_with("worktrees") && *parent == self.common_folder().join("worktrees"))
            && listed_root(&self.git_folder) == Some(paths::resolve(&self.root))
    }

    /// The main checkout, or the repository itself if it is bare. All checkouts of one repository give the same path.
    pub fn origin(&self) -> PathBuf {
        if !self.is_linked() {
            return paths::resolve(&self.root);
        }
        let common = paths::resolve(&self.common_folder());
        common.parent().filter(|_| common.ends_with(".git")).map_or(common.clone(), Path::to_owned)
    }

    /// Whether `.gitmodules` names `folder`.
    pub fn has_a_submodule_at(&self, folder: &Path) -> bool {
        let listed = fs::read_to_string(self.root.join(".gitmodules")).unwrap_or_default();
        let mut settings = listed.lines().filter_map(|line| line.split_once('='));
        settings.any(|(key, value)| key.trim() == "path" && self.root.join(value.trim().trim_matches('"')) == folder)
    }

    pub fn linked_worktrees(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.common_folder().join("worktrees")).into_iter().flatten().flatten();
        entries.filter_map(|entry| listed_root(&entry.path())).filter(|root| root.exists()).collect()
    }

    /// Where `path` of this linked worktree is in the main checkout.
    pub fn same_place_in_main(&self, path: &Path) -> Option<PathBuf> {
        let rest = path.strip_prefix(&self.root).ok().filter(|_| self.is_linked())?;
        Some(self.origin().join(rest).components().collect())
    }

    /// Where `path` of another checkout of the same repository is in this one.
    pub fn same_place_here(&self, path: &Path) -> Option<PathBuf> {
        let other =
            Self::containing(path).filter(|other| other.root != self.root && other.origin() == self.origin())?;
        Some(self.root.join(path.strip_prefix(&other.root).ok()?).components().collect())
    }
}

/// `project`, or its counterpart in the worktree that the agent has moved to.
pub fn project_in_use(project: &Path, working_folder: Option<&Path>) -> PathBuf {
    let moved = working_folder.filter(|folder| *folder != project).and_then(Repository::containing);

    moved.and_then(|checkout| checkout.same_place_here(project)).unwrap_or_else(|| project.to_owned())
}
