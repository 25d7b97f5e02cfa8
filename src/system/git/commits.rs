//! What git says of the next commit and the next push. Each answer takes one of `git_runs`, and `None` means unknown.

use super::Repository;
use crate::system::budget::Budget;

impl Repository {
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
