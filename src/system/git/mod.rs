//! Reads a git repository from its files, which is fast and takes no lock.

pub mod changes;
pub mod commits;
pub mod exclude;
pub mod identity;
pub mod index;
mod objects;
pub mod own_files;
mod program;
pub mod query;
pub mod reflog;
pub mod refs;
pub mod worktrees;

use std::path::{Path, PathBuf};

use crate::system::budget::Budget;
use crate::system::files::{MIB, paths, read_limited};

/// What HEAD holds in a reftable repository, whose real refs are in a binary table.
const REFTABLE_STUB: &str = "refs/heads/.invalid";
const MAX_FILE_BYTES: u64 = 8 * MIB;

pub struct Repository {
    /// The top of the working tree.
    pub root: PathBuf,
    git_folder: PathBuf,
}

fn first_line(path: &Path) -> Option<String> {
    let bytes = read_limited(path, MIB).ok()??;
    Some(String::from_utf8_lossy(&bytes).lines().next()?.trim().to_owned())
}

impl Repository {
    pub fn containing(folder: &Path) -> Option<Self> {
        folder.ancestors().find_map(|root| {
            let dot_git = root.join(".git");
            let git_folder = if dot_git.metadata().ok()?.is_dir() {
                dot_git
            } else {
                paths::tidy(&root.join(first_line(&dot_git)?.strip_prefix("gitdir: ")?))
            };
            Some(Self { root: root.to_owned(), git_folder })
        })
    }

    /// `None` unless `root` is the very top of a checkout.
    pub fn at(root: &Path) -> Option<Self> {
        Self::containing(root).filter(|repository| repository.root == root)
    }

    /// The branch, or the short commit id when none is checked out. `None` means that it isn't known.
    pub fn head(&self, git_runs: &Budget) -> Option<String> {
        let head = first_line(&self.git_folder.join("HEAD"))?;
        match head.strip_prefix("ref: ") {
            Some(REFTABLE_STUB) => {
                let named = self.answer(&["symbolic-ref", "--quiet", "--short", "HEAD"], git_runs);
                named
                    .or_else(|| self.answer(&["rev-parse", "--short=7", "HEAD"], git_runs))
                    .map(|name| name.trim().to_owned())
            }
            Some(name) => Some(name.strip_prefix("refs/heads/").unwrap_or(name).to_owned()),
            None => head.get(..7).filter(|_| head.bytes().all(|byte| byte.is_ascii_hexdigit())).map(str::to_owned),
        }
    }

    pub fn has_branch(&self, name: &str, git_runs: &Budget) -> bool {
        if self.common_folder().join("reftable").is_dir() {
            return self.answer(&["show-ref", "--verify", &format!("refs/heads/{name}")], git_runs).is_some();
        }
        let packed = |refs: String| {
            refs.lines().any(|line| line.split_once(" refs/heads/").is_some_and(|(_, branch)| branch == name))
        };
        (!name.contains("..") && self.common_folder().join("refs/heads").join(name).is_file())
            || self.read("packed-refs").is_some_and(packed)
    }

    pub fn has_upstream(&self, branch: &str) -> bool {
        self.read("config").is_some_and(|config| config.contains(&format!("[branch \"{branch}\"]")))
    }

    fn read(&self, name: &str) -> Option<String> {
        String::from_utf8(read_limited(&self.common_folder().join(name), MAX_FILE_BYTES).ok()??).ok()
    }

    /// The name of this worktree, if it is a linked one.
    pub fn worktree_name(&self) -> Option<String> {
        let name = self.git_folder.file_name()?.to_string_lossy().into_owned();
        (name != ".git" && self.git_folder.parent()?.ends_with("worktrees")).then_some(name)
    }

    /// The folder that all worktrees of the repository share.
    fn common_folder(&self) -> PathBuf {
        match first_line(&self.git_folder.join("commondir")) {
            Some(common) => paths::tidy(&self.git_folder.join(common)),
            None => self.git_folder.clone(),
        }
    }

    pub fn has_linked_worktrees(&self) -> bool {
        self.common_folder().join("worktrees").exists()
    }
}
