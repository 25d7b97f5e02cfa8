//! What all of a call's git discards would take, and whether that is worth a question.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::effects::{self, NamedPath};
use super::stakes::Stake;
use super::targets::{self, Targets};
use super::{FEATURE, WHEN_SAVED, WhenSaved};
use crate::analysis::shell::{self, Command, Machine, Options, is_known};
use crate::event::call::Action;
use crate::features::Context;
use crate::features::guards::command_guard::{Discarded, what_is_discarded};
use crate::features::guards::zones::Zones;
use crate::store::checkpoints::entry::Name;
use crate::store::checkpoints::record::Unsaved;
use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::git::query::GitQuery;
use crate::system::git::refs::Refs;
use crate::system::text::words;

/// These run their arguments as they stand, once, and where they are.
const PLAIN_WRAPPERS: &str = "sh bash zsh dash time timeout command builtin exec eval nice nohup";
/// Settings that don't bear on what a discard takes.
const PLAIN_SETTINGS: &str = "user.* color.* advice.* core.pager core.quotepath gc.* clean.requireforce";
/// git is given this long even if no time is set aside for saving.
const MIN_TIME: Duration = Duration::from_secs(2);
/// Each takes several runs of git.
const MAX_DISCARDS: usize = 50;

#[derive(Default)]
pub struct Review {
    pub targets: Targets,
    pub changed_files: usize,
    pub changed_lines: usize,
    pub untracked_files: usize,
    /// Work that only git holds, so that copying working files can't save it.
    pub in_git_alone: Vec<Unsaved>,
    pub commits: Vec<String>,
    /// Each tree's refs, where some may be lost.
    pub refs: BTreeMap<PathBuf, Refs>,
    /// Some of what would go can't be told.
    pub is_unknown: bool,
    pub discards_files: bool,
    pub leaves_out_builds: bool,
    may_drop_a_stash: bool,
    /// A command can't work as things are now.
    is_odd: bool,
}

/// One command that throws work away.
struct Discard<'a> {
    command: &'a Command,
    git: Command,
    what: Discarded,
}

fn discard<'a>(context: &Context, command: &'a Command) -> Option<Discard<'a>> {
    let git = shell::git::subcommand(command).filter(|_| command.machine == Machine::This)?;
    Some(Discard { what: what_is_discarded(context, command, &git)?, command, git })
}

fn leaves_a_worktree(context: &Context) -> bool {
    matches!(context.event.action(), Ok(Action::DiscardWorktree))
}

pub fn has_any(context: &Context) -> bool {
    leaves_a_worktree(context) || context.call().commands().iter().any(|command| discard(context, command).is_some())
}

/// `None` if the call discards nothing.
pub fn review<'a>(context: &'a Context) -> Option<&'a Review> {
    context.call().discards(|| has_any(context).then(|| Review::of(context)))?.as_ref()
}

/// Whether COMMAND_GUARD may let `command` pass: it would lose nothing, or the user has left it to CHECKPOINTS, which
/// then asks if it can't save all that would go. A call that is no shell command has an empty `command`.
pub fn needs_no_question(context: &Context, command: &Command) -> bool {
    // Today's files say nothing of a call in a past conversation.
    let is_replayed = context.event.transcript_end.is_some();
    let what = if leaves_a_worktree(context) {
        Some(Discarded::Worktree)
    } else {
        discard(context, command).map(|found| found.what)
    };
    let Some((what, review)) = what.filter(|_| !is_replayed).and_then(|what| Some((what, review(context)?))) else {
        return false;
    };
    let is_left_to_checkpoints = what == Discarded::Files
        && context.options.get(&WHEN_SAVED) == WhenSaved::Pass
        && context.can_rely_on(FEATURE.switch());
    let loses_no_file = review.changed_files + review.untracked_files == 0 && review.in_git_alone.is_empty();
    (what != Discarded::Stash || !review.may_drop_a_stash)
        && !review.is_unknown
        && !review.is_odd
        && review.commits.is_empty()
        && (loses_no_file || is_left_to_checkpoints)
}

