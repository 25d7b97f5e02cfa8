//! Asks git what one command would overwrite or remove.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::analysis::shell::{Command, Options, is_known};
use crate::store::checkpoints::reading;
use crate::system::files::MIB;
use crate::system::git::Repository;
use crate::system::git::changes::CleanOptions;
use crate::system::git::index::Tracked;
use crate::system::git::query::GitQuery;
use crate::system::git::refs::{BRANCHES, HEAD, Refs, STASHES, head_commit};
use crate::system::hash::git_blob_id;

const MAX_SUBMODULE_DEPTH: usize = 4;
const VALUED: &str = "-b -B -c -C -s --source --orphan --conflict --reference --depth -j --jobs";

/// Paths are absolute.
#[derive(Default)]
pub struct Stake {
    /// Tracked files with edits, each with its number of changed lines.
    pub changed: Vec<(PathBuf, u64)>,
    /// These may be folders.
    pub untracked: Vec<PathBuf>,
    /// Ignored files that go as they would with `rm`. They are saved, and are worth no question.
    pub incidental: Vec<PathBuf>,
    /// Files whose staged content differs from the working file, so that no copy of it can be made.
    pub only_staged: Vec<PathBuf>,
    /// Commits that no ref would hold any more.
    pub commits: Vec<String>,
    pub may_drop_a_stash: bool,
    /// What the command does depends on where a ref other than HEAD points.
    pub names_a_commit: bool,
    /// The command can't work as things are, so something else must be meant than what we see.
    pub is_odd: bool,
}

/// What a command writes over the working files.
struct Checkout<'a> {
    folder: &'a Path,
    pathspecs: &'a [&'a str],
    /// `None` is the index.
    commit: Option<String>,
    /// What is staged goes too.
    resets_the_index: bool,
    recurses: bool,
    /// Submodules go altogether.
    removes: bool,
}

fn git_at(folder: &Path, deadline: Instant) -> Option<GitQuery> {
    Some(GitQuery { repository: Repository::containing(folder).filter(|_| folder.is_dir())?, deadline })
}

/// The file that is at `path`, or that has the name of a folder on the way to it.
fn in_the_way(root: &Path, path: &Path) -> Option<PathBuf> {
    let is_a_file = |part: &&Path| *part != "" && root.join(part).symlink_metadata().is_ok_and(|found| !found.is_dir());
    path.ancestors().filter(is_a_file).last().map(Path::to_owned)
}

/// The untracked and ignored files that git would write over to put files at `paths`. `is_tracked` knows the rest.
pub fn obstacles(git: &GitQuery, paths: &[PathBuf], is_tracked: impl Fn(&Path) -> bool) -> Option<Vec<PathBuf>> {
    let root = &git.repository.root;
    let (folders, others): (Vec<PathBuf>, Vec<PathBuf>) = paths.iter().cloned().partition(|path| {
        root.join(path).symlink_metadata().is_ok_and(|found| found.is_dir()) && in_the_way(root, path).is_none()
    });
    let mut found: BTreeSet<PathBuf> = others.iter().filter_map(|path| in_the_way(root, path)).collect();
    found.retain(|path| !is_tracked(path));
    if !folders.is_empty() {
        found.extend(git.untracked_in(&folders)?);
    }
    Some(found.into_iter().map(|path| root.join(path).components().collect()).collect())
}

fn has_a_hidden_edit(root: &Path, file: &Tracked) -> bool {
    let reading = reading::read(&root.join(file.path()), |size| reading::too_large(size, 64 * MIB));
    reading.entry.is_some() && reading.bytes.is_none_or(|bytes| git_blob_id(&bytes, file.id.len()) != file.id)
}

