//! The git commands that put HEAD, branches and stashes back. hooksmith prints them, and writes nothing under `.git`.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::store::checkpoints::record::{CheckedOut, Checkpoint, Progress, RefChange};
use crate::system::git::Repository;
use crate::system::git::query::GitQuery;
use crate::system::git::refs::{BRANCHES, HEAD, Refs, STASHES};
use crate::system::text::display;

const TIMEOUT: Duration = Duration::from_secs(10);
const RESET_THE_INDEX: &str = "git reset -q";

#[derive(Default)]
pub struct GitAdvice {
    /// None touches a working file, so they may run after the restore.
    pub commands: Vec<String>,
    /// What the commands leave, or what to know before they are run.
    pub notes: Vec<String>,
}

fn quoted(word: &str) -> String {
    shlex::try_quote(word).map_or_else(|_| word.to_owned(), String::from)
}

fn short(commit: &str) -> &str {
    commit.get(..12).unwrap_or(commit)
}

fn branch(name: &str) -> &str {
    name.trim_start_matches(BRANCHES)
}

/// Splits one ref's changes into the unbroken run that led to `current`, and the rest. To go back past a break would
/// take someone else's change along.
fn split_at_breaks<'a>(changes: &[&'a RefChange], current: Option<&str>) -> (Vec<&'a RefChange>, Vec<&'a RefChange>) {
    let start = changes.iter().position(|change| change.after.as_deref() == current).unwrap_or(changes.len());
    let mut rest = changes.to_vec();
    let unbroken = changes[start..].chunk_by(|newer, older| newer.before == older.after).next().unwrap_or_default();
    (rest.drain(start..start + unbroken.len()).collect(), rest)
}

struct Adviser {
    git: GitQuery,
    now: Refs,
    advice: GitAdvice,
    /// What must wait until HEAD is back.
    last: Vec<String>,
}

impl Adviser {
    /// HEAD must be added first.
    fn add(&mut self, name: &str, changes: &[&RefChange]) {
        let current = self.now.get(name).cloned();
        let (run, rest) = split_at_breaks(changes, current.as_deref());
        let target = run.last().map_or(current.as_deref(), |oldest| oldest.before.as_deref());
        self.add_what_stays(name, target, &rest);
        match target.filter(|_| target != current.as_deref()) {
            Some(target) => self.add_move(name, current.as_deref(), target),
            None if target.is_none() && current.is_some() && name.starts_with(BRANCHES) => {
                self.advice.notes.push(format!("The branch {} is new. It stays, with its commits.", branch(name)));
            }
            None => {}
        }
    }

    fn add_move(&mut self, name: &str, current: Option<&str>, target: &str) {
        let is_checked_out = self.now.get(HEAD).is_some_and(|head| head == name);
        let (commit, quoted_branch) = (short(target), quoted(branch(name)));
        if name.starts_with(STASHES) {
            self.advice.commands.push(format!("git stash store -m restored {commit}"));
        } else if name == HEAD {
            self.last.push(match target.starts_with(BRANCHES) {
                true => format!("git symbolic-ref HEAD {}", quoted(target)),
                false => format!("git update-ref --no-deref HEAD {commit}"),
            });
            self.last.push(RESET_THE_INDEX.to_owned());
        } else if is_checked_out && self.last.is_empty() {
            self.advice.commands.push(format!("{RESET_THE_INDEX} {commit}"));
        } else if is_checked_out {
            self.last.push(format!("git branch -f {quoted_branch} {commit}"));
        } else {
            let force = if current.is_some() { "-f " } else { "" };
            self.advice.commands.push(format!("git branch {force}{quoted_branch} {commit}"));
        }
        let Some(current) = current.filter(|_| name.starts_with(BRANCHES)) else { return };
        let counts = [&[target][..], &[target, "--remotes"]].map(|others| self.git.count_commits(current, others));
        if let [Some(all), Some(local)] = counts
            && local < all
        {
            let count = display::count(all - local, "commit");
            self.advice.notes.push(format!("A remote has {count} that would leave {}.", branch(name)));
        }
    }

    /// `changes` can't be taken back, since the ref has been moved otherwise. It will be at `target`.
    fn add_what_stays(&mut self, name: &str, target: Option<&str>, changes: &[&RefChange]) {
        if name.starts_with(STASHES) {
            return;
        }
        let tip = target.filter(|_| name.starts_with(BRANCHES));
        for lost in
            changes.iter().filter(|change| change.lost_commits > 0).filter_map(|change| change.before.as_deref())
        {
            let staying: Vec<&str> = [HEAD].into_iter().chain(tip).collect();
            if self.git.commits_held_only_by(&[lost], &[], &staying).is_none_or(|commits| !commits.is_empty()) {
                self.advice.commands.push(format!("git branch restored-{0} {0}", short(lost)));
            }
        }
        let is_built_on = |change: &&RefChange| {
            let ends = change.after.as_deref().zip(tip).filter(|_| change.lost_commits == 0);
            ends.is_some_and(|(after, tip)| self.git.count_commits(after, &[tip]) == Some(0))
        };
        if changes.iter().any(is_built_on) {
            let note =
                format!("What the agent did to the branch {} stays, since other commits have followed.", branch(name));
            self.advice.notes.push(note);
        }
    }
}

