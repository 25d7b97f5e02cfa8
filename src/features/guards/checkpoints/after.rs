//! After a call: cuts its checkpoint down to what it really changed, and saves what it wrote.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;

use super::discards::Discard;
use super::{effects, losses, scan};
use crate::event::Outcome;
use crate::event::call::Action;
use crate::event::transcript::{Reader, Step};
use crate::features::Context;
use crate::store::checkpoints::entry::hash_of;
use crate::store::checkpoints::{Checkpoint, Kind, system_time};
use crate::system::files::{MIB, read_limited};
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

/// A hash of each call that has not been seen to end, and its checkpoint.
const OPEN_FILE: &str = "checkpoints-open.v1.json";
/// How far back in the transcript a read is looked for.
const RECENT_BYTES: u64 = 8 * MIB;

fn key(context: &Context) -> u64 {
    quick_hash(format!("{:?} {}", context.event.subagent(), super::title(context)).as_bytes())
}

/// Notes the checkpoint, to be settled when the call ends. If this fails it stays open, and `undo` compares the files
/// itself.
pub fn await_the_end(context: &Context, id: &str) {
    let add = |open: &mut Vec<(u64, String)>| open.push((key(context), id.to_owned()));
    let _ = context.session.files().and_then(|files| files.update(OPEN_FILE, add)).traced();
}

fn take_open(context: &Context, is_over: impl Fn(u64) -> bool) -> Result<Vec<Checkpoint>> {
    let files = context.session.files()?;
    if !files.has(OPEN_FILE) {
        return Ok(Vec::new());
    }
    let take = |open: &mut Vec<(u64, String)>| open.extract_if(.., |(key, _)| is_over(*key)).collect::<Vec<_>>();
    let store = context.store.checkpoints()?;
    Ok(files.update(OPEN_FILE, take)?.iter().filter_map(|(_, id)| store.get(id)).collect())
}

pub fn a_call(context: &Context) -> Result<Outcome> {
    let may_write = effects::may_write(context);
    let edits = context.event.edits();
    if !may_write && edits.is_empty() {
        return Ok(Outcome::silent());
    }
    let goes_on = context.event.result.printed.as_ref().is_some_and(|printed| printed.background_task.is_some());
    let call_key = key(context);
    for checkpoint in take_open(context, |key| key == call_key && !goes_on)? {
        settle(context, checkpoint, true)?;
    }
    edits.iter().try_for_each(|edit| {
        save_edited(context, &context.workspace.resolved(&context.workspace.absolute(&edit.path)))
    })?;
    if may_write {
        scan::start(context, Some(super::title(context)))?;
    }
    Ok(Outcome::silent())
}

/// Settles the checkpoints of calls that were refused or interrupted. They stay open while anything runs in the
/// background, since it may yet do harm.
pub fn settle_all(context: &Context) -> Result<()> {
    take_open(context, |_| !context.event.has_background_work())?
        .into_iter()
        .try_for_each(|checkpoint| settle(context, checkpoint, false))
}

fn save_edited(context: &Context, path: &Path) -> Result<()> {
    let Some(tree) = path.parent().and_then(|folder| context.workspace.trees.holding(folder)) else { return Ok(()) };
    let store = context.store.checkpoints()?;
    let mut saver = store.saver(super::limits(context.options), super::deadline(context))?;
    // A file that is too large is listed as unsaved by the next snapshot.
    if let Ok(Some(entry)) = saver.save(path).traced() {
        store.snapshots(&tree.root).note(path.strip_prefix(&tree.root)?, entry)?;
    }
    Ok(())
}

/// Cuts a checkpoint down to the files that changed. Without `has_run`, the changes may be the user's own.
fn settle(context: &Context, mut checkpoint: Checkpoint, has_run: bool) -> Result<()> {
    let store = context.store.checkpoints()?;
    let root = checkpoint.root.0.clone();
    checkpoint.files.retain(|file| !file.entry.is_at(&root.join(&file.path.0)));
    let is_touched = |path: &Path| {
        !path
            .symlink_metadata()
            .and_then(|metadata| metadata.modified())
            .traced()
            .is_ok_and(|time| time < system_time(checkpoint.time))
    };
    checkpoint.unsaved.retain(|file| is_touched(&root.join(&file.path.0)));
    let max_bytes = super::limits(context.options).file_bytes;
    let now_held = |path: &Path| Some(hash_of(&read_limited(&root.join(path), max_bytes).traced().ok()??));
    let moved_here: HashSet<String> = checkpoint.files.iter().filter_map(|file| now_held(&file.path.0)).collect();
    let discards = has_run && context.call().commands().iter().any(|command| Discard::of(context, command).is_some());
    let mut gone = losses::gone(&store, &checkpoint, &moved_here, discards);
    let is_a_command = context.event.edits().is_empty();
    // A file that the agent has read and then rewrites is changed on purpose.
    gone.retain(|file| is_a_command || !was_read(context, &root.join(&file.path.0)));
    let kind = if !gone.is_empty() || (has_run && is_a_command) { Kind::Loss } else { Kind::Change };
    let was_made = losses::made(context, context.event.session());
    checkpoint.is_slight = gone.iter().all(|file| was_made(&root.join(&file.path.0)));
    if has_run {
        let gone = losses::beyond_git(super::git_query(&root, super::deadline(context)).as_ref(), gone);
        losses::note(context, context.event.session(), &checkpoint, &gone);
    }
    Ok(store.record(&Checkpoint { kind, settled: Some(jiff::Timestamp::now()), ..checkpoint })?)
}

fn was_read(context: &Context, path: &Path) -> bool {
    let search = || {
        let transcript = context.event.transcript.as_deref()?;
        let name = path.file_name()?.as_encoded_bytes();
        let mut reader =
            Reader::open(transcript, transcript.metadata().ok()?.len().saturating_sub(RECENT_BYTES)).traced().ok()?;
        let is_it = |named: &std::path::PathBuf| context.workspace.resolved(&context.workspace.absolute(named)) == path;
        let reads_it = |step: &Step| matches!(step, Step::Call { call, .. } if matches!(&call.action, Ok(Action::Read { paths, is_ranged: false }) if paths.iter().any(is_it)));
        loop {
            let line = reader.next_line().traced().ok()??;
            if memchr::memmem::find(line, name).is_some() && context.agent.transcript_steps(line).iter().any(reads_it) {
                return Some(());
            }
        }
    };
    search().is_some()
}
