//! A checkpoint, for people and as JSON.

use jiff::Timestamp;
use serde::Serialize;

use super::output::{self, BOLD, DIM, PLAIN, YELLOW};
use crate::features::Context;
use crate::features::checkpoints::undo;
use crate::setup::journal::diff;
use crate::store::checkpoints::entry::Content;
use crate::store::checkpoints::{Checkpoint, Kind, SavedFile, Unsaved, restore, system_time};
use crate::system::files::{MIB, read_limited};
use crate::system::text::display;

const MAX_DIFFS: usize = 30;
const MAX_LINES: usize = 60;
const MAX_NAMED: usize = 300;

pub fn kind(checkpoint: &Checkpoint) -> &'static str {
    match checkpoint.kind {
        _ if !checkpoint.files.is_empty() && checkpoint.files.iter().all(|file| file.is_restored) => "restored",
        Kind::Open => "saved",
        Kind::Loss => "loss",
        Kind::Change => "change",
        Kind::Undo => "undo",
    }
}

/// "3 files". Folders are counted only if there is no file.
pub fn count(files: &[SavedFile]) -> String {
    match files.iter().filter(|file| file.entry.content != Content::Folder).count() {
        0 if !files.is_empty() => display::count(files.len(), "folder"),
        count => display::count(count, "file"),
    }
}

pub fn heading(checkpoint: &Checkpoint) -> String {
    let command = output::paint(BOLD, &checkpoint.command);
    format!(
        "Checkpoint {}, {}, in {}: {command}",
        checkpoint.id,
        output::ago(checkpoint.time),
        output::paint(PLAIN, &checkpoint.root.0.to_string_lossy())
    )
}

#[derive(Serialize)]
pub struct CheckpointJson {
    id: String,
    time: Timestamp,
    kind: &'static str,
    command: String,
    root: String,
    files: Vec<FileJson>,
    not_saved: Vec<UnsavedJson>,
}

#[derive(Serialize)]
struct FileJson {
    path: String,
    #[serde(rename = "type")]
    kind: &'static str,
    size: u64,
    restored: bool,
}

#[derive(Serialize)]
pub struct UnsavedJson {
    path: String,
    reason: String,
}

pub fn unsaved_as_json(files: &[Unsaved]) -> Vec<UnsavedJson> {
    let describe =
        |file: &Unsaved| UnsavedJson { path: file.path.0.to_string_lossy().into(), reason: file.why.clone() };
    files.iter().map(describe).collect()
}

pub fn as_json(checkpoint: &Checkpoint) -> CheckpointJson {
    let describe = |file: &SavedFile| FileJson {
        path: file.path.0.to_string_lossy().into(),
        kind: match file.entry.content {
            Content::File { .. } => "file",
            Content::Link(_) => "link",
            Content::Folder => "folder",
        },
        size: file.entry.size(),
        restored: file.is_restored,
    };
    CheckpointJson {
        id: checkpoint.id.clone(),
        time: checkpoint.time,
        kind: kind(checkpoint),
        command: checkpoint.command.clone(),
        root: checkpoint.root.0.to_string_lossy().into(),
        files: checkpoint.files.iter().map(describe).collect(),
        not_saved: unsaved_as_json(&checkpoint.unsaved),
    }
}

pub fn list_problems(lead: &str, files: &[Unsaved]) {
    for file in files.iter().take(MAX_NAMED) {
        say!("{}", output::paint(YELLOW, &format!("{lead} {}: {}", file.path.0.display(), file.why)));
    }
}

/// What restoring `files` would do.
pub fn show_changes(context: &Context, checkpoint: &Checkpoint, files: &[SavedFile]) {
    let is_implied =
        |index: usize, file: &SavedFile| files.get(index + 1).is_some_and(|next| next.path.0.starts_with(&file.path.0));
    let listed: Vec<&SavedFile> =
        files.iter().enumerate().filter(|(index, file)| !is_implied(*index, file)).map(|(_, file)| file).collect();
    for (index, file) in listed.iter().enumerate().take(MAX_NAMED) {
        match change(context, checkpoint, file, index < MAX_DIFFS) {
            Ok(diff) => say!("{diff}"),
            Err(note) => say!("{}  {}", output::paint(BOLD, &file.path.0.to_string_lossy()), output::paint(DIM, &note)),
        }
    }
    if listed.len() > MAX_NAMED {
        say!("… and {} more; `--json` lists all.", listed.len() - MAX_NAMED);
    }
    let ended = system_time(checkpoint.settled.unwrap_or(checkpoint.time)) + std::time::Duration::from_millis(50);
    let is_newer = |file: &&&SavedFile| {
        checkpoint
            .root
            .0
            .join(&file.path.0)
            .symlink_metadata()
            .is_ok_and(|metadata| metadata.is_file() && metadata.modified().is_ok_and(|time| time > ended))
    };
    for file in listed.iter().filter(is_newer).filter(|_| checkpoint.kind != Kind::Open).take(MAX_DIFFS) {
        say!(
            "{}",
            output::paint(
                YELLOW,
                &format!("{} was changed again later. That goes too, and is saved first.", file.path.0.display())
            )
        );
    }
    list_problems("Not saved:", &checkpoint.unsaved);
}

/// A diff, or a few words in its place.
fn change(context: &Context, checkpoint: &Checkpoint, file: &SavedFile, may_diff: bool) -> Result<String, String> {
    let cannot = |error: anyhow::Error| format!("can't be restored: {error}");
    let path = restore::destination(&checkpoint.root.0, file).map_err(cannot)?;
    let (hash, size) = match &file.entry.content {
        Content::Folder => return Err("a folder".to_owned()),
        Content::Link(target) => return Err(format!("a link to {}", target.0.display())),
        Content::File { hash, size } => (hash, *size),
    };
    let summary = format!(
        "{}{}",
        display::count(size as usize, "byte"),
        if path.symlink_metadata().is_ok() { ", over what is there now" } else { "" }
    );
    if undo::is_private(context, &path) {
        return Err(format!("{summary}; not shown, since it may hold secrets"));
    }
    if !may_diff || size > MIB || path.is_symlink() {
        return Err(summary);
    }
    let saved = context.store.checkpoints().and_then(|store| store.content(hash)).map_err(cannot)?;
    let now = read_limited(&path, MIB).map_err(|_| summary.clone())?;
    if now.as_ref() == Some(&saved) {
        return Err(format!("mode {:o}", file.entry.mode));
    }
    if saved.is_empty() && now.is_none() || saved.contains(&0) || now.as_ref().is_some_and(|now| now.contains(&0)) {
        return Err(summary);
    }
    let diff = diff::between(&file.path.0, now.as_ref(), Some(&saved));
    let more = diff.lines().count().saturating_sub(MAX_LINES);
    let lines: String = diff.split_inclusive('\n').take(MAX_LINES).collect();
    Ok(if more > 0 { format!("{lines}… and {} more\n", display::count(more, "line")) } else { lines })
}
