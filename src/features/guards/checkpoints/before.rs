//! Before a call: saves what it names, and marks its start on the timelines.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::discards::{self, Review};
use super::targets::{self, Found};
use super::{call, effects, glance, made, question};
use crate::analysis::shell;
use crate::event::Outcome;
use crate::features::Context;
use crate::store::checkpoints::entry::{self, FileTime, Name, Observation, Source};
use crate::store::checkpoints::marks::{Call, Mark, Seen};
use crate::store::checkpoints::open_calls::OpenCall;
use crate::store::checkpoints::record::{Cause, CheckedOut, Checkpoint, FileChange, Kind, Place, Unsaved};
use crate::store::checkpoints::saver::{Saver, unwritable};
use crate::store::checkpoints::{Checkpoints, database, worth};
use crate::system::git::Repository;
use crate::system::git::query::GitQuery;
use crate::system::trace::Traced;

/// With more files than this, those that git can't give back are saved first.
const FEW_FILES: usize = 200;
const MAX_UNKNOWN_FOLDERS: usize = 200;

pub fn a_call(context: &Context) -> Result<Outcome> {
    let review = discards::review(context);
    let deadline = super::deadline(context);
    let mut targets = review.map(|review| review.targets.clone()).unwrap_or_default();
    effects::named(context).iter().for_each(|named| targets::add(&mut targets, context, named, deadline));
    super::overwrites::add(&mut targets, context, deadline);
    let may_write = effects::may_write(context);
    if targets.is_empty() && !may_write {
        return Ok(question::about(context, review, &[]));
    }
    let store = context.store.checkpoints()?;
    let limits = super::limits(context.options);
    let mut saver = store.saver(limits, limits.room_for_losses(), deadline);
    let cause = call::cause(context);
    let mut saved: Vec<Saved> =
        targets.iter().map(|(root, found)| Saved::of(&mut saver, root, found, deadline)).collect();
    let started = mark_start(context, &store, &mut saver, &cause, &saved, review, may_write);
    if let Err(error) = open(context, &store, &cause, &saved, started) {
        let entries = saved.iter_mut().flat_map(|tree| &mut tree.named).flat_map(|seen| &mut seen.entry);
        entries
            .filter(|entry| !entry.is_a_folder())
            .for_each(|entry| entry.source = Source::Nowhere(unwritable(&error)));
    }
    let lost: Vec<Unsaved> = saved.iter_mut().flat_map(|tree| tree.lost_for_good(context, deadline)).collect();
    Ok(question::about(context, review, &lost))
}

/// What was saved in one tree.
struct Saved<'a> {
    root: &'a Path,
    found: &'a Found,
    named: Vec<Observation>,
    /// What git can give back, once it has been asked.
    in_git: Option<HashSet<PathBuf>>,
}

impl<'a> Saved<'a> {
    fn of(saver: &mut Saver, root: &'a Path, found: &'a Found, deadline: Instant) -> Self {
        let mut saved = Self { root, found, named: Vec::new(), in_git: None };
        let with_databases = found.files.keys().map(|path| database::owner_of(path).unwrap_or_else(|| path.clone()));
        let whole: BTreeSet<PathBuf> = with_databases.collect();
        let mut paths: Vec<&Path> = whole.iter().filter_map(|path| path.strip_prefix(root).ok()).collect();
        if paths.len() > FEW_FILES {
            let in_git = saved.in_git(deadline);
            let is_sure = |path: &Path| found.files.get(&root.join(path)) != Some(&false);
            paths.sort_by_cached_key(|path| (in_git.contains(*path), !is_sure(path), worth::is_data(path, 0)));
        }
        saved.named = paths.into_iter().map(|path| saver.observe(root, path)).collect();
        saved
    }

    fn in_git(&mut self, deadline: Instant) -> &HashSet<PathBuf> {
        let git = || GitQuery::at(self.root, deadline.max(Instant::now() + Duration::from_secs(2)));
        self.in_git.get_or_insert_with(|| git().and_then(|git| git.unchanged()).unwrap_or_default())
    }

    fn unknown_folders(&self) -> impl Iterator<Item = Unsaved> {
        self.found.unknown.iter().take(MAX_UNKNOWN_FOLDERS).map(|(path, why)| {
            let within = path.strip_prefix(self.root).ok().filter(|rest| *rest != "").unwrap_or(path);
            Unsaved { path: Name(within.to_owned()), why: why.clone() }
        })
    }

    fn is_whole(&self) -> bool {
        let mut entries = self.named.iter().flat_map(|seen| &seen.entry);
        self.found.unknown.is_empty() && entries.all(|entry| entry.why_unsaved().is_none())
    }

    fn is_unsure(&self, path: &Path) -> bool {
        self.found.files.get(&self.root.join(path)) == Some(&false)
    }

