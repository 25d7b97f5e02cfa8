//! After a call: records what it did to the files that it named, and marks its end on the timelines.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::losses::{Basis, Findings};
use super::{call, discards, effects, glance, look};
use crate::event::call::{Action, Change};
use crate::event::transcript::{Reader, Step};
use crate::features::Context;
use crate::store::checkpoints::Checkpoints;
use crate::store::checkpoints::entry::{self, FileTime, Name, Observation, SECOND, Source, are_same, coarseness};
use crate::store::checkpoints::marks::{End, Mark, Seen};
use crate::store::checkpoints::open_calls::OpenCall;
use crate::store::checkpoints::record::{Cause, Checkpoint, FileChange};
use crate::store::checkpoints::saver::Saver;
use crate::system::files::MIB;
use crate::system::trace::Traced;

/// How far back in the transcript a read is looked for.
const RECENT_BYTES: u64 = 8 * MIB;
/// How long an agent may take to tell us of a call's end.
const LATENCY: FileTime = 2 * SECOND;

pub fn a_call(context: &Context) -> Result<()> {
    let may_write = effects::may_write(context);
    if !may_write && context.event.edits().is_empty() {
        return Ok(());
    }
    let store = context.store.checkpoints()?;
    let key = call::key(context);
    if context.event.failure().is_some_and(|failure| failure.is_refusal) {
        return Ok(());
    }
    let limits = super::limits(context.options);
    let mut saver = store.saver(limits, limits.room_for_losses(), super::deadline(context));
    let since_our_start = context.started.elapsed().as_nanos() as FileTime;
    let ran_for = context.event.call_duration.map(|duration| duration.as_nanos().min(1 << 60) as FileTime);
    let not_before = ran_for.map_or(0, |ran_for| entry::now() - since_our_start - ran_for - LATENCY);
    let (order, turn, is_in_background) = (store.next_order(), call::turn(context), call::is_in_background(context));

    let mut recorded: BTreeMap<PathBuf, Vec<Observation>> = BTreeMap::new();
    recorded.extend(may_write.then(|| call::trees(context)).into_iter().flatten().map(|root| (root, Vec::new())));
    if let Some(open) = store.open_call(&key) {
        for checkpoint in &open.checkpoints {
            let cause = Cause { order, turn, ..checkpoint.cause.clone() };
            let seen = settle(context, &store, &mut saver, &open, checkpoint, cause, not_before)?;
            recorded.insert(checkpoint.root.path.0.clone(), seen);
        }
        // Outside a tree nothing watches a file, so there the copy waits for the command in the background.
        let is_watched = |checkpoint: &Checkpoint| store.timeline(&checkpoint.root.path.0).has_begun();
        match is_in_background && !open.checkpoints.iter().all(is_watched) {
            true => store.open(&OpenCall { is_detached: true, ..open }),
            false => store.close(&key),
        }?;
    } else {
        recorded.extend(save_edited(context, &mut saver));
    }

    let mut waiting: Vec<PathBuf> = recorded.keys().cloned().collect();
    let mut marked = Vec::new();
    while let Some(root) = waiting.pop() {
        let timeline = store.timeline(&root);
        if marked.contains(&root) || !(timeline.has_begun() || call::is_a_tree(context, &root)) {
            continue;
        }
        let (key, recorded) = (key.clone(), recorded.remove(&root).unwrap_or_default());
        let mut marks = timeline.marks.appender()?;
        let time = marks.file_time()?;
        marks.append(&Mark::End(End { key, time, not_before, order, turn, is_in_background, recorded }))?;
        if may_write && !look::has_moved_away(&timeline) {
            // This can't wait for the look: a deletion's time is lost when anything else changes its folder.
            let watched = timeline.watched();
            let folders = glance::at_folders(&root, &watched);
            if !folders.is_empty() {
                marks.append(&Mark::Glance(Seen { folders, ..Seen::default() }))?;
            }
            waiting.extend(watched.nested.iter().map(|name| root.join(&name.0)));
        }
        marked.push(root);
    }
    drop(saver);
    if may_write || store.is_over(limits) { look::start(context, marked, false) } else { Ok(()) }
}