impl Stake {
    /// `git` is the subcommand, and runs in `folder`. `None` if git can't tell.
    pub fn of(git: &Command, folder: &Path, adds_first: bool, deadline: Instant) -> Option<Self> {
        let Some(query) = git_at(folder, deadline) else {
            // A folder that the line has yet to make, or to make a repository, holds nothing of git's.
            return (!git.is("clean") || !folder.is_dir()).then(|| Self { is_odd: true, ..Self::default() });
        };
        let is_plain = git.arguments.iter().all(|word| is_known(word) && !word.starts_with("--pathspec-from-file"));
        let mut stake = Self::default();
        if git.is("clean") {
            stake.add_clean(&query, folder, &git.options("-e --exclude"), is_plain)?;
        } else if git.is("submodule") {
            stake.add_submodules(&query, folder, &git.options(VALUED), is_plain)?;
        } else {
            stake.add_command(&query, git, folder, is_plain)?;
        }
        if adds_first && !git.is("clean") {
            let root = &query.repository.root;
            stake.untracked.extend(query.untracked_files()?.iter().map(|path| root.join(path).components().collect()));
        }
        Some(stake)
    }

    fn add_clean(&mut self, git: &GitQuery, folder: &Path, options: &Options, is_plain: bool) -> Option<()> {
        let clean = CleanOptions {
            folders: options.has("-d") || !is_plain,
            repositories: options.count("-f --force") > 1,
            ignored_too: options.has("-x"),
            only_ignored: options.has("-X"),
            excluded: options.values("-e --exclude").filter(|_| is_plain).collect(),
            pathspecs: if is_plain { options.operands.clone() } else { Vec::new() },
        };
        self.is_odd |= !is_plain;
        self.untracked.extend(git.cleanable(folder, &clean)?.iter().map(|path| path.components().collect()));
        Some(())
    }

    /// `git submodule update --force` or `deinit --force`.
    fn add_submodules(&mut self, git: &GitQuery, folder: &Path, options: &Options, is_plain: bool) -> Option<()> {
        let pathspecs = if is_plain { &options.operands[1..] } else { &[] };
        // The commit that `--remote` will fetch isn't known yet.
        self.is_odd |= !is_plain || options.has("--remote");
        let checkout = Checkout {
            folder,
            pathspecs,
            commit: None,
            resets_the_index: true,
            recurses: true,
            removes: options.operand(0) == "deinit",
        };
        git.tracked_files(folder, pathspecs)?
            .tracked()
            .filter(|file| file.is_a_submodule)
            .try_for_each(|file| self.add_submodule(git, &file, &checkout, 0))
    }

    fn add_command(&mut self, query: &GitQuery, git: &Command, folder: &Path, is_plain: bool) -> Option<()> {
        let options = git.options(VALUED);
        let operands = &options.operands[..];
        let before_dashes = options.before_dashes.unwrap_or(operands.len());
        let (revision, pathspecs) = match git.program.as_str() {
            "restore" => (options.value("-s --source"), operands),
            "rm" => (None, operands),
            "checkout-index" => (None, &[][..]),
            "checkout" if options.before_dashes.is_none() && !options.has("-b -B --orphan --detach") => {
                match operands {
                    [first, rest @ ..] if !first.starts_with(['.', ':']) && query.commit(first).is_some() => {
                        (Some(*first), rest)
                    }
                    // git takes a name that is no file's for a branch of a remote.
                    [only]
                        if options.has("-f --force") && !folder.join(only).exists() && !only.contains(['*', ':']) =>
                    {
                        (Some(*only), &[][..])
                    }
                    all => (None, all),
                }
            }
            "checkout" => (operands[..before_dashes].first().copied(), &operands[before_dashes..]),
            _ => (operands.last().copied(), &[][..]),
        };
        let pathspecs = if is_plain { pathspecs } else { &[] };
        self.names_a_commit = revision.is_some_and(|revision| revision != HEAD);
        let commit = match revision.filter(|_| self.names_a_commit) {
            Some(revision) => is_known(revision).then(|| query.commit(revision)).flatten(),
            None => None,
        };
        // Words that aren't known may name any commit.
        self.is_odd |= (self.names_a_commit && commit.is_none())
            || (!is_plain && options.before_dashes != Some(0) && !git.is("restore rm"));
        let is_from_the_index = git.is("checkout-index")
            || (git.is("checkout restore")
                && revision.is_none()
                && !pathspecs.is_empty()
                && !options.has("-S --staged"));
        let has_submodules = query.repository.root.join(".gitmodules").exists();
        let recurses =
            has_submodules && (options.has_start_of("recurse-submodules") || query.is_set("submodule.recurse")?);
        if pathspecs.is_empty() && git.is("reset checkout switch") {
            self.add_commits_left_behind(query, git, &options, commit.as_deref())?;
        }
        let commit = commit.or_else(|| (!is_from_the_index).then(|| HEAD.to_owned()));
        let checkout = Checkout {
            folder,
            pathspecs,
            commit,
            resets_the_index: !is_from_the_index,
            recurses,
            removes: git.is("rm"),
        };
        self.add_checkout(query, &checkout, 0)
    }