impl Discard<'_> {
    /// Where the files are, with links resolved. `None` if that isn't known.
    fn folder(&self) -> Option<PathBuf> {
        let (global, _) = Options::leading(&self.command.arguments, shell::git::GLOBAL_VALUED);
        let is_plain = |setting: &str| {
            words::matches_any(PLAIN_SETTINGS, &setting.split('=').next().unwrap_or_default().to_lowercase())
        };
        let is_redirected = self.command.sets_variables
            || global.has(
                "--git-dir --work-tree --config-env --namespace --icase-pathspecs --noglob-pathspecs --glob-pathspecs",
            )
            || !global.values("-c").all(is_plain);
        let place = if self.what == Discarded::Worktree { self.git.options("").operand(1) } else { "." };
        let found = self.git.locate(place).filter(|found| found.rest.is_empty() && !is_redirected)?;
        Some(paths::resolve(&found.certain))
    }

    fn branches(&self) -> Vec<&str> {
        if self.what == Discarded::Branches { self.git.options("").operands } else { Vec::new() }
    }

    /// Whether `earlier`, which runs first, leaves what this would take as it is now.
    fn is_unaffected_by(&self, context: &Context, earlier: &Command, stake: &Stake) -> bool {
        let Some(git) = shell::git::subcommand(earlier) else {
            let steers_git = earlier.arguments.iter().any(|word| word.starts_with("GIT_"));
            let writes_no_file = effects::only_reads(earlier) && (!earlier.is_wrapper || earlier.is(PLAIN_WRAPPERS));
            return !steers_git && (writes_no_file || earlier.is("rm rmdir mkdir"));
        };
        let options = git.options("");
        let other = discard(context, earlier);
        let only_lists = options.operands.is_empty() || options.has("--list -l --contains --merged --no-merged");
        match git.program.as_str() {
            "fetch" | "remote" => {
                !stake.names_a_commit
                    && !git.has_word("-p --prune prune remove rm")
                    && !git.arguments.iter().any(|word| word.contains(':'))
            }
            "push" => {
                !options.has("-d --delete --prune --mirror -f --force")
                    && !git.arguments.iter().any(|word| word.contains([':', '+']))
            }
            "branch" | "tag" => only_lists || other.is_some(),
            "stash" => matches!(options.operand(0), "list" | "show"),
            "worktree" => {
                matches!(options.operand(0), "list" | "prune" | "remove")
                    || (options.operand(0) == "add" && !options.has("-B"))
            }
            "add" => {
                !options.has("-f --force")
                    && git.locate(".").map(|found| found.whole()) == self.git.locate(".").map(|found| found.whole())
            }
            _ if effects::only_reads(earlier) => true,
            // Moving to another branch adds nothing to the one that is deleted.
            "checkout" | "switch" if self.what == Discarded::Branches => !options.has("-b -B -c -C"),
            "clean" | "restore" | "rm" => other.is_some() && !options.has("-s --source"),
            "reset" | "checkout" => {
                other.is_some()
                    && options.operands[..options.before_dashes.unwrap_or(options.operands.len())]
                        .iter()
                        .all(|word| [".", "HEAD"].contains(word))
            }
            _ => false,
        }
    }

    /// Whether an earlier command on the line makes the worktree that this removes.
    fn removes_what_was_just_made(&self, earlier: &[Command]) -> bool {
        let adds_it = |git: Command| {
            let options = git.options("-b -B --reason");
            git.is("worktree")
                && options.operand(0) == "add"
                && git.locate(options.operand(1)).map(|found| paths::resolve(&found.whole())) == self.folder()
        };
        self.what == Discarded::Worktree
            && self.folder().is_some_and(|folder| folder.symlink_metadata().is_err())
            && earlier.iter().filter_map(shell::git::subcommand).any(adds_it)
    }
}

