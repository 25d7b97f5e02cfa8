//! A checkpoint, for people and as JSON.

use jiff::Timestamp;
use serde::Serialize;

use super::output::{self, BOLD, PLAIN, YELLOW};
use crate::store::checkpoints::entry::{Content, Entry};
use crate::store::checkpoints::record::{Checkpoint, FileChange, Kind, Progress, Unsaved};
use crate::system::git::refs::{BRANCHES, STASHES};
use crate::system::text::display;

const MAX_NAMED: usize = 300;

pub fn kind(checkpoint: &Checkpoint) -> &'static str {
    let mut files = checkpoint.saved().filter(|(_, before)| !before.is_a_folder()).peekable();
    let is_restored = files.peek().is_some() && files.all(|(file, _)| file.progress == Progress::Restored);
    match checkpoint.kind {
        _ if is_restored => "restored",
        Kind::Open | Kind::Unclaimed => "saved",
        Kind::Loss => "loss",
        Kind::Change => "change",
        Kind::Undo => "undo",
    }
}

/// "3 files". Folders are counted only if there is no file.
pub fn count<'a>(entries: impl Iterator<Item = &'a Entry>) -> String {
    let (folders, files): (Vec<&Entry>, Vec<&Entry>) = entries.partition(|entry| entry.is_a_folder());
    match files.len() {
        0 if !folders.is_empty() => display::count(folders.len(), "folder"),
        count => display::count(count, "file"),
    }
}

/// The name of its one file, or how many it has, and which refs it moved.
pub fn summary(checkpoint: &Checkpoint) -> String {
    let held =
        || checkpoint.files.iter().filter_map(|file| Some((file, file.before.as_ref().or(file.after.as_ref())?)));
    let first = held().find(|(_, entry)| !entry.is_a_folder()).or_else(|| held().next());
    let files = first.map(|(file, _)| match count(held().map(|(_, entry)| entry)) {
        count if count.starts_with("1 ") => display::fit(&display::path(&file.path.0), 30),
        count => count,
    });
    let refs = match (checkpoint.refs.iter().map(|change| change.lost_commits).sum(), checkpoint.refs.first()) {
        (_, None) => None,
        (_, Some(change)) if change.name.starts_with(STASHES) => Some("a stash".to_owned()),
        (0, Some(change)) => files.is_none().then(|| display::fit(change.name.trim_start_matches(BRANCHES), 30)),
        (commits, _) => Some(display::count(commits, "commit")),
    };
    let unsaved =
        Some(checkpoint.not_saved().len()).filter(|count| *count > 0).map(|count| format!("{count} not saved"));
    [files, refs, unsaved].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

pub fn heading(checkpoint: &Checkpoint) -> String {
    let command = output::paint(BOLD, &checkpoint.cause.command);
    format!(
        "Checkpoint {}, {}, in {}: {command}",
        checkpoint.id,
        output::ago(checkpoint.cause.time),
        output::paint(PLAIN, &display::path(&checkpoint.root.path.0))
    )
}

#[derive(Serialize)]
pub struct CheckpointJson<'a> {
    id: &'a str,
    time: Timestamp,
    kind: &'static str,
    command: &'a str,
    root: String,
    /// Those of which there is an earlier content.
    files: Vec<FileJson>,
    not_saved: Vec<UnsavedJson>,
    session: Option<&'a str>,
    /// When the turn's prompt was typed.
    turn: Option<Timestamp>,
    new_files: Vec<String>,
    refs: Vec<RefJson<'a>>,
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
struct RefJson<'a> {
    name: &'a str,
    before: Option<&'a str>,
    after: Option<&'a str>,
    lost_commits: usize,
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

pub fn as_json(checkpoint: &Checkpoint) -> CheckpointJson<'_> {
    let describe = |(file, before): (&FileChange, &Entry)| FileJson {
        path: file.path.0.to_string_lossy().into(),
        kind: match before.content {
            Content::File { .. } => "file",
            Content::Link(_) => "link",
            Content::Folder => "folder",
        },
        size: before.size(),
        restored: file.progress == Progress::Restored,
    };
    let new_files = checkpoint
        .files
        .iter()
        .filter(|file| file.before.is_none() && file.after.as_ref().is_some_and(|after| !after.is_a_folder()));
    let refs = checkpoint.refs.iter().map(|change| RefJson {
        name: &change.name,
        before: change.before.as_deref(),
        after: change.after.as_deref(),
        lost_commits: change.lost_commits,
    });
    CheckpointJson {
        id: &checkpoint.id,
        time: checkpoint.cause.time,
        kind: kind(checkpoint),
        command: &checkpoint.cause.command,
        root: checkpoint.root.path.0.to_string_lossy().into(),
        files: checkpoint.saved().map(describe).collect(),
        not_saved: unsaved_as_json(&checkpoint.not_saved()),
        session: checkpoint.cause.session.as_deref(),
        turn: checkpoint.cause.turn,
        new_files: new_files.map(|file| file.path.0.to_string_lossy().into()).collect(),
        refs: refs.collect(),
    }
}

pub fn list_problems(lead: &str, files: &[Unsaved]) {
    for file in files.iter().take(MAX_NAMED) {
        say!(
            "{}",
            output::paint(YELLOW, &format!("{lead} {}: {}", display::path(&file.path.0), display::one_line(&file.why)))
        );
    }
    if files.len() > MAX_NAMED {
        say!("… and {} more; `--json` lists all.", files.len() - MAX_NAMED);
    }
}