    /// A reset takes its branch along, `-B` moves another, and a checkout leaves a detached HEAD behind.
    fn add_commits_left_behind(
        &mut self,
        query: &GitQuery,
        git: &Command,
        options: &Options,
        commit: Option<&str>,
    ) -> Option<()> {
        let moved = options.value("-B -C --force-create").map(|name| format!("{BRANCHES}{name}"));
        let tip_of_moved = moved.as_deref().and_then(|name| query.commit(name));
        let head = query.repository.head_from_its_file().or_else(|| query.refs()?.remove(HEAD))?;
        let takes_head = commit.is_some() && (git.is("reset") || !head.starts_with(BRANCHES));
        let tips: Vec<&str> = takes_head.then_some(HEAD).into_iter().chain(tip_of_moved.as_deref()).collect();
        let leaving: Vec<&str> = takes_head.then_some(head.as_str()).into_iter().chain(moved.as_deref()).collect();
        if !tips.is_empty() {
            self.names_a_commit = true;
            self.commits.extend(query.commits_held_only_by(&tips, &leaving, &[commit.unwrap_or(HEAD)])?);
        }
        Some(())
    }

    fn add_checkout(&mut self, git: &GitQuery, checkout: &Checkout, depth: usize) -> Option<()> {
        let Checkout { folder, pathspecs, .. } = *checkout;
        let root = &git.repository.root;
        let (edited, only_staged, tracked) = std::thread::scope(|scope| {
            let staged = scope.spawn(|| {
                if checkout.resets_the_index { git.only_staged(folder, pathspecs) } else { Some(Vec::new()) }
            });
            let tracked = scope.spawn(|| git.tracked_files(folder, pathspecs));
            Some((
                git.edited(folder, !checkout.resets_the_index, pathspecs)?,
                staged.join().ok()??,
                tracked.join().ok()??,
            ))
        })?;
        // With nothing tracked here, the command is meant for a repository that is yet to be.
        self.is_odd |= depth == 0 && tracked.tracked().next().is_none();
        self.only_staged.extend(only_staged.iter().map(|path| root.join(path)));
        let hidden = tracked.tracked().filter(|file| file.is_hidden && has_a_hidden_edit(root, file));
        let edited: Vec<(PathBuf, u64)> = edited.into_iter().chain(hidden.map(|file| (file.path(), 0))).collect();

        let other_commit = checkout.commit.as_deref().filter(|commit| *commit != HEAD);
        let moved =
            other_commit.map_or_else(|| Some(Default::default()), |commit| git.move_to(commit, folder, pathspecs))?;
        let edited_paths: BTreeSet<&Path> = edited.iter().map(|(path, _)| path.as_path()).collect();
        let written: Vec<PathBuf> = edited_paths.iter().map(|path| path.to_path_buf()).chain(moved.added).collect();
        self.untracked
            .extend(obstacles(git, &written, |path| edited_paths.contains(path) || moved.removed.contains(path))?);
        self.changed.extend(edited.iter().map(|(path, lines)| (root.join(path), *lines)));
        let mut submodules =
            tracked.tracked().filter(|file| file.is_a_submodule && (checkout.recurses || checkout.removes));
        submodules.try_for_each(|file| self.add_submodule(git, &file, checkout, depth))
    }

