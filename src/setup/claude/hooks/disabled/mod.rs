//! Disabled hooks. They wait in our state folder, since Claude Code rejects a file that keeps a guard under another key.

mod elsewhere;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context as _, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use self::elsewhere::Elsewhere;
use super::edit::{self, edit_file};
use super::{Hook, Inventory, Source};
use crate::agents::hook_file::entry::HOOKS;
use crate::agents::hook_file::merge;
use crate::analysis::finding::Finding;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{self, FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::json::document::{Document, Fragment, child, parent_and_key};

const VERSION: u32 = 1;

#[derive(Default, Serialize, Deserialize)]
pub struct DisabledHook {
    v: u32,
    pub id: String,
    pub file: PathBuf,
    pub event: String,
    pub handler: Value,
    /// Its group with no other handler in it.
    group: Value,
    /// The text that was taken out: the handler's, or the group's if it was alone.
    text: String,
    /// The IDs of the event's hooks before it, after it, and in its group.
    earlier: Vec<String>,
    later: Vec<String>,
    mates: Vec<String>,
    /// For a hook of another agent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub elsewhere: Option<Elsewhere>,
}

fn record_path(environment: &Environment, id: &str, file: &Path) -> Result<PathBuf> {
    let place = super::fresh_id(&file.to_string_lossy(), &mut Default::default());
    Ok(environment.state_folder()?.join(journal::DISABLED_HOOKS_FOLDER).join(format!("{place}-{id}.json")))
}

/// The disabled hooks that came from one of `sources`, or from a file that another agent reads here.
/// Records in `planned` are read as they are going to be.
pub(super) fn all(
    environment: &Environment,
    project: &Path,
    sources: &[Rc<Source>],
    planned: &[FileChange],
    gaps: &mut Vec<Finding>,
) -> Vec<DisabledHook> {
    let Ok(folder) = environment.state_folder() else { return Vec::new() };
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder.join(journal::DISABLED_HOOKS_FOLDER))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    let planned_records = || planned.iter().filter(|file| file.kind == Kind::DisabledHook);
    paths.retain(|path| planned_records().all(|record| record.path != *path));
    paths.extend(planned_records().filter(|record| record.after.is_some()).map(|record| record.path.clone()));
    paths.sort();
    let read = |path: &PathBuf| {
        let record = planned_records().find(|record| record.path == *path);
        let disabled = record
            .map_or_else(|| std::fs::read(path).ok(), |record| record.after.clone())
            .and_then(|bytes| serde_json::from_slice::<DisabledHook>(&bytes).ok())
            .filter(|disabled| disabled.v == VERSION);
        if disabled.is_none() {
            let finding = Finding::warning(
                "disabled-unreadable",
                "this record of a disabled hook is damaged, or from a newer hooksmith",
            );
            gaps.push(
                finding
                    .in_file(Some(path), None)
                    .fix("`hooksmith history` shows the hook; add it again, and delete this file"),
            );
        }
        disabled.filter(|disabled| match &disabled.elsewhere {
            Some(elsewhere) => elsewhere.is_read_in(environment, project, &disabled.file),
            None => sources.iter().any(|source| source.path == disabled.file),
        })
    };
    paths.iter().filter(|path| path.extension().is_some_and(|ending| ending == "json")).filter_map(read).collect()
}

fn write_record(
    plan: &mut Plan,
    environment: &Environment,
    disabled: &DisabledHook,
    content: Option<Vec<u8>>,
) -> Result<()> {
    plan.edit(&record_path(environment, &disabled.id, &disabled.file)?, Kind::DisabledHook, |file| {
        file.after = content;
        Ok(())
    })
}

