//! Puts our entries into a document, and takes them out.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use serde_json::{Value, json};

use super::entry::{self, COMPACT_WINDOW, Entry, Form, HOOKS, Invocation, STATUS_LINE, Wanted};
use super::required;
use crate::event::EventKind;
use crate::system::json::document::{Document, child};

/// Leaves one entry for each of `events`, and none for any other.
pub fn register(document: &mut Document, program: &str, form: Form, events: &Wanted) -> Result<()> {
    let is_wanted = |entry: &Entry| events.keys().any(|event| event.name() == entry.event);
    let present = entry::hook_entries(document);
    let missing = events.iter().filter(|(event, _)| !present.iter().any(|entry| entry.event == event.name()));
    add_groups(
        document,
        missing
            .map(|(event, seconds)| (event.name(), json!({"hooks": [entry::handler(program, form, *event, *seconds)]})))
            .collect(),
    )?;

    let mut seen = BTreeSet::new();
    let matcher_of =
        |entry: &Entry| document.get(&child(&entry.group, "matcher")).and_then(Value::as_str).map(str::to_owned);
    let is_surplus = |entry: &Entry| {
        let matcher = matcher_of(entry).filter(|matcher| !matches!(matcher.as_str(), "" | "*"));
        !is_wanted(entry) || !seen.insert((entry.event.clone(), matcher))
    };
    let surplus: Vec<Entry> = entry::hook_entries(document).into_iter().filter(is_surplus).collect();
    remove_entries(document, &surplus, None)?;

    for entry in entry::hook_entries(document) {
        if let Some(event) = EventKind::named(&entry.event) {
            update(document, &entry.pointer, &entry.invocation, program, form, event)?;
            let timeout = child(&entry.pointer, "timeout");
            let least = events.get(&event).copied().unwrap_or(0);
            if document.get(&timeout).and_then(Value::as_u64).is_some_and(|seconds| seconds < least) {
                document.replace(&timeout, json!(least))?;
            }
        }
    }
    Ok(())
}

/// Only the command is ours to correct: a matcher or a timeout that the user changed stays.
fn update(
    document: &mut Document,
    pointer: &str,
    found: &Invocation,
    program: &str,
    form: Form,
    event: EventKind,
) -> Result<()> {
    let has = |field| document.get(&child(pointer, field)).is_some();
    // Variables in front of the program need their shell.
    let may_be_direct =
        has("args") || (form == Form::Direct && found.prefix.is_empty() && !found.is_guarded && !has("shell"));
    let is_direct = event.is_hook() && may_be_direct && form != Form::Guarded && !entry::needs_a_shell(program);
    // `exit 0` would hide the failure that a required entry blocks on.
    let is_required = document.get(pointer).is_some_and(|handler| required::has(handler, required::ON_FAILURE));
    let is_guarded = (found.is_guarded || form == Form::Guarded) && !is_required;
    let line = format!("{}{}", found.prefix, entry::command(program, event));
    let line = if is_guarded { entry::guarded(&line) } else { line };
    // Earlier releases wrote lines that PowerShell can't run.
    let is_outdated = !document.get(pointer).is_some_and(entry::suits_powershell)
        && entry::suits_powershell(&json!({"command": line}));
    if !is_outdated
        && found.program == program
        && found.argument == event.name()
        && has("args") == is_direct
        && found.is_guarded == is_guarded
    {
        return Ok(());
    }
    if is_direct {
        document.replace(&child(pointer, "command"), json!(program))?;
        return document.set(pointer, "args", entry::arguments(event));
    }
    if has("args") {
        document.remove(&child(pointer, "args"))?;
    }
    document.replace(&child(pointer, "command"), json!(line))
}

pub fn add_groups(document: &mut Document, groups: Vec<(&str, Value)>) -> Result<()> {
    if groups.is_empty() {
        return Ok(());
    }
    if document.get(HOOKS).is_none() {
        let hooks = groups.into_iter().map(|(event, group)| (event.to_owned(), json!([group])));
        return document.append("", Some("hooks"), Value::Object(hooks.collect()));
    }
    require(document, HOOKS, Value::is_object, "`hooks` must be an object whose keys are events")?;
    for (event, group) in groups {
        let list = child(HOOKS, event);
        if document.get(&list).is_none() {
            document.append(HOOKS, Some(event), json!([group]))?;
        } else {
            require(document, &list, Value::is_array, &format!("`{event}` must be a list of groups"))?;
            document.append(&list, None, group)?;
        }
    }
    Ok(())
}

fn require(document: &Document, pointer: &str, has_shape: fn(&Value) -> bool, rule: &str) -> Result<()> {
    if !document.get(pointer).is_some_and(has_shape) {
        let (line, column) = document.line_and_column(pointer).unwrap_or((1, 1));
        bail!(
            "{}:{line}:{column}: {rule}\nNothing was written. Mend the file, then try again.",
            document.path.display()
        );
    }
    Ok(())
}

pub fn set_status_line(document: &mut Document, program: &str) -> Result<()> {
    match entry::our_status_line(document) {
        Some(found) => update(document, STATUS_LINE, &found, program, Form::Line, EventKind::StatusLine),
        None => document.set("", "statusLine", entry::handler(program, Form::Line, EventKind::StatusLine, 0)),
    }
}

/// Gives the status line back as `earlier` had it.
pub fn restore_status_line(document: &mut Document, earlier: Option<&Document>) -> Result<()> {
    match earlier.and_then(|earlier| earlier.fragment(STATUS_LINE)) {
        Some(line) => document.set("", "statusLine", line),
        None => document.remove(STATUS_LINE),
    }
}

/// Makes the window what it is in `earlier`.
pub fn restore_compact_window(document: &mut Document, earlier: &Document) -> Result<()> {
    match earlier.fragment(COMPACT_WINDOW) {
        _ if earlier.get(COMPACT_WINDOW) == document.get(COMPACT_WINDOW) => Ok(()),
        Some(window) => document.set("", &COMPACT_WINDOW[1..], window),
        None => document.remove(COMPACT_WINDOW),
    }
}

pub fn is_empty(value: &Value) -> bool {
    value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(serde_json::Map::is_empty)
}

/// Removes `entries`, and each container left empty by that unless `earlier` had it too.
pub fn remove_entries(document: &mut Document, entries: &[Entry], earlier: Option<&Document>) -> Result<()> {
    // Last first, so that the pointers still to be used stay true.
    for entry in entries.iter().rev() {
        let handlers = document.get(&child(&entry.group, "hooks")).and_then(Value::as_array).map_or(0, Vec::len);
        document.remove(if handlers == 1 { &entry.group } else { &entry.pointer })?;
        for container in [&child(HOOKS, &entry.event), HOOKS] {
            if !document.get(container).is_some_and(is_empty) {
                break;
            }
            match earlier.and_then(|earlier| earlier.fragment(container)) {
                Some(as_it_was) if is_empty(&as_it_was.value) => document.replace(container, as_it_was)?,
                // Removing it would bring an earlier key of the same name to life.
                _ if document.shadowed_by(container).is_some() => {}
                _ => document.remove(container)?,
            }
        }
    }
    Ok(())
}

/// A file with nothing but `"version": 1` counts as empty, since we add that for the agents that need it.
pub fn is_empty_document(document: &Document) -> bool {
    document.get("").is_some_and(|whole| is_empty(whole) || *whole == json!({"version": 1}))
}
