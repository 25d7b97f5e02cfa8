//! Undoes one change to a settings file that has been edited since: our part, and no other.

use std::collections::BTreeSet;

use anyhow::Result;
use serde_json::{Value, json};

use crate::agents;
use crate::agents::hook_file::entry::{self, COMPACT_WINDOW, Entry, STATUS_LINE};
use crate::agents::hook_file::merge;
use crate::setup::journal::FileChange;
use crate::system::json::document::Document;

fn entries_for(document: &Document, event: &str) -> Vec<Entry> {
    entry::hook_entries(document).into_iter().filter(|entry| entry.event == event).collect()
}

fn handlers_for<'a>(document: &'a Document, event: &str) -> Vec<&'a Value> {
    entries_for(document, event).iter().filter_map(|entry| document.get(&entry.pointer)).collect()
}

/// Sets `file.after`, and returns notes on what had to stay.
pub fn revert(file: &mut FileChange, undone: &FileChange) -> Result<Vec<String>> {
    let before = agents::parse_settings(&file.path, undone.before.as_deref())?;
    let after = agents::parse_settings(&file.path, undone.after.as_deref())?;
    let mut document = file.parse_settings()?;
    let mut notes = Vec::new();

    let mut seen = BTreeSet::new();
    let events = [&before, &after].into_iter().flat_map(entry::hook_entries).map(|entry| entry.event);
    for event in events.filter(|event| seen.insert(event.clone())) {
        let wanted = handlers_for(&before, &event);
        if wanted != handlers_for(&after, &event) && wanted != handlers_for(&document, &event) {
            revert_event(&mut document, &before, &event)?;
        }
    }

    let old = before.get(STATUS_LINE);
    let new = after.get(STATUS_LINE);
    let now = document.get(STATUS_LINE);
    let is_still_ours = entry::our_status_line(&after).is_some() && entry::our_status_line(&document).is_some();
    if old != new && old != now {
        if new == now || is_still_ours {
            merge::restore_status_line(&mut document, Some(&before))?;
        } else {
            notes.push(format!(
                "The status line in {} was changed again later, and stays as it is.",
                file.path.display()
            ));
        }
    }

    let [old, new, now] = [&before, &after, &document].map(|settings| settings.get(COMPACT_WINDOW));
    if old != new && new == now {
        merge::restore_compact_window(&mut document, &before)?;
    } else if old != new && old != now {
        notes.push(format!(
            "The compaction window in {} was changed again later, and stays as it is.",
            file.path.display()
        ));
    }

    if !document.patch().is_empty() {
        file.after = Some(document.verified_bytes()?);
        if merge::is_empty_document(&document) && merge::is_empty_document(&before) {
            file.go_back_to_before(undone);
        }
    }
    Ok(notes)
}

fn revert_event(document: &mut Document, before: &Document, event: &str) -> Result<()> {
    let wanted = entries_for(before, event);
    let present = entries_for(document, event);
    merge::remove_entries(document, present.get(wanted.len()..).unwrap_or_default(), Some(before))?;
    for (index, old) in wanted.iter().enumerate() {
        let handler = before.get(&old.pointer).cloned().unwrap_or_default();
        match present.get(index) {
            Some(entry) => document.replace(&entry.pointer, handler)?,
            None => {
                let mut group = before.get(&old.group).cloned().unwrap_or_default();
                if old.group != old.pointer {
                    group["hooks"] = json!([handler]);
                }
                merge::add_groups(document, vec![(event, group)])?;
            }
        }
    }
    Ok(())
}