    /// What is surely at stake, is not saved, and is neither git's to give back nor the session's own.
    fn lost_for_good(&mut self, context: &Context, deadline: Instant) -> Vec<Unsaved> {
        let was_made = std::cell::LazyCell::new(|| made::Made::by(context, context.event.session()));
        let unsaved = |seen: &Observation| {
            let entry = seen.entry.as_ref()?;
            let why = entry.why_unsaved()?.to_owned();
            let matters = !self.is_unsure(&seen.path.0) && !was_made.holds(&self.root.join(&seen.path.0), entry);
            matters.then(|| Unsaved { path: seen.path.clone(), why })
        };
        let mut lost: Vec<Unsaved> = self.named.iter().filter_map(unsaved).collect();
        lost.retain(|file| !self.in_git(deadline).contains(&file.path.0));
        self.unknown_folders().chain(lost).collect()
    }
}

fn open(
    context: &Context,
    store: &Checkpoints,
    cause: &Cause,
    saved: &[Saved],
    started: FileTime,
) -> std::io::Result<()> {
    let checkpoint = |tree: &Saved| {
        let mut checkpoint = Checkpoint::new(Kind::Open, cause, Place::of(tree.root));
        checkpoint
            .add(tree.named.iter().map(|seen| FileChange::new(seen.path.clone(), seen.entry.clone(), None)).collect());
        checkpoint.checked_out = CheckedOut::at(tree.root);
        checkpoint.unsaved = tree.unknown_folders().collect();
        checkpoint
    };
    let checkpoints: Vec<Checkpoint> =
        saved.iter().map(checkpoint).filter(|checkpoint| !checkpoint.is_empty()).collect();
    if checkpoints.is_empty() {
        return store.close(&cause.key);
    }
    let unsure = saved.iter().flat_map(|tree| &tree.found.files).filter(|(_, is_sure)| !**is_sure);
    store.open(&OpenCall {
        key: cause.key.clone(),
        started,
        is_detached: context.event.subagent.is_some(),
        checkpoints,
        unsure: unsure.map(|(path, _)| Name(path.clone())).collect(),
    })
}

/// Returns the time from which changes may be the call's. If a mark can't be written, what the call does unnamed is
/// taken for nobody's.
fn mark_start(
    context: &Context,
    store: &Checkpoints,
    saver: &mut Saver,
    cause: &Cause,
    saved: &[Saved],
    review: Option<&Review>,
    may_write: bool,
) -> FileTime {
    let commands = || context.call().commands().iter().filter(|command| !effects::only_reads(command));
    let runs_git = commands().any(|command| shell::git::subcommand(command).is_some());
    let overwrites_a_branch = commands().any(effects::overwrites_a_branch);
    let call = Call {
        cause: cause.clone(),
        started: 0,
        ended: None,
        is_opaque: may_write && !(effects::names_all_that_it_changes(context) && saved.iter().all(Saved::is_whole)),
        runs_git,
        discards: review.is_some() || overwrites_a_branch,
        is_only_git: runs_git && commands().all(|command| command.is("git")),
        is_a_subagent_s: context.event.subagent.is_some(),
        is_in_background: false,
        removes_later: Vec::new(),
        named: Vec::new(),
    };
    let mut roots = if may_write { call::trees(context) } else { BTreeSet::new() };
    roots.extend(saved.iter().map(|tree| tree.root.to_owned()).filter(|root| call::is_a_tree(context, root)));
    let mut waiting: Vec<PathBuf> = roots.iter().cloned().collect();
    let mut first = None;
    while let Some(root) = waiting.pop() {
        let timeline = store.timeline(&root);
        let mut seen = Seen::default();
        if may_write {
            let watched = timeline.watched_even_if_moved();
            seen = glance::at_tree(context, saver, &root, &watched);
            waiting.extend(
                watched.nested.iter().map(|name| root.join(&name.0)).filter(|nested| roots.insert(nested.clone())),
            );
        }
        if let Some(repository) = runs_git.then(|| Repository::containing(&root)).flatten() {
            seen.refs = repository.checked_out();
            let git = GitQuery { repository, deadline: super::deadline(context) };
            seen.refs.extend(overwrites_a_branch.then(|| git.refs()).flatten().unwrap_or_default());
            seen.refs.extend(review.and_then(|review| review.refs.get(&root)).cloned().unwrap_or_default());
        }
        let tree = saved.iter().find(|tree| tree.root == root);
        let named = tree.map(|tree| tree.named.clone()).unwrap_or_default();
        let removed = tree.iter().flat_map(|tree| &tree.found.removed).filter(|_| call::is_in_background(context));
        let removes_later = removed.filter_map(|path| Some(Name(path.strip_prefix(&root).ok()?.to_owned()))).collect();
        let append = |mut marks: crate::store::checkpoints::marks::Appender| {
            let started = marks.start_time()?;
            first.get_or_insert(started);
            marks.append(&Mark::Start { call: Box::new(Call { started, removes_later, ..call.clone() }), seen, named })
        };
        let _ = timeline.marks.appender().and_then(append).traced();
    }
    first.unwrap_or_else(entry::now)
}
