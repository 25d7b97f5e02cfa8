//! What a settings file was like before hooksmith came to it, as the journal remembers.

use anyhow::Result;
use serde_json::Value;

use crate::agents;
use crate::agents::hook_file::entry::{self, COMPACT_WINDOW};
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind};
use crate::system::json::document::Document;

#[derive(Default)]
pub struct Origin {
    /// The change that brought our first entry.
    pub arrival: Option<FileChange>,
    /// The file just before the status line became ours.
    pub before_status_line: Option<Document>,
    /// The file before we changed its compaction window, and the window that we left.
    pub compact_window: Option<(Document, Option<Value>)>,
}

impl Origin {
    pub fn from_journal(journal: &Journal, file: &FileChange) -> Result<Self> {
        let origin = Self::from_changes(journal.changes_to(&file.path)?);
        if origin.arrival.is_some() || origin.before_status_line.is_some() {
            return Ok(origin);
        }
        // A project that was moved or renamed is known by its file's content.
        let Some(old_path) = journal.vanished_file_like(file)? else { return Ok(origin) };
        let as_if_here = |change| FileChange { target: file.target.clone(), folders: Vec::new(), ..change };
        Ok(Self::from_changes(journal.changes_to(&old_path)?.map(as_if_here)))
    }

    /// `changes` come newest first.
    pub fn from_changes(changes: impl Iterator<Item = FileChange>) -> Self {
        let mut origin = Self::default();
        let mut status_line_is_settled = false;
        for change in changes.filter(|change| change.kind == Kind::Settings) {
            let parse = |bytes: &Option<Vec<u8>>| agents::parse_settings(&change.path, bytes.as_deref()).ok();
            let (Some(before), Some(after)) = (parse(&change.before), parse(&change.after)) else { break };
            // What is there now came some other way, such as by a pull.
            if !entry::holds_ours(&after) {
                break;
            }
            if before.get(COMPACT_WINDOW) != after.get(COMPACT_WINDOW)
                && let Some(before) = parse(&change.before)
            {
                origin.follow_the_window(before, &after);
            }
            let is_arrival = !entry::holds_ours(&before);
            status_line_is_settled |= entry::our_status_line(&after).is_none();
            if !status_line_is_settled && entry::our_status_line(&before).is_none() {
                origin.before_status_line = Some(before);
                status_line_is_settled = true;
            }
            if is_arrival {
                origin.arrival = Some(change);
                break;
            }
        }
        origin
    }

    /// Goes back through our changes of the window, as long as the user made none between them.
    fn follow_the_window(&mut self, before: Document, after: &Document) {
        let set = after.get(COMPACT_WINDOW);
        match &mut self.compact_window {
            None => self.compact_window = Some((before, set.cloned())),
            Some((earlier, _)) if earlier.get(COMPACT_WINDOW) == set => *earlier = before,
            Some(_) => {}
        }
    }
}