impl Review {
    fn of(context: &Context) -> Self {
        let deadline = super::deadline(context).max(Instant::now() + MIN_TIME);
        let mut review = Self::default();
        let mut stakes = Vec::new();
        if leaves_a_worktree(context) {
            let working_folder = context.workspace.resolved(context.workspace.working_folder());
            let root = context.workspace.trees.top_of(&working_folder).unwrap_or_else(|| super::tree_root(context));
            review.discards_files = true;
            stakes.push(Stake::of_worktree(&root, true, deadline));
        }
        let commands = context.call().commands();
        let discards: Vec<(usize, Discard)> = commands
            .iter()
            .enumerate()
            .filter_map(|(index, command)| Some((index, discard(context, command)?)))
            .collect();
        if discards.len() > MAX_DISCARDS {
            return Self { is_unknown: true, ..review };
        }
        let leaving: Vec<&str> = discards.iter().flat_map(|(_, found)| found.branches()).collect();
        // In a loop, what comes later on the line also runs earlier.
        let may_repeat = context.call().any_line().is_none_or(|line| line.is_intricate || line.has_background);
        review.is_unknown = context.call().any_line().is_some_and(|line| line.is_cut_short);
        for (index, found) in &discards {
            let folder = found.folder();
            let is_scratch = folder.as_deref().is_some_and(|folder| Zones::of(&context.workspace).is_scratch(folder));
            let earlier = &commands[..*index];
            if found.removes_what_was_just_made(earlier) || (is_scratch && found.what != Discarded::Worktree) {
                continue;
            }
            let mut others =
                commands.iter().enumerate().filter(|(other, _)| other < index || (may_repeat && other != index));
            let adds_first =
                others.clone().filter_map(|(_, other)| shell::git::subcommand(other)).any(|git| git.is("add"));
            let stake = folder.as_deref().and_then(|folder| match found.what {
                Discarded::Files => Stake::of(&found.git, folder, adds_first, deadline),
                Discarded::Worktree => Stake::of_worktree(folder, false, deadline),
                Discarded::Branches => Stake::of_branches(folder, &found.branches(), &leaving, deadline)
                    .filter(|_| leaving.iter().all(|name| is_known(name))),
                Discarded::Stash => Some(Stake::of_stashes(
                    folder,
                    others.clone().all(|(_, other)| effects::only_reads(other)),
                    deadline,
                )),
            });
            review.discards_files |= matches!(found.what, Discarded::Files | Discarded::Worktree);
            if let Some(stake) = &stake {
                review.is_unknown |= found.what != Discarded::Stash
                    && ((stake.is_odd && stake.names_a_commit)
                        || !others.all(|(_, other)| found.is_unaffected_by(context, other, stake)));
                if let Some(folder) = folder.filter(|_| !stake.commits.is_empty() || found.what == Discarded::Stash) {
                    review.note_refs(&folder, deadline);
                }
            }
            stakes.push(stake);
        }
        review.is_unknown |= stakes.iter().any(Option::is_none);
        review.add(context, stakes.into_iter().flatten().collect(), deadline);
        review
    }

    fn note_refs(&mut self, folder: &Path, deadline: Instant) {
        let git = Repository::containing(folder).map(|repository| GitQuery { repository, deadline });
        self.refs.extend(git.and_then(|git| Some((git.repository.root.clone(), git.refs()?))));
    }

    fn add(&mut self, context: &Context, stakes: Vec<Stake>, deadline: Instant) {
        let mut changed = BTreeMap::new();
        let (mut untracked, mut incidental) = (BTreeSet::new(), BTreeSet::new());
        for stake in stakes {
            self.is_odd |= stake.is_odd;
            self.may_drop_a_stash |= stake.may_drop_a_stash;
            changed.extend(stake.changed);
            untracked.extend(stake.untracked);
            incidental.extend(stake.incidental);
            self.commits
                .extend(stake.commits.into_iter().filter(|commit| !self.commits.contains(commit)).collect::<Vec<_>>());
            stake.only_staged.iter().for_each(|path| self.add_in_git_alone(context, path, "as it is staged"));
        }
        (self.changed_files, self.changed_lines) = (changed.len(), changed.values().sum::<u64>() as usize);
        for path in changed.keys() {
            match path.parent().and_then(|folder| targets::root_of(context, folder)) {
                Some(root) => self.targets.entry(root).or_default().add(path.clone(), true),
                None => self.add_in_git_alone(context, path, "it is outside the project"),
            }
        }
        for path in untracked.iter().filter(|path| !changed.contains_key(*path)) {
            if path.join(".git").is_dir() {
                self.add_in_git_alone(context, &path.join(".git"), "a repository's history");
            }
            targets::add(&mut self.targets, context, &NamedPath::removed(path.clone()), deadline);
        }
        let found = || self.targets.values();
        let is_untracked = |path: &&PathBuf| {
            !changed.contains_key(*path) && !path.symlink_metadata().is_ok_and(|found| found.is_dir())
        };
        self.untracked_files = found().flat_map(|found| found.files.keys()).filter(is_untracked).count();
        self.is_unknown |= found().any(|found| !found.unknown.is_empty());
        incidental
            .into_iter()
            .for_each(|path| targets::add(&mut self.targets, context, &NamedPath::removed(path), deadline));
        self.leaves_out_builds = self.targets.values().any(|found| found.leaves_out_builds);
    }

    fn add_in_git_alone(&mut self, context: &Context, path: &Path, why: &str) {
        let path = Name(path.strip_prefix(super::tree_root(context)).unwrap_or(path).to_owned());
        self.in_git_alone.push(Unsaved { path, why: why.to_owned() });
    }
}