    fn add_submodule(&mut self, outer: &GitQuery, file: &Tracked, checkout: &Checkout, depth: usize) -> Option<()> {
        let root = outer.repository.root.join(file.path());
        let Some(git) = GitQuery::at(&root, outer.deadline) else { return Some(()) };
        (depth < MAX_SUBMODULE_DEPTH).then_some(())?;
        let name = str::from_utf8(file.name).ok()?;
        let recorded = checkout
            .commit
            .as_ref()
            .map_or(Some(file.id.to_owned()), |commit| outer.object(&format!("{commit}:{name}")));
        let Some(recorded) = recorded.filter(|_| !checkout.removes) else { return self.add_removal(&git, &[]) };
        let commit = git.commit(&recorded)?;
        self.commits.extend(git.commits_held_only_by(&[HEAD], &[], &[&commit])?);
        let inner =
            Checkout { folder: &root, pathspecs: &[], commit: Some(commit), resets_the_index: true, ..*checkout };
        self.add_checkout(&git, &inner, depth + 1)
    }

    /// The whole checkout goes, and with it the branches in `leaving`.
    fn add_removal(&mut self, git: &GitQuery, leaving: &[&str]) -> Option<()> {
        let root = &git.repository.root;
        let whole = |path: PathBuf| root.join(path).components().collect::<PathBuf>();
        self.untracked.extend(git.untracked_files_and_folders()?.into_iter().map(whole));
        self.incidental.extend(git.ignored_files()?.into_iter().map(whole));
        self.commits.extend(git.commits_held_only_by(&[HEAD], leaving, &[])?);
        let commit = Some(HEAD.to_owned());
        self.add_checkout(
            git,
            &Checkout { folder: root, pathspecs: &[], commit, resets_the_index: true, recurses: true, removes: true },
            1,
        )
    }

    pub fn of_worktree(root: &Path, takes_its_branch: bool, deadline: Instant) -> Option<Self> {
        let Some(git) = GitQuery::at(root, deadline) else {
            return (!root.is_dir()).then(|| Self { is_odd: true, ..Self::default() });
        };
        let branch = git.refs()?.remove(HEAD).filter(|_| takes_its_branch);
        let mut stake = Self { is_odd: !git.repository.is_linked(), ..Self::default() };
        // Before the first commit, git can't say which commits would go.
        match git.commit(HEAD) {
            Some(_) => stake.add_removal(&git, branch.as_deref().as_slice())?,
            None => stake.untracked.push(root.to_owned()),
        }
        Some(stake)
    }

    /// `is_as_now` says that nothing on the line can make a stash first.
    pub fn of_stashes(folder: &Path, is_as_now: bool, deadline: Instant) -> Self {
        let has_none = |refs: Refs| head_commit(&refs).is_some() && !refs.keys().any(|name| name.starts_with(STASHES));
        let refs = git_at(folder, deadline).filter(|_| is_as_now).and_then(|git| git.refs());
        Self { may_drop_a_stash: !refs.is_some_and(has_none), ..Self::default() }
    }

    /// `names` are the branches that the command deletes, and `leaving` all that its line does.
    pub fn of_branches(folder: &Path, names: &[&str], leaving: &[&str], deadline: Instant) -> Option<Self> {
        let Some(git) = git_at(folder, deadline) else { return Some(Self { is_odd: true, ..Self::default() }) };
        let refs = git.refs()?;
        let whole = |name: &&str| format!("{BRANCHES}{name}");
        let tips: Vec<&str> = names.iter().filter_map(|name| refs.get(&whole(name))).map(String::as_str).collect();
        let leaving: Vec<String> = leaving.iter().map(whole).collect();
        let leaving: Vec<&str> = leaving.iter().map(String::as_str).collect();
        let commits = if tips.is_empty() { Vec::new() } else { git.commits_held_only_by(&tips, &leaving, &[])? };
        Some(Self { commits, is_odd: tips.is_empty() || tips.len() < names.len(), ..Self::default() })
    }
}
