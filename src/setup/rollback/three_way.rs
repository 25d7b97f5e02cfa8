//! Undoes any change to a settings file that has been edited since, value by value.

use anyhow::Result;
use serde_json::{Value, json};

use crate::agents;
use crate::setup::journal::FileChange;
use crate::system::json::document::{Document, child};
use crate::system::json::lenient::recover;
use crate::system::json::repair::put;

/// Sets `file.after`, and returns notes on what had to stay.
pub fn revert(file: &mut FileChange, undone: &FileChange) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    let mut value_of = |bytes: &Option<Vec<u8>>| -> Result<Value> {
        let document = agents::parse_settings(&file.path, bytes.as_deref()).or_else(|invalid| {
            notes.push(format!("The commas of {} stay as they are now.", file.path.display()));
            agents::parse_settings(&file.path, Some(&bytes.as_deref().and_then(recover).ok_or(invalid)?.bytes))
        })?;
        Ok(document.get("").cloned().unwrap_or_default())
    };
    let before = value_of(&undone.before)?;
    let after = value_of(&undone.after)?;
    let mut undoing = Undoing { document: file.parse_settings()?, conflicts: Vec::new() };
    undoing.value("", Some(&before), Some(&after))?;
    if !undoing.document.patch().is_empty() {
        file.after = Some(undoing.document.verified_bytes()?);
    }
    let stays = |pointer| format!("{pointer} in {} was changed again later, and stays as it is.", file.path.display());
    Ok(notes.into_iter().chain(undoing.conflicts.into_iter().map(stays)).collect())
}

struct Undoing {
    document: Document,
    conflicts: Vec<String>,
}

/// The indexes of the items of `list` that `other` has no equal for, counting repeats.
fn unmatched(list: &[Value], other: &[Value]) -> Vec<usize> {
    let mut free: Vec<&Value> = other.iter().collect();
    let is_alone =
        |index: &usize| free.iter().position(|item| **item == list[*index]).map(|at| free.remove(at)).is_none();
    (0..list.len()).filter(is_alone).collect()
}

/// Whether a change took a whole item out of a list, here or deeper.
fn has_lost_something(before: &Value, after: &Value) -> bool {
    match (before, after) {
        (Value::Array(before), Value::Array(after)) => before.len() > after.len(),
        (Value::Object(before), Value::Object(after)) => {
            before.iter().any(|(key, old)| after.get(key).is_some_and(|new| has_lost_something(old, new)))
        }
        _ => false,
    }
}

impl Undoing {
    fn value(&mut self, pointer: &str, before: Option<&Value>, after: Option<&Value>) -> Result<()> {
        let now = self.document.get(pointer).cloned();
        if before == after || before == now.as_ref() {
            return Ok(());
        }
        let empty = if now.as_ref().is_some_and(Value::is_array) { json!([]) } else { json!({}) };
        match (before.unwrap_or(&empty), after.unwrap_or(&empty), &now) {
            _ if before.is_none() && after == now.as_ref() => self.document.remove(pointer)?,
            // What held it has gone since, as `hooks` does when its last entry is uninstalled.
            (old, new, None) if before.is_some() && has_lost_something(old, new) => {
                put(&mut self.document, pointer, if old.is_array() { json!([]) } else { json!({}) })?;
                self.value(pointer, before, after)?
            }
            (Value::Object(before), Value::Object(after), Some(Value::Object(_))) => {
                for key in before.keys().chain(after.keys().filter(|key| !before.contains_key(*key))) {
                    self.value(&child(pointer, key), before.get(key), after.get(key))?;
                }
            }
            (Value::Array(before), Value::Array(after), Some(Value::Array(now))) => {
                self.list(pointer, before, after, now)?
            }
            (before, ..) if after == now.as_ref() => put(&mut self.document, pointer, before.clone())?,
            _ => self.conflicts.push(pointer.to_owned()),
        }
        Ok(())
    }

    fn list(&mut self, pointer: &str, before: &[Value], after: &[Value], now: &[Value]) -> Result<()> {
        let mut lost = unmatched(before, after);
        let gained = unmatched(after, before);
        let is_rewrite = lost.len() == gained.len();
        let edited_since = unmatched(now, after);
        let mut surplus = Vec::new();
        for index in gained {
            let old = (is_rewrite || lost.contains(&index)).then(|| {
                before[lost.remove(if is_rewrite { 0 } else { lost.iter().position(|at| *at == index).unwrap_or(0) })]
                    .clone()
            });
            let unchanged = (0..now.len()).rfind(|at| now[*at] == after[index] && !surplus.contains(at));
            match (old, unchanged.or(edited_since.contains(&index).then_some(index))) {
                (Some(old), Some(at)) => self.value(&format!("{pointer}/{at}"), Some(&old), Some(&after[index]))?,
                (None, Some(at)) if unchanged.is_some() => surplus.push(at),
                _ => self.conflicts.push(format!("{pointer}/{index}")),
            }
        }
        surplus.sort_unstable();
        surplus.iter().rev().try_for_each(|at| self.document.remove(&format!("{pointer}/{at}")))?;
        let still_missing = unmatched(before, now);
        lost.iter()
            .filter(|index| still_missing.contains(index))
            .try_for_each(|index| self.document.insert(pointer, *index, before[*index].clone()))
    }
}
