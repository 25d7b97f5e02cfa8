//! Whose each change is. It is the agent's only if its change time falls within one of the agent's calls.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::gone::{self, Changes};
use super::left_out;
use super::losses::{self, Basis, Findings};
use crate::features::Context;
use crate::store::checkpoints::Checkpoints;
use crate::store::checkpoints::entry::{Entry, FileTime, Name, SECOND, birth, coarseness};
use crate::store::checkpoints::marks::Call;
use crate::store::checkpoints::record::{Cause, CheckedOut, Checkpoint, FileChange, Kind, Place, Progress, RefChange};
use crate::store::checkpoints::timeline::{History, TimedChange, TimedRefChange};
use crate::system::git::query::GitQuery;
use crate::system::git::refs::{BRANCHES, HEAD, STASHES, head_commit};
use crate::system::text::display;

/// In a longer call, a person has time to save a file.
const BRIEF: FileTime = SECOND;
/// How long a call is waited for, and how long one in the background may still do what it said.
const PATIENCE: FileTime = 6 * 3600 * SECOND;
const BACKGROUND_PATIENCE: FileTime = 3600 * SECOND;
const MAX_CALLS: usize = 200;
const MAX_REFS: usize = 20;

enum Owner {
    /// The index of the call, and whether somebody else had the chance too.
    Call(usize, bool),
    /// A call that hasn't ended would own it.
    NotYetKnown,
    Nobody,
}

fn is_within(call: &Call, time: FileTime) -> bool {
    call.is_opaque && time + coarseness(time) >= call.started && call.ended.is_none_or(|ended| time <= ended)
}

/// Of several calls at once, the shortest is the likeliest.
fn owner_at(calls: &[Call], time: FileTime) -> Owner {
    let running = || calls.iter().enumerate().filter(|(_, call)| is_within(call, time));
    match running().filter_map(|(index, call)| Some((call.ended? - call.started, index))).min() {
        Some((length, index)) => {
            let is_shared = running().any(|(_, other)| other.cause.session != calls[index].cause.session);
            Owner::Call(index, is_shared || length > BRIEF)
        }
        None if running().next().is_some() => Owner::NotYetKnown,
        None => Owner::Nobody,
    }
}

fn is_at_work_in_background(call: &Call, time: FileTime) -> bool {
    call.is_in_background && (call.started..call.started + BACKGROUND_PATIENCE).contains(&time)
}

/// A new folder takes its change time from the last file that was put in it, so only such a file makes it the call's.
fn drop_others_folders(changes: &mut Vec<FileChange>) {
    let is_a_new_folder =
        |change: &FileChange| change.before.is_none() && change.after.as_ref().is_some_and(Entry::is_a_folder);
    if changes.iter().any(is_a_new_folder) {
        let files = changes.iter().filter(|change| !is_a_new_folder(change));
        let filled: HashSet<PathBuf> =
            files.flat_map(|change| change.path.0.ancestors().skip(1)).map(Path::to_owned).collect();
        changes.retain(|change| !is_a_new_folder(change) || filled.contains(&change.path.0));
    }
}

pub struct Attribution<'a> {
    pub context: &'a Context<'a>,
    pub store: &'a Checkpoints<'a>,
    pub git: Option<&'a GitQuery>,
    /// When the look before this one began, and whether it saw every file.
    pub last_look: Option<(FileTime, bool)>,
}

