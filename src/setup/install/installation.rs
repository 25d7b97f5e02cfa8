//! What one of an agent's files holds of ours.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use crate::agents;
use crate::agents::hook_file::entry;
use crate::config::Scope;
use crate::setup::journal::{FileChange, Kind};
use crate::system::files;
use crate::system::json::document::Document;
use crate::system::text::encoding;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StatusLineOwner {
    Hooksmith,
    Other,
}

pub struct Installation {
    pub scope: Scope,
    pub file: PathBuf,
    pub is_installed: bool,
    /// The key of each of our entries.
    pub events: Vec<String>,
    pub status_line: Option<StatusLineOwner>,
    /// Why the file can't be read. Such a file doesn't count as installed, since the agent can't read it either.
    pub error: Option<String>,
}

/// An installer fills in what it can tell without examining all of the agent's settings.
#[derive(Clone, Copy, Default)]
pub struct Health {
    /// Whether `install` would leave the file alone.
    pub is_up_to_date: Option<bool>,
    /// Whether nothing was found that keeps the agent from running the entries.
    pub runs: Option<bool>,
    /// Whether a call is blocked while the program is missing.
    pub is_required: bool,
}

/// A missing file is an empty document.
pub fn read_document(path: &Path) -> Result<Document> {
    let bytes = if files::is_masked(path) { None } else { FileChange::read(path, Kind::Settings)?.before };
    Ok(agents::parse_settings(path, bytes.as_deref())?)
}

impl Installation {
    pub fn absent(scope: Scope, file: PathBuf) -> Self {
        Self { scope, file, is_installed: false, events: Vec::new(), status_line: None, error: None }
    }

    /// Reads a file in the shared hook-file format.
    pub fn read(scope: Scope, file: PathBuf) -> Self {
        let document = match read_document(&file) {
            Ok(document) => document,
            Err(error) => return Self { error: Some(format!("{error:#}")), ..Self::absent(scope, file) },
        };
        let ours = entry::our_status_line(&document).map(|_| StatusLineOwner::Hooksmith);
        Self {
            is_installed: entry::holds_ours(&document),
            events: entry::hook_entries(&document).into_iter().map(|entry| entry.event).collect(),
            status_line: ours.or(entry::foreign_status_line(&document).map(|_| StatusLineOwner::Other)),
            ..Self::absent(scope, file)
        }
    }

    /// Whether we are installed in the file, or seem to have been until it broke.
    pub fn is_in_use(&self) -> bool {
        let names_our_command = || {
            let bytes = files::read_limited(&self.file, crate::system::json::document::MAX_BYTES).ok().flatten();
            let (text, _) = encoding::decode(&bytes.unwrap_or_default());
            text.contains(crate::system::program::PROGRAM_NAME) && text.contains("exec")
        };
        self.is_installed || (self.error.is_some() && names_our_command())
    }
}

/// Whether the strongest file that has a status line has ours.
pub fn draws_the_status_line(installations: &[Installation]) -> bool {
    installations.iter().rev().find_map(|installation| installation.status_line) == Some(StatusLineOwner::Hooksmith)
}
