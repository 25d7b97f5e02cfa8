//! Entries that block a call when the program is missing or fails. Only those that come before a call do, since a
//! blocked stop would never end.

use anyhow::Result;
use serde_json::Value;

use super::entry::{self, Entry};
use crate::event::EventKind;
use crate::system::json::document::{Document, child};

/// A handler's field, and its value as JSON.
pub type Field = (&'static str, &'static str);

pub const ON_FAILURE: Field = ("onFailure", "\"block\"");

fn value_of(field: Field) -> Value {
    serde_json::from_str(field.1).unwrap_or_default()
}

pub fn is_before_a_call(entry: &Entry) -> bool {
    EventKind::named(&entry.invocation.argument).is_some_and(EventKind::is_before_a_call)
}

pub fn has(handler: &Value, field: Field) -> bool {
    handler[field.0] == value_of(field)
}

/// Without a `field`, the agent blocks on any failure, unless the entry hides it.
pub fn is_set(document: &Document, field: Option<Field>) -> bool {
    let has_the_field =
        |entry: &Entry| field.is_none_or(|field| document.get(&entry.pointer).is_some_and(|own| has(own, field)));
    entry::hook_entries(document)
        .iter()
        .any(|entry| is_before_a_call(entry) && !entry.invocation.is_guarded && has_the_field(entry))
}

pub fn set(document: &mut Document, field: Field, is_required: bool) -> Result<()> {
    for entry in entry::hook_entries(document).into_iter().filter(is_before_a_call) {
        match (is_required, document.get(&entry.pointer).is_some_and(|handler| has(handler, field))) {
            (true, false) => document.set(&entry.pointer, field.0, value_of(field))?,
            (false, true) => document.remove(&child(&entry.pointer, field.0))?,
            _ => {}
        }
    }
    Ok(())
}

/// What becomes of calls while the program is missing, as the end of a sentence.
pub fn consequence(is_required: bool) -> &'static str {
    if is_required { "is blocked" } else { "goes ahead unchecked" }
}