impl Attribution<'_> {
    /// Records the waiting changes whose owner is known. The rest go on waiting.
    pub fn record(&self, history: &mut History) -> Result<()> {
        let mut waiting = std::mem::take(&mut history.waiting);
        self.date_new_paths(&history.root.path.0, &mut waiting);
        let calls = &history.calls;
        let removed_later: HashMap<&Path, usize> = calls
            .iter()
            .enumerate()
            .flat_map(|(index, call)| call.removes_later.iter().map(move |path| (&*path.0, index)))
            .collect();
        let named_since: HashMap<&Name, FileTime> =
            calls.iter().flat_map(|call| call.named.iter().map(|path| (path, call.started))).collect();
        let mut by_call: BTreeMap<usize, (Vec<FileChange>, Vec<TimedRefChange>)> = BTreeMap::new();
        let mut unclaimed = Vec::new();
        for TimedChange { change, time, .. } in waiting {
            let foretold = (change.after.is_none() && !removed_later.is_empty())
                .then(|| change.path.0.ancestors().find_map(|part| removed_later.get(part)))
                .flatten()
                .filter(|index| is_at_work_in_background(&calls[**index], time));
            let is_awaited = named_since.get(&change.path).is_some_and(|started| time + coarseness(time) >= *started);
            let owner = match foretold.map_or_else(|| owner_at(calls, time), |index| Owner::Call(*index, false)) {
                Owner::Nobody if is_awaited => Owner::NotYetKnown,
                owner => owner,
            };
            match owner {
                Owner::Call(index, is_in_doubt) => {
                    by_call.entry(index).or_default().0.push(FileChange { is_in_doubt, ..change })
                }
                Owner::NotYetKnown => history.waiting.push(TimedChange { change, time, has_waited: true }),
                Owner::Nobody => unclaimed.push((change, time)),
            }
        }
        for change in std::mem::take(&mut history.waiting_refs) {
            match owner_at(calls, change.time) {
                Owner::Call(index, _) => by_call.entry(index).or_default().1.push(change),
                Owner::NotYetKnown => history.waiting_refs.push(change),
                Owner::Nobody => {}
            }
        }
        for (index, (changes, refs)) in by_call {
            let call = &calls[index];
            let refs = self.ref_changes(history, call, refs);
            let has_committed =
                !call.discards && refs.iter().any(|change| change.before.is_some() && change.after.is_some());
            let mut merged = Checkpoint::new(Kind::Change, &call.cause, Place::default());
            merged.add(changes);
            drop_others_folders(&mut merged.files);
            let findings = Findings {
                cause: call.cause.clone(),
                root: history.root.clone(),
                checked_out: CheckedOut::at(&history.root.path.0),
                basis: Basis::Look { runs_git: call.runs_git, is_only_git: call.is_only_git, has_committed },
                discards: call.discards,
                changes: merged.files,
                refs,
                unsaved: Vec::new(),
            };
            findings.record(self.context, self.store)?;
        }
        self.record_unclaimed(history, unclaimed)
    }

    /// A path that is new to the state needn't be new on the disk. One that is older than the last look came with a
    /// folder that was moved, or was only not listed before.
    fn date_new_paths(&self, root: &Path, waiting: &mut Vec<TimedChange>) {
        let Some((looked, was_complete)) = self.last_look else { return };
        let is_a_new_folder = |found: &&TimedChange| {
            found.change.before.is_none() && found.change.after.as_ref().is_some_and(|after| after.is_a_folder())
        };
        let gone: HashSet<String> = waiting
            .iter()
            .filter(|found| found.change.after.is_none())
            .filter_map(|found| Some(found.change.before.as_ref()?.hash()?.to_owned()))
            .collect();
        let folders: HashMap<_, FileTime> =
            waiting.iter().filter(is_a_new_folder).map(|found| (found.change.path.0.clone(), found.time)).collect();
        waiting.retain_mut(|found| {
            let TimedChange {
                change: FileChange { before: None, after: Some(after), path, .. },
                time,
                has_waited: false,
            } = found
            else {
                return true;
            };
            if *time < looked {
                let has_moved = after.is_a_folder() || after.hash().is_some_and(|hash| gone.contains(hash));
                let top = path.0.ancestors().filter_map(|part| folders.get(part)).last().filter(|_| has_moved);
                return top.map(|moved| *time = *moved).is_some();
            }
            was_complete || birth(&root.join(&path.0)).is_some_and(|born| born >= looked)
        });
    }

    /// Other worktrees share the branches, so a branch that only moved counts if it is this tree's.
    fn ref_changes(&self, history: &History, call: &Call, found: Vec<TimedRefChange>) -> Vec<RefChange> {
        let heads = found.iter().filter(|change| change.name == HEAD).flat_map(|change| &change.before);
        let own: HashSet<String> = heads.chain(history.refs.get(HEAD)).cloned().collect();
        let describe = |TimedRefChange { name, before, after, .. }| {
            let is_a_branch = name.starts_with(BRANCHES);
            if is_a_branch && after.is_some() && !own.contains(&name) && !call.discards {
                return None;
            }
            // An amend, a rebase or a popped stash leaves commits behind too, and loses nothing.
            let may_lose = call.discards || (is_a_branch && after.is_none());
            let tip = before.as_deref().filter(|tip| may_lose && !tip.starts_with(BRANCHES));
            let staying: Vec<&str> = head_commit(&history.refs).map(String::as_str).into_iter().collect();
            let lost = tip.zip(self.git).and_then(|(tip, git)| git.commits_held_only_by(&[tip], &[], &staying));
            let lost_commits =
                lost.map_or(0, |commits| if name.starts_with(STASHES) { commits.len().min(1) } else { commits.len() });
            Some(RefChange { name, before, after, lost_commits, progress: Progress::Untouched })
        };
        found.into_iter().take(MAX_REFS).filter_map(describe).collect()
    }

    /// Keeps a copy of uncommitted work that went while no call ran. Only its ID restores it.
    fn record_unclaimed(&self, history: &History, found: Vec<(FileChange, FileTime)>) -> Result<()> {
        let in_background = |call: &&Call| found.iter().any(|(_, time)| is_at_work_in_background(call, *time));
        let command = history.calls.iter().rev().find(in_background).map_or("(between commands)".to_owned(), |call| {
            format!("(perhaps by `{}`, in the background)", display::fit(&call.cause.command, 80))
        });
        let mut all = Checkpoint::new(Kind::Change, &Cause::default(), Place::default());
        all.add(found.into_iter().map(|(change, _)| change).collect());
        let changes = Changes::new(self.store, &history.root.path.0, &all.files, false);
        let is_gone = |change: &&FileChange| {
            change.before.as_ref().is_some_and(|before| !before.is_committed && before.why_unsaved().is_none())
                && !left_out::is_minor(&change.path.0)
                && changes.is_gone(change, losses::is_back_at_its_commit(change))
        };
        let gone = gone::beyond_git(self.git, all.files.iter().filter(is_gone).collect());
        if gone.is_empty() {
            return Ok(());
        }
        let cause = Cause::new(command, self.store.next_order(), Place::of_project(&history.root.path.0));
        let files = gone.into_iter().cloned().collect();
        Ok(self.store.record(&Checkpoint {
            files,
            is_slight: false,
            ..Checkpoint::new(Kind::Unclaimed, &cause, history.root.clone())
        })?)
    }
}

/// Forgets the calls that can own no more changes. `settled` had ended before the look began.
pub fn forget_calls(history: &mut History, settled: &HashSet<(String, FileTime)>, now: FileTime) {
    history.calls.retain(|call| match call.ended {
        None => (0..PATIENCE).contains(&(now + BRIEF - call.started)),
        Some(ended) => is_at_work_in_background(call, now) || !settled.contains(&(call.cause.key.clone(), ended)),
    });
    history.calls.drain(..history.calls.len().saturating_sub(MAX_CALLS));
}
