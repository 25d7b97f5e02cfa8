//! The background save. It copies a tree's uncommitted files, and finds what has become of those that it copied last time.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use jiff::Timestamp;
use serde_json::Value;

use super::comparison::Comparison;
use super::left_out::LeftOut;
use super::losses;
use crate::analysis::shell::{Machine, is_known};
use crate::features::Context;
use crate::store::checkpoints::entry::{Name, stamp_of};
use crate::store::checkpoints::saver::why;
use crate::store::checkpoints::snapshots::{Request, Snapshot};
use crate::store::checkpoints::{Checkpoints, Limits, Unsaved};
use crate::system::files::platform;
use crate::system::git::changes::{GitQuery, Status};

const TIMEOUT: Duration = Duration::from_secs(120);
const MAX_FILES: usize = 20_000;
const MAX_NAMES: usize = 100_000;
const MAX_UNSAVED: usize = 200;
const MAX_TREES: usize = 4;

/// Starts the background save. `command` is the one that has just ended.
pub fn start(context: &Context, command: Option<String>) -> Result<()> {
    let workspace = &context.workspace;
    let ran_in = context
        .call()
        .commands()
        .iter()
        .filter(|command| command.machine == Machine::This && is_known(&command.folder))
        .map(|command| Path::new(&*command.folder));
    let folders: BTreeSet<&Path> = [workspace.project, workspace.working_folder()].into_iter().chain(ran_in).collect();
    let folders: Vec<Name> = folders.into_iter().take(20).map(|folder| Name(folder.to_owned())).collect();
    let request = Request { session: context.event.session.clone(), command };
    context.start_job(super::FEATURE.name, serde_json::to_value((folders, request))?)
}

pub fn job(context: &Context, data: Value) -> Result<()> {
    platform::lower_priority();
    let (folders, request): (Vec<Name>, Request) = serde_json::from_value(data)?;
    // No tree is a home folder, or holds one.
    let trees =
        folders.iter().filter_map(|folder| context.workspace.trees.holding(&context.workspace.resolved(&folder.0)));
    let roots: BTreeSet<PathBuf> = trees.map(|tree| tree.root).collect();
    let store = context.store.checkpoints()?;
    for root in roots.iter().take(MAX_TREES).filter(|root| root.is_dir() || store.snapshots(root).last().is_some()) {
        store.snapshots(root).serve(request.clone(), |requests| take_snapshot(context, &store, root, &requests))?;
    }
    store.prune(super::limits(context.options))
}

/// The files that git lists, or without git all that no `.gitignore` names. The smallest come first.
fn listing(root: &Path, status: Option<&Status>, left_out: &LeftOut) -> Vec<(PathBuf, std::fs::Metadata)> {
    let paths: Vec<PathBuf> = match status {
        Some(status) => {
            let changed = status
                .changed
                .iter()
                .filter(|file| !file.is_untracked || !left_out.covers(&root.join(&file.path), false));
            changed.take(MAX_NAMES).map(|file| file.path.clone()).collect()
        }
        None => walked(root, left_out),
    };
    let mut files: Vec<_> = paths
        .into_iter()
        .filter_map(|path| Some((root.join(&path).symlink_metadata().ok()?, path)))
        .map(|(metadata, path)| (path, metadata))
        .filter(|(_, metadata)| !metadata.is_dir())
        .collect();
    files.sort_by_key(|(_, metadata)| metadata.len());
    files
}

/// The files below `root`, breadth first so that one huge folder doesn't hide the rest.
fn walked(root: &Path, left_out: &LeftOut) -> Vec<PathBuf> {
    let mut files = Vec::new();
    let mut waiting = std::collections::VecDeque::from([root.to_owned()]);
    let mut names = 0;
    while let Some(folder) = waiting.pop_front().filter(|_| names < MAX_NAMES) {
        let walk =
            ignore::WalkBuilder::new(folder).hidden(false).ignore(false).require_git(false).max_depth(Some(1)).build();
        for entry in walk.flatten().skip(1).take(MAX_NAMES) {
            names += 1;
            match entry.file_type().is_some_and(|kind| kind.is_dir()) {
                is_a_folder if left_out.covers(entry.path(), is_a_folder) => {}
                true => waiting.extend((!entry.path().join(".git").exists()).then(|| entry.into_path())),
                false => files.extend(entry.path().strip_prefix(root).map(Path::to_owned)),
            }
        }
    }
    files
}