/// Warns that files would come back on another branch than the one that they were changed on.
fn note_on_a_switch(repository: &Repository, then: &CheckedOut, checkpoints: &[&Checkpoint]) -> Option<String> {
    let mut moves = checkpoints.iter().flat_map(|checkpoint| &checkpoint.refs).filter(|change| change.name == HEAD);
    let now = repository.head_from_its_file().filter(|now| *now != then.head)?;
    let name = |head: &str| if head.starts_with(BRANCHES) { branch(head) } else { short(head) }.to_owned();
    let is_the_agent_s_switch = moves.any(|change| change.after.as_ref() == Some(&now));
    (!is_the_agent_s_switch)
        .then(|| format!("This was done on {}, and {} is checked out now.", name(&then.head), name(&now)))
}

/// Of a removed checkout, only the files that git couldn't give back were saved. The steps work before or after a restore.
fn note_on_a_removed_checkout(root: &Path, then: &CheckedOut, newest: &Checkpoint) -> Option<String> {
    let undo = format!("hooksmith undo {} --force", newest.id);
    let path = quoted(&root.to_string_lossy());
    let is_a_submodule = || Repository::containing(root).is_some_and(|outer| outer.has_a_submodule_at(root));
    if then.is_a_linked_worktree {
        let add = format!("git worktree add {path} {}", quoted(branch(&then.head)));
        Some(format!(
            "This was a worktree. To make it one again, move the folder aside, run `{add}`, and then `{undo}`."
        ))
    } else if is_a_submodule() {
        let update = format!("git submodule update --init {path}");
        Some(format!("This was a submodule. `{update}` writes over these files, so run `{undo}` after it."))
    } else {
        None
    }
}

/// The index isn't saved, so what `git mv` or `git rm` has staged would go into the next commit.
fn note_on_the_index(root: &Path, checkpoints: &[&Checkpoint]) -> Option<String> {
    let staging: Vec<_> = checkpoints.iter().filter(|checkpoint| ran_git(checkpoint, &["mv", "rm"])).collect();
    let git = (!staging.is_empty()).then(|| GitQuery::at(root, Instant::now() + TIMEOUT))??;
    let staged = git.staged(root, &[])?;
    let mut files = staging.iter().flat_map(|checkpoint| &checkpoint.files);
    files
        .any(|file| staged.contains(&file.path.0))
        .then(|| format!("Some of these changes stay staged. `{RESET_THE_INDEX}` unstages all, and touches no file."))
}

fn ran_git(checkpoint: &Checkpoint, subcommands: &[&str]) -> bool {
    checkpoint
        .cause
        .command
        .split_whitespace()
        .skip_while(|word| *word != "git")
        .any(|word| subcommands.contains(&word))
}

impl GitAdvice {
    /// `checkpoints` are those of the tree at `root`, newest first.
    pub fn new(root: &Path, checkpoints: &[&Checkpoint], is_open: &dyn Fn(Progress) -> bool) -> Self {
        let mut by_ref: BTreeMap<&str, Vec<&RefChange>> = BTreeMap::new();
        let changes = checkpoints.iter().flat_map(|checkpoint| checkpoint.refs.iter().rev());
        for change in changes.filter(|change| is_open(change.progress)) {
            by_ref.entry(&change.name).or_default().push(change);
        }
        let git = (!by_ref.is_empty()).then(|| GitQuery::at(root, Instant::now() + TIMEOUT)).flatten();
        let mut advice = Self::default();
        if let Some((now, git)) = git.and_then(|git| Some((git.refs()?, git))) {
            let mut adviser = Adviser { git, now, advice, last: Vec::new() };
            by_ref.iter().for_each(|(name, changes)| adviser.add(name, changes));
            advice = adviser.advice;
            advice.commands.extend(adviser.last);
        }
        let then = checkpoints.iter().find_map(|checkpoint| checkpoint.checked_out.as_ref());
        match Repository::at(root) {
            Some(repository) => {
                advice.notes.extend(then.and_then(|then| note_on_a_switch(&repository, then, checkpoints)));
                advice.end_what_is_in_progress(&repository, checkpoints);
                advice
                    .notes
                    .extend((!advice.resets_the_index()).then(|| note_on_the_index(root, checkpoints)).flatten());
            }
            None => advice.notes.extend(then.and_then(|then| note_on_a_removed_checkout(root, then, checkpoints[0]))),
        }
        advice
    }

    fn resets_the_index(&self) -> bool {
        self.commands.iter().any(|command| command.starts_with(RESET_THE_INDEX))
    }

    /// With its files taken back, a merge that is then committed would drop the other side's changes.
    fn end_what_is_in_progress(&mut self, repository: &Repository, checkpoints: &[&Checkpoint]) {
        let Some(operation) = repository.operation_in_progress() else { return };
        if checkpoints.iter().any(|checkpoint| ran_git(checkpoint, &[operation, "pull"])) {
            self.commands.insert(0, format!("git {operation} --quit"));
            self.commands.extend((!self.resets_the_index()).then(|| RESET_THE_INDEX.to_owned()));
        } else {
            self.notes.push(format!("A `git {operation}` is in progress here, and stays so."));
        }
    }
}
