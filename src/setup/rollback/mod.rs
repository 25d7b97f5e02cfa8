//! Plans the undoing of a journalled change.

pub mod own_entries;
mod three_way;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde_json::Value;

use super::config_edits::needs_no_more_trust;
use super::install::removal::keep_positions;
use super::journal::history::{Entry, Journal};
use super::journal::{FileChange, Kind, Plan};
use crate::agents;
use crate::agents::hook_file::entry;
use crate::agents::hook_file::handlers::{self, Handler};
use crate::config::trust::pins;
use crate::config::{self, Scope};
use crate::setup::git_ignore;
use crate::setup::journal::front_matter_switch;
use crate::system::environment::Environment;
use crate::system::files::paths;

/// For each change that is not in effect, the rollback that undid it.
pub fn undone_by(entries: &[Entry]) -> BTreeMap<u64, u64> {
    let mut undone = BTreeMap::new();
    for entry in entries.iter().rev() {
        if let Some(target) = entry.undoes.filter(|_| !undone.contains_key(&entry.id)) {
            undone.entry(target).or_insert(entry.id);
        }
    }
    undone
}

impl Entry {
    /// Another project's changes are out of reach unless they are named by id.
    pub fn concerns(&self, project: &Path, scope: Option<Scope>) -> bool {
        self.project.as_ref().is_none_or(|changed| project.starts_with(changed))
            && scope.is_none_or(|scope| scope == self.scope)
    }
}

/// Whether it changed the user's hooks in a folder that is not in use, as with another `CLAUDE_CONFIG_DIR`.
fn belongs_to_another_account(environment: &Environment, entry: &Entry) -> bool {
    let folders: Vec<PathBuf> = agents::ALL.iter().flat_map(|spec| spec.user_folder(environment)).collect();
    let is_in_use = |file: &FileChange| {
        folders.iter().any(|folder| file.path.starts_with(folder) || file.target.starts_with(paths::resolve(folder)))
    };
    let mut hook_files =
        entry.files.iter().filter(|file| matches!(file.kind, Kind::Settings | Kind::Hooks | Kind::Plugin));
    entry.scope == Scope::User && hook_files.any(|file| !is_in_use(file))
}

/// Without `id`, the newest change still in effect, so that each rollback goes a step further back.
pub fn choose(
    environment: &Environment,
    journal: &Journal,
    id: Option<u64>,
    project: &Path,
    scope: Option<Scope>,
) -> Result<Entry> {
    let entries = journal.entries()?;
    let undone = undone_by(&entries);
    if let Some(id) = id {
        if let Some(rollback) = undone.get(&id) {
            bail!("change {id} was rolled back already; `hooksmith rollback {rollback}` brings it back");
        }
        return journal.entry(id);
    }
    let is_in_reach = |entry: &Entry| entry.concerns(project, scope) && !belongs_to_another_account(environment, entry);
    let in_effect = || entries.iter().rev().filter(|entry| is_in_reach(entry) && !undone.contains_key(&entry.id));
    match (in_effect().find(|entry| entry.undoes.is_none()), in_effect().next()) {
        (Some(entry), _) => journal.entry(entry.id),
        (None, Some(rollback)) => {
            bail!("nothing is left to roll back; `hooksmith rollback {}` undoes the last rollback", rollback.id)
        }
        (None, None) => bail!(
            "nothing to roll back here; `hooksmith history` lists past changes. For work that the agent lost, use `hooksmith undo`"
        ),
    }
}

pub fn plan(environment: &Environment, project: &Path, entry: &Entry) -> Result<Plan> {
    let mut plan = Plan { undoes: Some(entry.id), ..Plan::default() };
    for undone in &entry.files {
        let mut file = FileChange::read(&undone.path, undone.kind)?;
        if file.before == undone.after {
            file.go_back_to_before(undone);
        } else if file.before.is_none() && file.kind == Kind::DisabledHook {
            // The hook has been enabled since.
        } else if file.before.is_none() {
            plan.notes.push(format!("{} has been deleted since, and stays so.", file.path.display()));
        } else if file.before != undone.before {
            plan.notes.push(format!("{} has changed since, and those edits are kept.", file.path.display()));
            let was_an_install = || {
                agents::parse_settings(&undone.path, undone.before.as_deref()).is_ok_and(|old| !entry::holds_ours(&old))
            };
            if is_trusted_by_position(environment, &file.path) && was_an_install() {
                keep_positions(&mut file)?;
            }
            plan.notes.extend(revert_our_part(&mut file, undone)?);
        }
        // Trust is kept only if the user trusted both the present content and the one that comes back.
        let was_trusted =
            undone.before.as_ref().is_none_or(|content| pins::is_trusted(environment, &file.path, content));
        if entry.project.is_some()
            && file.kind == Kind::Config
            && was_trusted
            && needs_no_more_trust(environment, project, &file.path)
        {
            plan.keeps_trust.push(file.path.clone());
        }
        plan.add(file);
    }
    keep_records_of_missing_hooks(&mut plan);
    Ok(plan)
}

/// If later edits keep a disabled hook from going back into its file, its record is the way back that is left.
fn keep_records_of_missing_hooks(plan: &mut Plan) {
    let missing_hook = |record: &FileChange| {
        let bytes = record.before.as_deref().filter(|_| record.kind == Kind::DisabledHook && record.after.is_none())?;
        let kept: Value = serde_json::from_slice(bytes).ok()?;
        let path = Path::new(kept["file"].as_str()?);
        let planned = plan.files.iter().find(|file| file.path == path);
        let document = planned.cloned().or_else(|| FileChange::read(path, Kind::Hooks).ok())?.parse_settings().ok()?;
        let is_it = |handler: &Handler| kept["event"] == handler.event && kept["handler"] == *handler.fields;
        let id = kept["id"].as_str()?.to_owned();
        (!handlers::all(&document).iter().any(is_it)).then(|| (record.path.clone(), id, path.exists()))
    };
    for (path, id, has_its_file) in Vec::from_iter(plan.files.iter().filter_map(missing_hook)) {
        plan.files.retain(|file| file.path != path);
        let when = if has_its_file { "" } else { ", once its file is there again" };
        plan.notes.push(format!("Hook {id} stays disabled; `hooksmith hooks enable {id}` puts it back{when}."));
    }
}

fn is_trusted_by_position(environment: &Environment, path: &Path) -> bool {
    agents::ALL.iter().filter(|spec| spec.hook_file().is_some_and(|format| format.trusts_by_position)).any(|spec| {
        path.ends_with(spec.project_file)
            || spec.user_folder(environment).is_ok_and(|folder| folder.join(spec.user_file) == path)
    })
}

fn revert_our_part(file: &mut FileChange, undone: &FileChange) -> Result<Vec<String>> {
    match file.kind {
        Kind::Settings => own_entries::revert(file, undone),
        Kind::Hooks => three_way::revert(file, undone),
        Kind::DisabledHook | Kind::Plugin => Ok(Vec::new()),
        Kind::ForeignRule => {
            file.after = file.before.as_ref().map(|now| front_matter_switch::set(now, true).unwrap_or(now.clone()));
            Ok(Vec::new())
        }
        Kind::Ignore => {
            git_ignore::revert(file, undone);
            Ok(Vec::new())
        }
        Kind::Config => {
            let [before, after, now] =
                [&undone.before, &undone.after, &file.before].map(|bytes| bytes.as_deref().unwrap_or_default());
            let (bytes, notes) = config::revert::revert(&file.path, before, after, now)?;
            file.after = Some(bytes);
            Ok(notes)
        }
    }
}