/// Takes a snapshot, and records what was lost since the last. The caller holds the tree's lock.
pub fn take_snapshot(context: &Context, store: &Checkpoints, root: &Path, requests: &[Request]) -> Result<()> {
    let snapshots = store.snapshots(root);
    let limits = super::limits(context.options);
    let deadline = Instant::now() + TIMEOUT;
    // Half of the room is left for checkpoints.
    let mut saver = store.saver(Limits { bytes: limits.bytes / 2, ..limits }, deadline)?;
    let mut new = Snapshot { time: Timestamp::now(), ..Snapshot::default() };
    let last = snapshots.last();
    let is_first = last.is_none();
    let mut old = last.unwrap_or_default();
    let notes = snapshots.take_notes();
    let mut noted: BTreeSet<Name> = notes.keys().cloned().collect();
    old.files.extend(notes);
    let git = super::git_query(root, deadline);
    let status = git.as_ref().and_then(GitQuery::status);
    new.head = status.as_ref().map(|status| status.head.clone());
    new.listed = status
        .iter()
        .flat_map(|status| &status.changed)
        .filter(|file| !file.is_untracked)
        .map(|file| Name(file.path.clone()))
        .collect();
    let mut newly_stored = Vec::new();
    for (path, metadata) in listing(root, status.as_ref(), &LeftOut::new(context, root, git.as_ref())) {
        let whole = root.join(&path);
        let name = Name(path);
        let saved = match old.files.get(&name).filter(|entry| entry.stamp == Some(stamp_of(&metadata))) {
            _ if new.files.len() >= MAX_FILES => Err(std::io::Error::other("too many files")),
            Some(entry) if saver.carry_over(entry) => Ok(Some(entry.clone())),
            _ => saver.save(&whole).inspect(|_| newly_stored.extend(saver.was_new.then(|| name.clone()))),
        };
        match saved {
            Ok(entry) => new.files.extend(entry.map(|entry| (name, entry))),
            Err(error) => {
                new.unsaved.extend((new.unsaved.len() < MAX_UNSAVED).then(|| Unsaved { path: name, why: why(&error) }))
            }
        }
    }
    // An edit that was made meanwhile is no command's doing.
    for (name, entry) in snapshots.take_notes() {
        noted.insert(name.clone());
        old.files.insert(name.clone(), entry.clone());
        new.files.insert(name, entry);
    }
    let ran: Vec<&Request> = requests.iter().filter(|request| request.command.is_some()).collect();
    let untracked = |name: &Name| {
        status.as_ref().is_none_or(|status| {
            status
                .changed
                .binary_search_by(|changed| changed.path.cmp(&name.0))
                .is_ok_and(|at| status.changed[at].is_untracked)
        })
    };
    let is_made = |name: &&Name| ran.is_empty() || (!is_first && !old.files.contains_key(name) && untracked(name));
    let made: Vec<PathBuf> = newly_stored.iter().filter(is_made).map(|name| root.join(&name.0)).collect();
    let comparison = Comparison {
        context,
        store,
        root,
        git: git.as_ref(),
        status: status.as_ref(),
        old: &old,
        noted: &noted,
        new: &new,
    };
    comparison.record(&mut saver, &ran)?;
    // What the user has changed between commands is no longer the agent's alone.
    if let Some(request) = ran.last().copied().or(requests.last()) {
        losses::change_made(context, request.session.as_deref(), &made.iter().collect::<Vec<_>>(), !ran.is_empty());
    }
    Ok(snapshots.write(&new)?)
}
