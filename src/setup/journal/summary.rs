//! A file's change in a few lines, for when its diff is too long to read. It is worked out from the two contents.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{FileChange, Kind, diff};
use crate::agents;
use crate::agents::hook_file::entry::{self, Entry, HOOKS, Invocation};
use crate::system::json::document::Document;
use crate::system::text::display;

/// Each line is one thing that happens to the file.
pub fn of(file: &FileChange) -> Vec<String> {
    let parse = |bytes: &Option<Vec<u8>>| agents::parse_settings(&file.path, bytes.as_deref()).ok();
    match (file.kind, parse(&file.before).zip(parse(&file.after))) {
        (Kind::Settings, Some((before, after))) => of_settings(&before, &after),
        (Kind::Plugin, _) if file.after.is_some() => vec!["write hooksmith's plugin".to_owned()],
        (Kind::Plugin, _) => vec!["remove hooksmith's plugin".to_owned()],
        _ => changed_lines(file),
    }
}

/// Config and ignore files change by a line or two, so those lines are the best summary.
fn changed_lines(file: &FileChange) -> Vec<String> {
    let diff = diff::unified(file);
    let lines = diff.lines().skip(2).map(|line| console::strip_ansi_codes(line).into_owned());
    lines.filter(|line| line.starts_with(['+', '-']) && !line[1..].trim().is_empty()).collect()
}

fn of_settings(before: &Document, after: &Document) -> Vec<String> {
    let old = entry::hook_entries(before);
    let new = entry::hook_entries(after);
    let has_event_of = |entries: &[Entry], entry: &Entry| entries.iter().any(|other| other.event == entry.event);
    let is_as_it_was = |entry: &Entry| {
        old.iter().any(|other| other.event == entry.event && before.get(&other.pointer) == after.get(&entry.pointer))
    };
    let (kept, added): (Vec<&Entry>, Vec<&Entry>) = new.iter().partition(|entry| has_event_of(&old, entry));
    let updated: Vec<&Entry> = kept.iter().copied().filter(|entry| !is_as_it_was(entry)).collect();

    let mut lines = Vec::new();
    if !added.is_empty() {
        lines.push(format!("add {}, to run {}", display::count(added.len(), "hook"), programs(&added)));
    }
    if !updated.is_empty() {
        lines.push(format!(
            "update {} of hooksmith's, to run {}",
            display::count(updated.len(), "hook"),
            programs(&updated)
        ));
    }
    if let removed @ 1.. = old.len().saturating_sub(kept.len()) {
        lines.push(format!("remove {} of hooksmith's", display::count(removed, "hook")));
    }
    lines.extend(status_line_change(before, after).map(str::to_owned));
    lines.extend(window_change(before, after));
    let others = other_handlers(after);
    if !others.is_empty() && others == other_handlers(before) {
        lines.push(format!("keep your {} unchanged", display::count(others.len(), "other hook")));
    }
    lines
}

fn programs(entries: &[&Entry]) -> String {
    let distinct: BTreeSet<&str> = entries.iter().map(|entry| entry.invocation.program.as_str()).collect();
    Vec::from_iter(distinct).join(" and ")
}

fn status_line_change(before: &Document, after: &Document) -> Option<&'static str> {
    if before.get(entry::STATUS_LINE) == after.get(entry::STATUS_LINE) {
        return None;
    }
    Some(match (entry::our_status_line(before), entry::our_status_line(after)) {
        (Some(_), Some(_)) => "update hooksmith's status line",
        (None, Some(_)) if entry::foreign_status_line(before).is_some() => "replace your status line with hooksmith's",
        (None, Some(_)) => "add hooksmith's status line",
        _ if entry::foreign_status_line(after).is_some() => "put your own status line back",
        _ => "remove hooksmith's status line",
    })
}

fn window_change(before: &Document, after: &Document) -> Option<String> {
    let shown = |document: &Document| {
        document
            .get(entry::COMPACT_WINDOW)
            .map(|window| window.as_u64().map_or("another value".to_owned(), display::thousands))
    };
    (before.get(entry::COMPACT_WINDOW) != after.get(entry::COMPACT_WINDOW)).then(|| {
        match (shown(before), shown(after)) {
            (Some(old), Some(new)) => format!("change the compaction window from {old} to {new}"),
            (None, Some(new)) => format!("set the compaction window to {new}"),
            (old, None) => format!("remove the compaction window of {}", old.unwrap_or_default()),
        }
    })
}

fn other_handlers(document: &Document) -> Vec<&Value> {
    let events = document.get(HOOKS).and_then(Value::as_object).into_iter().flat_map(|events| events.values());
    let groups = events.filter_map(Value::as_array).flatten();
    // Some agents list handlers without groups.
    let handlers =
        groups.flat_map(|group| group["hooks"].as_array().map_or(std::slice::from_ref(group), Vec::as_slice));
    handlers.filter(|handler| Invocation::of(handler).is_none()).collect()
}
