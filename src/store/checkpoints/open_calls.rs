//! What was saved for each call that has not been seen to end.

use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::entry::{FileTime, Name};
use super::record::Checkpoint;
use super::{Checkpoints, read_json};
use crate::system::files;

pub(super) const FOLDER: &str = "open.v1";

#[derive(Serialize, Deserialize)]
pub struct OpenCall {
    pub key: String,
    pub started: FileTime,
    /// It may outlast its turn: it is a subagent's, or runs in the background.
    pub is_detached: bool,
    /// One for each tree.
    pub checkpoints: Vec<Checkpoint>,
    /// The paths that the call only may change, as absolute ones.
    pub unsure: Vec<Name>,
}

impl Checkpoints<'_> {
    pub(super) fn open_call_path(&self, key: &str) -> PathBuf {
        self.folder.join(FOLDER).join(format!("{key}.json"))
    }

    pub fn open(&self, call: &OpenCall) -> io::Result<()> {
        self.put_in_place(&self.open_call_path(&call.key), &serde_json::to_vec(call)?, false)
    }

    pub fn open_call(&self, key: &str) -> Option<OpenCall> {
        read_json(&self.open_call_path(key))
    }

    pub fn open_calls(&self) -> Vec<OpenCall> {
        files::below(&self.folder.join(FOLDER), 0, "json").iter().filter_map(|path| read_json(path)).collect()
    }

    pub fn close(&self, key: &str) -> io::Result<()> {
        files::remove_if_present(&self.open_call_path(key))
    }
}
