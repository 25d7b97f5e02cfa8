//! What git's discards would take.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::{FEATURE, WHEN_SAVED, WhenSaved};
use crate::analysis::shell::{self, Command, Machine, is_known};
use crate::features::Context;
use crate::features::guards::command_guard::discards_work;
use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::git::changes::{CleanOptions, GitQuery};

pub struct Discard {
    git: Command,
    /// Where git runs, with its links resolved. `None` if that isn't known.
    folder: Option<PathBuf>,
}

#[derive(Default)]
pub struct AtStake {
    /// Absolute paths, each with its number of changed lines.
    pub changed: Vec<(PathBuf, u64)>,
    /// These may be folders.
    pub untracked: Vec<PathBuf>,
    /// Files whose staged content differs from the working file, so that no copy of it can be made. Relative to the
    /// tree.
    pub only_staged: Vec<PathBuf>,
}

/// Whether CHECKPOINTS answers for this command: it then asks only if it can't save all that would go.
pub fn is_left_to_checkpoints(context: &Context, command: &Command) -> bool {
    context.options.get(&WHEN_SAVED) == WhenSaved::Pass
        && context.options.is_on(FEATURE.switch())
        && command.doubt.is_none()
        && Discard::of(context, command).is_some_and(|discard| {
            !discard.git.is("worktree submodule") && !discard.git.has_word("--recurse-submodules")
        })
}

impl Discard {
    pub fn of(context: &Context, command: &Command) -> Option<Self> {
        let git = shell::git::subcommand(command)
            .filter(|git| command.machine == Machine::This && discards_work(context, command, git))?;
        let is_redirected = command.sets_variables
            || command.arguments.iter().any(|word| word.starts_with("--git-dir") || word.starts_with("--work-tree"));
        let place = if git.is("worktree") { git.options("").operand(1) } else { "." };
        let found = git.locate(place).filter(|found| found.rest.is_empty() && !is_redirected && !git.is("submodule"));
        Some(Self { folder: found.map(|found| paths::resolve(&found.certain)), git })
    }

    pub fn of_worktree(root: &Path) -> Self {
        Self { git: Command { program: "worktree".to_owned(), ..Command::default() }, folder: Some(root.to_owned()) }
    }

    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// What the discard would destroy, or `None` if git can't tell. With `adds`, the line may first `git add` untracked
    /// files.
    pub fn at_stake(&self, adds: bool, deadline: Instant) -> Option<AtStake> {
        let folder = self.folder.as_deref()?;
        // A folder that the line has yet to make, or to make a repository, holds nothing of git's.
        let Some(repository) = Repository::containing(folder).filter(|_| folder.is_dir()) else {
            return (!self.git.is("clean worktree") || !folder.is_dir()).then(AtStake::default);
        };
        let root = repository.root.clone();
        let git = GitQuery { repository, deadline };
        let options =
            self.git.options(if self.git.is("clean") { "-e --exclude" } else { "-b -B -c -C -s --source --orphan" });
        let is_plain =
            self.git.arguments.iter().all(|word| is_known(word) && !word.starts_with("--pathspec-from-file"));
        if self.git.is("clean") {
            let clean = CleanOptions {
                folders: options.has("-d") || !is_plain,
                repositories: options.count("-f --force") > 1,
                ignored_too: options.has("-x"),
                only_ignored: options.has("-X"),
                excluded: options.values("-e --exclude").filter(|_| is_plain).collect(),
                pathspecs: if is_plain { options.operands.clone() } else { Vec::new() },
            };
            return Some(AtStake { untracked: git.cleanable(folder, &clean)?, ..AtStake::default() });
        }
        let is_forced = options.has("-f --force");
        let (revision, pathspecs) = match (self.git.program.as_str(), options.before_dashes, &options.operands[..]) {
            ("restore", _, all) => (options.value("-s --source"), all),
            ("rm", _, all) => (None, all),
            ("checkout", Some(count), all) => (all[..count].first().copied(), &all[count..]),
            ("checkout", None, [first, rest @ ..]) if !is_forced || !rest.is_empty() => {
                match folder.join(first).exists() || first.contains(['*', ':']) || rest.is_empty() {
                    true => (None, &options.operands[..]),
                    false => (Some(*first), rest),
                }
            }
            ("worktree" | "checkout-index", ..) => (None, &[][..]),
            (_, _, all) => (all.first().copied(), &[][..]),
        };
        let pathspecs = if is_plain { pathspecs } else { &[] };
        let from_the_index = self.git.is("checkout restore")
            && revision.is_none()
            && !pathspecs.is_empty()
            && !options.has("-S --staged");
        let (changed, only_staged) = std::thread::scope(|scope| {
            let staged = scope.spawn(|| if from_the_index { Vec::new() } else { git.only_staged(folder, pathspecs) });
            (git.edited(folder, from_the_index, pathspecs), staged.join().unwrap_or_default())
        });
        let changed = changed?.into_iter().map(|(path, lines)| (root.join(path), lines)).collect();
        let other_commit = revision.filter(|revision| *revision != "HEAD");
        let mut untracked = Vec::new();
        if adds || other_commit.is_some() || self.git.is("worktree") {
            untracked =
                git.status()?.changed.into_iter().filter(|file| file.is_untracked).map(|file| file.path).collect();
        }
        // Another commit's files are written over untracked ones of the same name.
        if let Some(revision) = other_commit.filter(|revision| !adds && is_known(revision) && !untracked.is_empty()) {
            let mut there =
                git.contents(revision, &untracked.iter().map(PathBuf::as_path).collect::<Vec<_>>()).into_iter();
            untracked.retain(|_| there.next().flatten().is_some());
        }
        Some(AtStake { changed, only_staged, untracked: untracked.iter().map(|path| root.join(path)).collect() })
    }
}
