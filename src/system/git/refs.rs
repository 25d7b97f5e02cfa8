//! Where HEAD, the branches and the stashes point, and which commits only they hold.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::query::GitQuery;
use super::{REFTABLE_STUB, Repository, first_line};

pub const HEAD: &str = "HEAD";
pub const BRANCHES: &str = "refs/heads/";
/// Stashes have no lasting names, so each goes by this and its commit.
pub const STASHES: &str = "stash/";
const MAX_COMMITS: &str = "--max-count=10000";

/// The commit of each branch and stash. HEAD has the name of its branch, or a commit if it is detached.
pub type Refs = BTreeMap<String, String>;

/// The commit that is checked out.
pub fn head_commit(refs: &Refs) -> Option<&String> {
    refs.get(HEAD).and_then(|head| if head.starts_with(BRANCHES) { refs.get(head) } else { Some(head) })
}

impl Repository {
    /// HEAD as `Refs` gives it. `None` where only git can read it.
    pub fn head_from_its_file(&self) -> Option<String> {
        let head = first_line(&self.git_folder.join(HEAD))?;
        let name = head.strip_prefix("ref: ").unwrap_or(&head);
        (!name.is_empty() && name != REFTABLE_STUB && !name.contains("..")).then(|| name.to_owned())
    }

    /// HEAD and its branch, from the repository's files. It is empty where only git can read them.
    pub fn checked_out(&self) -> Refs {
        let Some(name) = &self.head_from_its_file() else { return Refs::new() };
        let packed = || {
            let is_it = |line: &str| Some(line.strip_suffix(name.as_str())?.strip_suffix(' ')?.to_owned());
            self.read("packed-refs")?.lines().find_map(is_it)
        };
        let commit = name.starts_with(BRANCHES).then(|| first_line(&self.common_folder().join(name)).or_else(packed));
        let branch = commit.flatten().map(|commit| (name.to_owned(), commit));
        [(HEAD.to_owned(), name.to_owned())].into_iter().chain(branch).collect()
    }

    /// The git subcommand that has stopped halfway, as at a conflict.
    pub fn operation_in_progress(&self) -> Option<&'static str> {
        let signs = [
            ("rebase-merge", "rebase"),
            ("rebase-apply/applying", "am"),
            ("rebase-apply", "rebase"),
            ("MERGE_HEAD", "merge"),
            ("CHERRY_PICK_HEAD", "cherry-pick"),
            ("REVERT_HEAD", "revert"),
        ];
        signs.into_iter().find(|(file, _)| self.git_folder.join(file).exists()).map(|(_, operation)| operation)
    }

    /// The files that git writes when it changes this one of `Refs`. They need not exist.
    pub fn files_of_ref(&self, name: &str, is_deleted: bool) -> Vec<PathBuf> {
        let common = self.common_folder();
        match name {
            _ if common.join("reftable").is_dir() => vec![common.join("reftable"), self.git_folder.join("reftable")],
            HEAD => vec![self.git_folder.join(HEAD)],
            _ if name.starts_with(STASHES) => vec![common.join("logs/refs/stash")],
            _ => {
                let packed = Some(common.join("packed-refs")).filter(|packed| is_deleted && packed.exists());
                [common.join(name)].into_iter().chain(packed).collect()
            }
        }
    }
}

impl GitQuery {
    pub fn refs(&self) -> Option<Refs> {
        let format = "--format=%(objectname) %(refname)";
        let listed = self.text(&["for-each-ref", format, BRANCHES, "refs/stash"])?;
        let pairs = listed.lines().filter_map(|line| line.split_once(' '));
        let mut refs: Refs = pairs.map(|(commit, name)| (name.to_owned(), commit.to_owned())).collect();
        if refs.remove("refs/stash").is_some() {
            let stashes = self.text(&["rev-list", "--walk-reflogs", "refs/stash", "--"])?;
            refs.extend(stashes.lines().map(|commit| (format!("{STASHES}{commit}"), commit.to_owned())));
        }
        let asked = || self.text(&["symbolic-ref", "--quiet", HEAD]).or_else(|| self.commit(HEAD));
        refs.insert(HEAD.to_owned(), self.repository.head_from_its_file().or_else(asked)?);
        Some(refs)
    }

    /// The commit that `revision` names.
    pub fn commit(&self, revision: &str) -> Option<String> {
        self.object(&format!("{}^{{commit}}", if revision == "-" { "@{-1}" } else { revision }))
    }

    pub fn object(&self, name: &str) -> Option<String> {
        (!name.starts_with('-')).then(|| self.text(&["rev-parse", "--quiet", "--verify", name]))?
    }

    /// How many of the commits up to `tip` none of `others` holds.
    pub fn count_commits(&self, tip: &str, others: &[&str]) -> Option<usize> {
        self.text(&[&["rev-list", "--count", tip, "--not"], others, &["--"]].concat())?.parse().ok()
    }

    /// The commits up to `tips` that no ref would hold once the refs in `leaving` are gone, and that `staying` don't
    /// hold either. Each is a short ID and a subject, newest first.
    pub fn commits_held_only_by(&self, tips: &[&str], leaving: &[&str], staying: &[&str]) -> Option<Vec<String>> {
        // A stash is dropped too easily to count.
        let excluded: Vec<String> =
            leaving.iter().chain(&["refs/stash"]).map(|name| format!("--exclude={name}")).collect();
        let excluded: Vec<&str> = excluded.iter().map(String::as_str).collect();
        let arguments =
            [&["rev-list", "--oneline", MAX_COMMITS], tips, &["--not"], staying, &excluded, &["--glob=refs/*", "--"]];
        Some(self.text(&arguments.concat())?.lines().map(str::to_owned).collect())
    }
}
