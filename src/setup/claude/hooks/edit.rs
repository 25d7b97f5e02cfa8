//! Plans the adding and removing of any hook.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};

use super::{Hook, Origin};
use crate::agents::hook_file::entry::HOOKS;
use crate::agents::hook_file::merge;
use crate::config::Scope;
use crate::setup::claude::settings_files;
use crate::setup::git_ignore;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::json::document::{Document, child, parent_and_key};

pub fn edit_file(plan: &mut Plan, path: &Path, change: impl FnOnce(&mut Document) -> Result<()>) -> Result<()> {
    let mut patch = Vec::new();
    plan.edit(path, Kind::Hooks, |file: &mut FileChange| {
        let mut document = file.parse_settings()?;
        change(&mut document)?;
        patch = file.take_edits(&document)?;
        Ok(())
    })?;
    plan.patch.extend(patch);
    Ok(())
}

/// Fails for a hook that is not the user's to change.
pub fn scope_of(hook: &Hook) -> Result<Scope> {
    match &hook.source.origin {
        Origin::Scope(scope) => Ok(*scope),
        Origin::Managed => bail!("hook {} is in managed settings, which only an administrator changes", hook.id),
        Origin::FrontMatter { .. } => bail!("hook {} is in front matter; edit {}", hook.id, hook.source.path.display()),
        Origin::Plugin { name, .. } => {
            bail!("hook {} belongs to a plugin; `claude plugin disable {name}` switches that off whole", hook.id)
        }
    }
}

/// The pointer of what to remove: the handler, or its whole group if it is alone in it.
pub fn extent<'a>(document: &Document, hook: &'a Hook) -> &'a str {
    let handlers = document.get(&child(&hook.group, "hooks")).and_then(Value::as_array).map_or(1, Vec::len);
    if handlers == 1 { &hook.group } else { &hook.pointer }
}

/// Returns the plan, and the pointer of the new group.
pub fn add(
    environment: &Environment,
    project: &Path,
    scope: Scope,
    event: &str,
    matcher: Option<&str>,
    handler: &Value,
) -> Result<(Plan, String)> {
    let path = settings_files::path_to_edit(environment, project, scope)?;
    let mut plan = Plan::default();
    let mut pointer = String::new();
    edit_file(&mut plan, &path, |document| {
        let list = child(HOOKS, event);
        let groups = document.get(&list).and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
        let holds_it = |group: &Value| {
            group["matcher"].as_str() == matcher
                && group["hooks"].as_array().is_some_and(|hooks| hooks.contains(handler))
        };
        pointer = format!("{list}/{}", groups.len());
        if groups.iter().any(holds_it) {
            return Ok(());
        }
        let group = matcher
            .map_or_else(|| json!({"hooks": [handler]}), |matcher| json!({"matcher": matcher, "hooks": [handler]}));
        merge::add_groups(document, vec![(event, group)])
    })?;
    if scope == Scope::Local {
        git_ignore::add(&mut plan, &[path])?;
    }
    Ok((plan, pointer))
}

pub fn remove(plan: &mut Plan, hook: &Hook) -> Result<()> {
    edit_file(plan, &hook.source.path, |document| {
        ensure!(document.get(&hook.pointer) == Some(&hook.handler), "the file has just changed; try again");
        let mut pointer = extent(document, hook);
        loop {
            document.remove(pointer)?;
            pointer = parent_and_key(pointer).0;
            // Removing a repeated key would bring its earlier twin to life.
            if pointer.is_empty()
                || !document.get(pointer).is_some_and(merge::is_empty)
                || document.shadowed_by(pointer).is_some()
            {
                return Ok(());
            }
        }
    })
}