pub fn disable(plan: &mut Plan, environment: &Environment, inventory: &Inventory, hook: &Hook) -> Result<()> {
    let document = hook.source.document.as_ref().context("its file can't be read")?;
    let taken = edit::extent(document, hook);
    let mut group = document.get(&hook.group).cloned().unwrap_or_default();
    if let Some(handlers @ Value::Array(_)) = group.get_mut("hooks") {
        *handlers = json!([hook.handler]);
    }
    let siblings: Vec<&Hook> =
        inventory.hooks.iter().filter(|other| other.source.path == hook.source.path && other.key == hook.key).collect();
    let position = siblings.iter().position(|other| other.id == hook.id).unwrap_or(0);
    // Hooks that are disabled already keep their place in the order too.
    let ids = |present: &[&Hook], knows_this: fn(&DisabledHook) -> &Vec<String>| -> Vec<String> {
        let disabled = inventory.disabled.iter().filter(|disabled| knows_this(disabled).contains(&hook.id));
        present.iter().map(|other| other.id.clone()).chain(disabled.map(|disabled| disabled.id.clone())).collect()
    };
    let mates: Vec<&Hook> =
        siblings.iter().copied().filter(|other| other.group == hook.group && other.id != hook.id).collect();
    let disabled = DisabledHook {
        v: VERSION,
        id: hook.id.clone(),
        file: hook.source.path.clone(),
        event: hook.key.clone(),
        handler: hook.handler.clone(),
        group,
        text: document.fragment(taken).and_then(|fragment| fragment.text).unwrap_or_default(),
        earlier: ids(&siblings[..position], |disabled| &disabled.later),
        later: ids(&siblings[position + 1..], |disabled| &disabled.earlier),
        mates: ids(&mates, |disabled| &disabled.mates),
        elsewhere: None,
    };
    // The record comes first, so that a crash between the two loses nothing.
    write_record(plan, environment, &disabled, Some(serde_json::to_vec_pretty(&disabled)?))?;
    edit_file(plan, &disabled.file, |now| {
        ensure!(now.get("") == document.get(""), "the file has just changed; try again");
        now.remove(taken)
    })
}

impl DisabledHook {
    pub fn matcher(&self) -> Option<&str> {
        self.group["matcher"].as_str()
    }

    fn fragment(&self, value: &Value) -> Fragment {
        let is_its_text = serde_json::from_str::<Value>(&self.text).is_ok_and(|parsed| parsed == *value);
        Fragment { value: value.clone(), text: is_its_text.then(|| self.text.clone()) }
    }

    fn put_back(&self, document: &mut Document, present: &[&Hook]) -> Result<()> {
        let index_of = |pointer: &str| parent_and_key(pointer).1.parse().unwrap_or(usize::MAX);
        let list = child(HOOKS, &self.event);
        let own_group = present.iter().find(|hook| self.mates.contains(&hook.id)).map(|mate| &mate.group);
        let neighbours: Vec<&&Hook> =
            present.iter().filter(|hook| own_group.is_none_or(|group| hook.group == *group)).collect();
        let place = |hook: &Hook| index_of(if own_group.is_some() { &hook.pointer } else { &hook.group });
        let before_next = neighbours.iter().find(|hook| self.later.contains(&hook.id)).map(|next| place(next));
        let after_previous = || {
            neighbours
                .iter()
                .rfind(|hook| self.earlier.contains(&hook.id))
                .map(|previous| place(previous).saturating_add(1))
        };
        let index = before_next.or_else(after_previous).unwrap_or(0);
        match own_group {
            Some(group) => document.insert(&child(group, "hooks"), index, self.fragment(&self.handler)),
            None if document.get(&list).is_some_and(Value::is_array) => {
                document.insert(&list, index, self.fragment(&self.group))
            }
            None => merge::add_groups(document, vec![(&self.event, self.group.clone())]),
        }
    }

    pub fn enable(&self, plan: &mut Plan, environment: &Environment, inventory: &Inventory) -> Result<()> {
        let present: Vec<&Hook> =
            inventory.hooks.iter().filter(|hook| hook.source.path == self.file && hook.key == self.event).collect();
        let is_known = |hook: &Hook| self.earlier.contains(&hook.id) || self.later.contains(&hook.id);
        let is_back = present
            .iter()
            .any(|hook| hook.handler == self.handler && hook.matcher.as_deref() == self.matcher() && !is_known(hook));
        if let Some(elsewhere) = &self.elsewhere {
            elsewhere.put_back(plan, self)?;
        } else if is_back {
            plan.notes.push("That hook is in the file again already.".to_owned());
        } else {
            edit_file(plan, &self.file, |document| self.put_back(document, &present))?;
        }
        // If this only reverses the last change, the journal has the file's exact earlier bytes.
        if let (Some(file), Some(last)) = (
            plan.files.iter_mut().find(|file| file.path == self.file),
            Journal::of(environment)?.changes_to(&self.file)?.next(),
        ) {
            let value = |bytes: &Option<Vec<u8>>| Document::parse(&self.file, bytes.as_deref()).ok()?.get("").cloned();
            if last.after == file.before && value(&last.before) == value(&file.after) {
                file.after = last.before;
            }
        }
        self.forget(plan, environment)
    }

    /// Adds the deletion of the record to `plan`.
    pub fn forget(&self, plan: &mut Plan, environment: &Environment) -> Result<()> {
        write_record(plan, environment, self, None)?;
        // Records are deleted last, so that a crash loses no hook that is still to be put back.
        plan.files.sort_by_key(|file| file.kind == Kind::DisabledHook && file.after.is_none());
        Ok(())
    }
}
