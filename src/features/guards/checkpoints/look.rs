//! The background job. A look takes in a tree's marks, scans its files, and records who changed what.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::attribution::{self, Attribution};
use super::glance;
use super::listing::Listing;
use super::scan::Scanner;
use super::state::State;
use crate::features::Context;
use crate::store::checkpoints::Checkpoints;
use crate::store::checkpoints::entry::{Name, last_change};
use crate::store::checkpoints::marks::Mark;
use crate::store::checkpoints::record::{Checkpoint, Kind, Place};
use crate::store::checkpoints::timeline::{Timeline, Watched};
use crate::system::files::platform;
use crate::system::git::query::GitQuery;
use crate::system::git::refs::head_commit;
use crate::system::trace::Traced;

const TIMEOUT: Duration = Duration::from_secs(120);
/// A call that hasn't ended by then never will.
const MAX_CALL_TIME: SignedDuration = SignedDuration::from_hours(24);
const MAX_TREES: usize = 40;

#[derive(Serialize, Deserialize)]
struct Request {
    roots: Vec<Name>,
    /// When the session began or went on, if that is the reason for the look.
    prompt: Option<Timestamp>,
}

pub fn start(context: &Context, roots: Vec<PathBuf>, is_for_a_prompt: bool) -> Result<()> {
    let request =
        Request { roots: roots.into_iter().map(Name).collect(), prompt: is_for_a_prompt.then_some(context.now) };
    context.start_job(super::FEATURE.name, serde_json::to_value(request)?)
}

pub fn job(context: &Context, data: Value) -> Result<()> {
    let Request { roots, prompt } = serde_json::from_value(data)?;
    let store = context.store.checkpoints()?;
    let mut roots: Vec<PathBuf> = roots.into_iter().map(|root| root.0).collect();
    platform::lower_priority();
    close_calls(context, &store, prompt)?;
    let mut failure = Ok(());
    for index in 0..MAX_TREES {
        let Some(root) = roots.get(index).cloned() else { break };
        let timeline = store.timeline(&root);
        if let Some(time) = prompt {
            timeline.marks.append(&Mark::Prompt { session: context.event.session.clone(), time })?;
        }
        failure = failure.and(timeline.serve(|| take(context, &store, &timeline)));
        let nested: Vec<PathBuf> = timeline.watched().nested.iter().map(|name| root.join(&name.0)).collect();
        roots.extend(nested.into_iter().filter(|nested| !roots.contains(nested)).collect::<Vec<_>>());
    }
    store.prune(super::limits(context.options))?;
    // A large loss may have taken the room of a timeline, which then begins again with less.
    for timeline in roots.iter().map(|root| store.timeline(root)).filter(|timeline| !timeline.has_begun()) {
        timeline.serve(|| take(context, &store, &timeline))?;
    }
    failure
}

/// Closes the calls that will never end. A copy stays of each file that has changed since, though nobody knows by whom.
fn close_calls(context: &Context, store: &Checkpoints, prompt: Option<Timestamp>) -> Result<()> {
    for call in store.open_calls() {
        let is_over = call.checkpoints.iter().map(|checkpoint| &checkpoint.cause).all(|cause| {
            let is_passed = !call.is_detached && cause.session == context.event.session && Some(cause.time) < prompt;
            is_passed || context.now.duration_since(cause.time) > MAX_CALL_TIME
        });
        if is_over {
            for mut checkpoint in call.checkpoints {
                let mut files = std::mem::take(&mut checkpoint.files);
                files.retain(|file| file.before.is_some() && !checkpoint.is_as_before(file));
                store.record(&Checkpoint {
                    kind: Kind::Unclaimed,
                    is_slight: false,
                    files,
                    unsaved: Vec::new(),
                    ..checkpoint
                })?;
            }
            store.close(&call.key)?;
        }
    }
    Ok(())
}

/// Whether the tree's folder is gone from its path only because it was renamed.
pub fn has_moved_away(timeline: &Timeline) -> bool {
    !timeline.root.exists() && timeline.history().is_none_or(|history| history.root.has_moved_aside())
}

