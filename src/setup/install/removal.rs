//! Takes our entries out of a hook file. The journal is not needed for that, but it knows what was there before.

use anyhow::Result;
use serde_json::Value;

use super::origin::Origin;
use crate::agents;
use crate::agents::hook_file::{entry, merge};
use crate::setup::journal::FileChange;
use crate::system::json::document::child;

/// Sets `file.after`, and returns the JSON Patch.
pub fn take_ours_out(file: &mut FileChange, origin: &Origin) -> Result<Vec<Value>> {
    let mut document = file.parse_settings()?;
    let earlier =
        origin.arrival.as_ref().and_then(|arrival| agents::parse_settings(&file.path, arrival.before.as_deref()).ok());
    if entry::our_status_line(&document).is_some() {
        merge::restore_status_line(&mut document, origin.before_status_line.as_ref())?;
    }
    if let Some((earlier, ours)) = &origin.compact_window
        && document.get(entry::COMPACT_WINDOW) == ours.as_ref()
    {
        merge::restore_compact_window(&mut document, earlier)?;
    }
    let entries = entry::hook_entries(&document);
    merge::remove_entries(&mut document, &entries, earlier.as_ref())?;
    if document.patch().is_empty() {
        return Ok(Vec::new());
    }
    let bytes = document.verified_bytes()?;
    file.after = Some(bytes.clone());
    match &origin.arrival {
        Some(arrival)
            if merge::is_empty_document(&document) && earlier.as_ref().is_some_and(merge::is_empty_document) =>
        {
            file.go_back_to_before(arrival);
        }
        // Without a journal we can't know who made the file, but this is all that is left of one that we made.
        None if bytes == b"{}\n" && !file.path.is_symlink() => file.after = None,
        _ => {}
    }
    Ok(document.patch().to_vec())
}

/// Empties each group of ours that has one of the user's after it. Removing the group would shift theirs, and the agent
/// would then no longer trust it.
pub fn keep_positions(file: &mut FileChange) -> Result<Vec<Value>> {
    let mut document = file.parse_settings()?;
    for entry in entry::hook_entries(&document).iter().rev() {
        let groups =
            document.get(&child(entry::HOOKS, &entry.event)).and_then(|groups| groups.as_array()).map_or(0, Vec::len);
        if !entry.group.ends_with(&format!("/{}", groups - 1)) {
            document.remove(&entry.pointer)?;
        }
    }
    file.take_edits(&document)
}
