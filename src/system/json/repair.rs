//! The edits that `doctor --fix` can make to a JSON file.

use std::rc::Rc;

use anyhow::{Context as _, Result};
use serde_json::{Value, json};

use crate::system::json::document::{Document, child, parent_and_key};

type Edit = dyn Fn(&mut Document) -> Result<()>;

#[derive(Clone)]
pub enum Repair {
    /// Replaces the value at this pointer, or adds it to its object.
    Set(String, Value),
    Remove(String),
    /// Takes a value away, and joins it to whatever is at `to`.
    Move {
        from: String,
        to: String,
    },
    /// Folds an earlier member of the same name into the one at this pointer.
    MergeDuplicateKeys(String),
    /// The file's whole content, for one that doesn't parse.
    Rewrite(Vec<u8>),
    /// Any other edit.
    Custom(Rc<Edit>),
}

/// Whether the two can become one value with nothing lost.
pub fn can_join(earlier: &Value, later: &Value) -> bool {
    match (earlier, later) {
        (Value::Array(_), Value::Array(_)) => true,
        (Value::Object(earlier), Value::Object(later)) => {
            earlier.iter().all(|(key, value)| later.get(key).is_none_or(|other| can_join(value, other)))
        }
        _ => earlier == later,
    }
}

/// Sets the value at `pointer`, making the objects that lead to it.
pub fn put(document: &mut Document, pointer: &str, value: Value) -> Result<()> {
    let (parent, key) = parent_and_key(pointer);
    match document.get(parent) {
        Some(_) => document.set(parent, &key, value),
        None => put(document, parent, json!({key: value})),
    }
}

fn join(document: &mut Document, pointer: &str, value: Value) -> Result<()> {
    match (document.get(pointer).cloned(), value) {
        (None, value) => put(document, pointer, value),
        (Some(Value::Array(present)), Value::Array(items)) => items
            .into_iter()
            .filter(|item| !present.contains(item))
            .try_for_each(|item| document.append(pointer, None, item)),
        (Some(Value::Object(_)), Value::Object(members)) => {
            members.into_iter().try_for_each(|(key, value)| join(document, &child(pointer, &key), value))
        }
        _ => Ok(()),
    }
}

impl Repair {
    /// `None` if something is at `to` already, and one of the two would be lost.
    pub fn moving(document: &Document, from: &str, to: &str) -> Option<Self> {
        let has_room = match document.get(to) {
            Some(present) => can_join(document.get(from)?, present),
            None => document.get(parent_and_key(to).0).is_none_or(Value::is_object),
        };
        has_room.then(|| Self::Move { from: from.to_owned(), to: to.to_owned() })
    }

    pub fn renaming(document: &Document, pointer: &str, name: &str) -> Option<Self> {
        Self::moving(document, pointer, &child(parent_and_key(pointer).0, name))
    }

    pub fn apply(self, document: &mut Document) -> Result<()> {
        match self {
            Self::Set(pointer, value) => put(document, &pointer, value),
            Self::Remove(pointer) => document.remove(&pointer),
            Self::Move { from, to } => {
                let (parent, key) = parent_and_key(&to);
                if parent == parent_and_key(&from).0 && document.get(&to).is_none() {
                    return document.rename(&from, &key);
                }
                let value = document.get(&from).cloned().context("there is nothing to move")?;
                let old_home = parent_and_key(&from).0;
                let is_last = !old_home.is_empty()
                    && !to.starts_with(&format!("{old_home}/"))
                    && document.get(old_home).and_then(Value::as_object).is_some_and(|members| members.len() == 1);
                document.remove(if is_last && !old_home.ends_with(|last: char| last.is_ascii_digit()) {
                    old_home
                } else {
                    &from
                })?;
                join(document, &to, value)
            }
            Self::MergeDuplicateKeys(pointer) => {
                let earlier = document.remove_shadowed(&pointer)?;
                join(document, &pointer, earlier)
            }
            // Nothing to do here: a rewrite is for a file that doesn't parse as a document.
            Self::Rewrite(_) => Ok(()),
            Self::Custom(edit) => edit(document),
        }
    }
}