fn list(context: &Context, root: &Path, git: Option<&GitQuery>, was_a_repository: bool) -> Result<(Listing, bool)> {
    match git.and_then(|git| Listing::by_git(context, git)) {
        Some(listing) => Ok((listing, true)),
        // Walking in place of a git that is only slow would change what is watched from look to look.
        None if was_a_repository && git.is_some_and(|git| Instant::now() > git.deadline) => {
            anyhow::bail!("git took too long to list the files")
        }
        None => Ok((Listing::by_walking(context, root), false)),
    }
}

/// Takes one look. The caller holds the timeline's lock.
pub fn take(context: &Context, store: &Checkpoints, timeline: &Timeline) -> Result<()> {
    if has_moved_away(timeline) {
        return Ok(());
    }
    let root = timeline.root.as_path();
    let limits = super::limits(context.options);
    let deadline = Instant::now() + TIMEOUT;
    let mut saver = store.saver(limits, store.room_for_a_state(limits), deadline);
    timeline.follow_a_move()?;
    let (earlier, offset) = timeline.marks.read(0)?;
    let began = timeline.marks.appender()?.file_time()?;
    let root_changed = last_change(root);
    let git = GitQuery::at(root, deadline);
    let was_a_repository = timeline.history().is_some_and(|history| history.is_a_repository);
    let (listed, refs, (history, files)) = std::thread::scope(|scope| {
        let stored = scope.spawn(|| (git.as_ref().and_then(GitQuery::refs), timeline.state()));
        let listed = list(context, root, git.as_ref(), was_a_repository);
        stored.join().ok().map(|(refs, state)| (listed, refs, state))
    })
    .context("the last look can't be read")?;
    let (listing, is_a_repository) = listed?;

    // If the clock has been set back, no file is taken to be older than the last look.
    let last_look = history.looked.map(|looked| {
        (if looked > began { 0 } else { looked }, history.is_complete && history.is_a_repository == is_a_repository)
    });
    let old_commit = head_commit(&history.refs).cloned();
    let mut state = State { history, files, changed: Vec::new() };
    earlier.into_iter().for_each(|mark| state.take_in(mark));
    let settled: HashSet<_> =
        state.history.calls.iter().filter_map(|call| Some((call.cause.key.clone(), call.ended?))).collect();
    state.expire_named(began, |path| listing.paths.contains_key(path));
    let is_named = |path: &Path| state.history.named.contains_key(&Name(path.to_owned()));
    let has_moved = old_commit.as_ref() != refs.as_ref().and_then(head_commit);
    let mut scan = Scanner { root, git: git.as_ref(), saver: &mut saver, is_named: &is_named, has_moved }
        .scan(&listing, &state.files);

    // What an event saw during the scan may be newer than what the scan saw.
    let (later, offset) = timeline.marks.read(offset)?;
    let seen_later: HashSet<&Name> = later.iter().flat_map(Mark::observations).map(|seen| &seen.path).collect();
    scan.seen.retain(|seen| !seen_later.contains(&seen.path));
    let is_complete = listing.unsaved.is_empty();
    scan.seen.into_iter().for_each(|seen| state.update(seen));
    state.forget(scan.forgotten);
    if let Some((git, refs)) = git.as_ref().zip(refs) {
        state.update_refs(&git.repository, refs);
    }
    // A listing that is older than the scan would make the files since then seem gone. The next look does without it.
    later.into_iter().map(Mark::without_listings).for_each(|mark| state.take_in(mark));

    let State { mut history, files, changed } = state;
    history.root = if root.exists() { Place::of(root) } else { history.root };
    Attribution { context, store, git: git.as_ref(), last_look }.record(&mut history)?;
    attribution::forget_calls(&mut history, &settled, began);
    (history.looked, history.is_complete, history.is_a_repository) = (Some(began), is_complete, is_a_repository);
    history.unsaved = listing.unsaved.into_iter().chain(scan.unsaved).collect();
    timeline.write_state(&mut history, &files, last_look.map(|_| changed))?;
    timeline.marks.drop_start(offset)?;
    let watched = glance::choose(&files, &scan.changed, root_changed);
    let _ = timeline.write_watched(&Watched { looked: began, nested: listing.nested, ..watched }).traced();
    Ok(())
}
