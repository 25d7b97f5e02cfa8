//! Reads the records and snapshots of format 1. They know nothing of sessions, or of what a call left behind.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::Timestamp;
use serde::Deserialize;

use super::entry::{Entry, Name};
use super::read_json;
use super::record::{Cause, Checkpoint, FileChange, Kind, Place, Progress, Unsaved};

pub const RECORDS: &str = "list";
pub const SNAPSHOTS: &str = "trees";
pub const SNAPSHOT_FILE: &str = "look.json";
const BETWEEN_COMMANDS: &str = "(between commands)";

#[derive(Deserialize)]
struct SavedFile {
    path: Name,
    #[serde(flatten)]
    entry: Entry,
    #[serde(default)]
    is_restored: bool,
}

#[derive(Deserialize)]
struct Record {
    id: String,
    time: Timestamp,
    kind: Kind,
    #[serde(default)]
    is_slight: bool,
    command: String,
    root: Name,
    project: Name,
    files: Vec<SavedFile>,
    unsaved: Vec<Unsaved>,
}

#[derive(Deserialize)]
struct Snapshot {
    files: BTreeMap<Name, Entry>,
}

pub fn read_record(path: &Path) -> Option<Checkpoint> {
    let Record { id, time, kind, is_slight, command, root, project, files, unsaved } = read_json(path)?;
    let change = |file: SavedFile| FileChange {
        progress: if file.is_restored { Progress::Restored } else { Progress::Untouched },
        ..FileChange::new(file.path, Some(file.entry), None)
    };
    Some(Checkpoint {
        kind: if kind == Kind::Open || command == BETWEEN_COMMANDS { Kind::Unclaimed } else { kind },
        is_slight,
        knows_after: false,
        cause: Cause {
            key: id.clone(),
            command,
            time,
            order: time.as_microsecond(),
            project: Place { path: project, birth: None },
            ..Cause::default()
        },
        id,
        root: Place { path: root, birth: None },
        checked_out: None,
        files: files.into_iter().map(change).collect(),
        refs: Vec::new(),
        unsaved,
        restored: Vec::new(),
    })
}

pub fn read_snapshot(path: &Path) -> Option<BTreeMap<Name, Entry>> {
    read_json(path).map(|snapshot: Snapshot| snapshot.files)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_snapshot_is_read() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/checkpoints.v1/look.json");
        let files = super::read_snapshot(path.as_ref()).unwrap();
        assert_eq!(files.values().map(super::Entry::size).collect::<Vec<_>>(), [6]);
    }
}
