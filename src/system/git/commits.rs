//! What git says of the next commit and the next push. Each answer takes one of `git_runs`, and `None` means unknown.

use std::path::{Path, PathBuf};

use super::Repository;
use crate::system::budget::Budget;
use crate::system::files::paths;

impl Repository {
    fn names(&self, folder: &Path, arguments: &[&str], pathspecs: &[&str], git_runs: &Budget) -> Option<Vec<PathBuf>> {
        let printed = self.answer(&[&["-C", folder.to_str()?], arguments, &["--"], pathspecs].concat(), git_runs)?;
        Some(printed.split_terminator('\0').map(|name| self.root.join(name)).collect())
    }

    pub fn staged_files(&self, folder: &Path, pathspecs: &[&str], git_runs: &Budget) -> Option<Vec<PathBuf>> {
        let arguments = ["diff", "--cached", "--name-only", "--no-renames", "--no-relative", "-z"];
        self.names(folder, &arguments, pathspecs, git_runs)
    }

    /// The tracked files that differ from the index, and with `new_ones` the untracked files too.
    pub fn unstaged_files(
        &self,
        folder: &Path,
        pathspecs: &[&str],
        new_ones: bool,
        git_runs: &Budget,
    ) -> Option<Vec<PathBuf>> {
        let mut arguments = vec!["ls-files", "--full-name", "--modified", "-z"];
        arguments.extend(["--others", "--exclude-standard"].into_iter().filter(|_| new_ones));
        let pathspecs = if pathspecs.is_empty() { &[":/"] } else { pathspecs };
        self.has_no_filter().then(|| self.names(folder, &arguments, pathspecs, git_runs))?
    }

    pub fn files_of_head(&self, git_runs: &Budget) -> Option<Vec<PathBuf>> {
        let arguments = ["diff-tree", "--root", "--no-commit-id", "--name-only", "-r", "-z", "HEAD"];
        self.names(&self.root, &arguments, &[], git_runs)
    }

    /// A file's text in the index and in HEAD, where it is in them.
    pub fn staged_and_committed_texts(&self, file: &Path, git_runs: &Budget) -> Option<Vec<String>> {
        let name = format!(":(literal){}", paths::with_forward_slashes(file.strip_prefix(&self.root).ok()?));
        let staged = self.answer(&["ls-files", "--stage", "--", &name], git_runs)?;
        let committed = self.answer(&["ls-tree", "HEAD", "--", &name], git_runs)?;
        let ids = staged
            .lines()
            .map(|line| line.split(' ').nth(1))
            .chain(committed.lines().map(|line| line.split([' ', '\t']).nth(2)));
        ids.map(|id| self.answer(&["cat-file", "blob", id?], git_runs)).collect()
    }

    pub fn message_of(&self, revision: &str, git_runs: &Budget) -> Option<String> {
        self.answer(&["log", "-1", "--no-show-signature", "--format=%B", "--end-of-options", revision, "--"], git_runs)
    }

    /// The message that git has ready for a merge, a revert or a cherry-pick.
    pub fn prepared_message(&self) -> Option<String> {
        std::fs::read_to_string(self.git_folder.join("MERGE_MSG")).ok()
    }

    /// Every setting, weakest first. The first and last parts of a name are in lower case.
    pub fn settings(&self, git_runs: &Budget) -> Option<Vec<(String, String)>> {
        let printed = self.answer(&["config", "--list", "-z"], git_runs)?;
        let pairs = printed.split_terminator('\0').map(|pair| pair.split_once('\n').unwrap_or((pair, "true")));
        Some(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect())
    }

    pub fn branch_names(&self, git_runs: &Budget) -> Option<Vec<String>> {
        let printed = self.answer(&["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads"], git_runs)?;
        Some(printed.lines().map(str::to_owned).collect())
    }

    pub fn has_tag(&self, name: &str, git_runs: &Budget) -> bool {
        self.answer(&["show-ref", "--verify", &format!("refs/tags/{name}")], git_runs).is_some()
    }

    pub fn has_conflicts(&self, git_runs: &Budget) -> Option<bool> {
        Some(!self.answer(&["ls-files", "--unmerged"], git_runs)?.is_empty())
    }
}