/// Saves the files of an edit whose start wasn't seen. What they held before isn't known, so there is no checkpoint.
fn save_edited(context: &Context, saver: &mut Saver) -> BTreeMap<PathBuf, Vec<Observation>> {
    let mut saved: BTreeMap<PathBuf, Vec<Observation>> = BTreeMap::new();
    for edit in context.event.edits() {
        let path = context.workspace.resolved(&context.workspace.absolute(&edit.path));
        let Some(tree) = path.parent().and_then(|folder| context.workspace.trees.holding(folder)) else { continue };
        let seen = path.strip_prefix(&tree.root).map(|name| saver.observe(&tree.root, name));
        saved.entry(tree.root).or_default().extend(seen);
    }
    saved
}

/// Records the changes to the files that `checkpoint` saved, and returns those files as they are now.
fn settle(
    context: &Context,
    store: &Checkpoints,
    saver: &mut Saver,
    open: &OpenCall,
    checkpoint: &Checkpoint,
    cause: Cause,
    not_before: FileTime,
) -> Result<Vec<Observation>> {
    let root = &checkpoint.root.path.0;
    // An edit that failed has written nothing, so whatever differs is someone else's doing. A patch may fail halfway.
    let has_done_nothing = context.event.failure().is_some() && context.event.edits().len() == 1;
    let is_the_call_s = |seen: &Observation| {
        !has_done_nothing && (not_before <= open.started || seen.changed + coarseness(seen.changed) >= not_before)
    };
    let (mut changes, mut seen_now) = (Vec::new(), Vec::new());
    for file in checkpoint.files.iter().filter(|file| !checkpoint.is_as_before(file)) {
        let seen = saver.observe(root, &file.path.0);
        if is_the_call_s(&seen) && !are_same(file.before.as_ref(), seen.entry.as_ref()) {
            let mut before = file.before.clone();
            if let Some(before) = before.as_mut().filter(|before| !store.holds(before)) {
                before.source = Source::Nowhere("its copy is gone".to_owned());
            }
            // If the save failed, the next look may find a copy in the tree's state.
            let is_saved = before.as_ref().is_none_or(|before| before.why_unsaved().is_none());
            changes.push(FileChange::new(file.path.clone(), before, seen.entry.clone()));
            seen_now.extend(is_saved.then_some(seen));
        }
    }
    let unsure: HashSet<&Name> = open.unsure.iter().collect();
    let is_sure = |path: &Path| !unsure.contains(&Name(root.join(path)));
    let is_on_purpose = |path: &Path| is_edited_on_purpose(context, &root.join(path));
    let basis = match context.event.edits() {
        [] => Basis::Command { is_sure: &is_sure },
        _ => Basis::Edit { is_on_purpose: &is_on_purpose },
    };
    let mut unsaved = checkpoint.unsaved.clone();
    unsaved.retain(|folder| entry::last_change(&root.join(&folder.path.0)) >= open.started);
    let discards = discards::has_any(context);
    let (root, checked_out) = (checkpoint.root.clone(), checkpoint.checked_out.clone());
    let findings = Findings { cause, root, checked_out, basis, discards, changes, refs: Vec::new(), unsaved };
    findings.record(context, store)?;
    Ok(seen_now)
}

/// A replacement names the text that it takes out. A file that the agent has read and then rewrites is known to it too.
fn is_edited_on_purpose(context: &Context, path: &Path) -> bool {
    let is_it = |named: &PathBuf| context.workspace.resolved(&context.workspace.absolute(named)) == path;
    let search = || {
        let transcript = context.event.transcript.as_deref()?;
        let name = path.file_name()?.as_encoded_bytes();
        let mut reader =
            Reader::open(transcript, transcript.metadata().ok()?.len().saturating_sub(RECENT_BYTES)).traced().ok()?;
        let reads_it = |step: &Step| match step {
            Step::Call { call, .. } => {
                matches!(&call.action, Ok(Action::Read { paths, is_ranged: false }) if paths.iter().any(is_it))
            }
            _ => false,
        };
        loop {
            let line = reader.next_line().traced().ok()??;
            if memchr::memmem::find(line, name).is_some() && context.agent.transcript_steps(line).iter().any(reads_it) {
                return Some(());
            }
        }
    };
    let replaces = |edit: &crate::event::call::Edit| matches!(edit.change, Change::Replace(_)) && is_it(&edit.path);
    context.event.edits().iter().any(replaces) || search().is_some()
}
