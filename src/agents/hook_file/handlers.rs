//! Everyone's handlers in a file of hooks, well formed or not.

use serde_json::Value;

use super::entry::{HOOKS, Invocation};
use crate::system::json::document::{Document, child};

/// One item of an event's list. It is a group if it has `hooks`.
pub struct Item<'a> {
    pub event: &'a str,
    pub pointer: String,
    pub fields: &'a Value,
}

pub struct Handler<'a> {
    pub event: &'a str,
    pub pointer: String,
    /// Its group's matcher, or its own if it is in no group.
    pub matcher: &'a Value,
    pub fields: &'a Value,
}

impl Handler<'_> {
    pub fn is_ours(&self) -> bool {
        Invocation::of(self.fields).is_some()
    }

    /// The variables of its `env`.
    pub fn own_variables(&self) -> impl Iterator<Item = (String, String)> {
        let members = self.fields["env"].as_object().into_iter().flatten();
        members.filter_map(|(name, value)| Some((name.clone(), value.as_str()?.to_owned())))
    }
}

/// Each key under `hooks`, with its pointer and its value.
pub fn events(document: &Document) -> impl Iterator<Item = (&str, String, &Value)> {
    let members = document.get(HOOKS).and_then(Value::as_object).into_iter().flatten();
    members.map(|(event, list)| (event.as_str(), child(HOOKS, event), list))
}

/// A lone object counts as a list of one.
fn members(pointer: String, list: &Value) -> Vec<(String, &Value)> {
    match list {
        Value::Array(items) => {
            items.iter().enumerate().map(|(index, item)| (format!("{pointer}/{index}"), item)).collect()
        }
        Value::Object(_) => vec![(pointer, list)],
        _ => Vec::new(),
    }
}

pub fn items(document: &Document) -> Vec<Item<'_>> {
    let of_event = |(event, pointer, list)| {
        members(pointer, list).into_iter().map(move |(pointer, fields)| Item { event, pointer, fields })
    };
    events(document).flat_map(of_event).collect()
}

impl<'a> Item<'a> {
    pub fn is_a_group(&self) -> bool {
        self.fields.get("hooks").is_some()
    }

    pub fn handlers(&self) -> Vec<Handler<'a>> {
        let Self { event, fields: item, .. } = *self;
        let found = match item.get("hooks") {
            Some(list) => members(child(&self.pointer, "hooks"), list),
            None if item.as_object().is_some_and(|fields| fields.keys().any(|key| key != "matcher")) => {
                vec![(self.pointer.clone(), item)]
            }
            None => Vec::new(),
        };
        found
            .into_iter()
            .map(|(pointer, fields)| Handler { event, pointer, matcher: &item["matcher"], fields })
            .collect()
    }
}

pub fn all(document: &Document) -> Vec<Handler<'_>> {
    items(document).iter().flat_map(Item::handlers).collect()
}
