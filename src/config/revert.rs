//! Undoes one change to a config file that has been edited since.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use toml_edit::Value;

use super::edit::{ConfigFile, Place};
use crate::system::trace::Traced;

fn values(file: &ConfigFile) -> BTreeMap<Place, Value> {
    // Parsed again from its own text, so that it no longer points into the file.
    let detached = |value: &Value| file.text()[value.span()?].parse().traced().ok();
    file.values().into_iter().filter_map(|(place, value)| Some((place, detached(value)?))).collect()
}

/// Whether two values are equal, ignoring layout and quotes.
fn same(left: Option<&Value>, right: Option<&Value>) -> bool {
    match (left, right) {
        (Some(Value::String(left)), Some(Value::String(right))) => left.value() == right.value(),
        (Some(Value::Array(left)), Some(Value::Array(right))) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| same(Some(left), Some(right)))
        }
        (Some(left), Some(right)) => {
            left.clone().decorated("", "").to_string() == right.clone().decorated("", "").to_string()
        }
        (left, right) => left.is_none() && right.is_none(),
    }
}

/// `current` without what the change added to the list, and with what it took out.
fn revert_list(before: Option<&Value>, after: &toml_edit::Array, current: &toml_edit::Array) -> Value {
    let before: Vec<&Value> = before.and_then(Value::as_array).into_iter().flatten().collect();
    let after: Vec<&Value> = after.iter().collect();
    let current: Vec<&Value> = current.iter().collect();
    let holds = |list: &[&Value], item: &Value| list.iter().any(|other| same(Some(other), Some(item)));
    let kept = current.iter().filter(|item| holds(&before, item) || !holds(&after, item));
    let returned = before.iter().filter(|item| !holds(&after, item) && !holds(&current, item));
    let mut list: toml_edit::Array = kept.chain(returned).map(|item| (*item).clone()).collect();
    list.fmt();
    list.into()
}

fn rule_blocks(file: &ConfigFile) -> Vec<(Range<usize>, String)> {
    file.rule_tables()
        .filter_map(super::toml::span_of)
        .map(|span| (span.clone(), file.text()[span].replace('\r', "")))
        .collect()
}

fn revert_rules(file: &mut ConfigFile, before: &ConfigFile, after: &ConfigFile) -> Result<Vec<String>> {
    let before = rule_blocks(before);
    let after = rule_blocks(after);
    let find = |blocks: &[(Range<usize>, String)], text: &str| {
        blocks.iter().find(|(_, block)| block == text).map(|(span, _)| span.clone())
    };
    let mut notes = Vec::new();
    for (_, added) in after.iter().filter(|(_, text)| find(&before, text).is_none()) {
        match find(&rule_blocks(file), added) {
            Some(span) => file.remove_block(span)?,
            None => {
                notes.push("A rule that it added has been edited or removed since, and is left as it is.".to_owned())
            }
        }
    }
    for (_, removed) in before.iter().filter(|(_, text)| find(&after, text).is_none()) {
        if find(&rule_blocks(file), removed).is_none() {
            file.append(removed)?;
        }
    }
    Ok(notes)
}

/// The new content, and a note for each key that keeps a later value.
pub fn revert(path: &Path, before: &[u8], after: &[u8], current: &[u8]) -> Result<(Vec<u8>, Vec<String>)> {
    let mut file = ConfigFile::parse(path, current)?;
    // A profile that didn't parse may have been deleted.
    let read = |bytes| ConfigFile::parse(path, bytes).traced().or_else(|_| ConfigFile::parse(path, b""));
    let before = read(before)?;
    let after = read(after)?;
    let mut notes = revert_rules(&mut file, &before, &after)?;
    let before = values(&before);
    let after = values(&after);
    let current = values(&file);
    for place in before.keys().chain(after.keys().filter(|place| !before.contains_key(place))) {
        let old = before.get(place);
        let new = after.get(place);
        let now = current.get(place);
        let table = place.0.as_deref();
        let name = place.1.as_str();
        if same(old, new) || same(old, now) || (table, name) == (None, "version") {
            continue;
        }
        match (old, new, now) {
            (Some(old), ..) if same(new, now) => file.put(table, name, old.clone())?,
            (None, ..) if same(new, now) => file.remove(table, name)?,
            (_, Some(Value::Array(new)), Some(Value::Array(now))) => {
                file.put(table, name, revert_list(old, new, now))?
            }
            _ => notes.push(format!("`{name}` in {} was changed again later, and keeps that value", path.display())),
        }
    }
    Ok((file.to_bytes(), notes))
}
