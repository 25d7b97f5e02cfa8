//! What would keep a right import from working here, or for everyone whom the hook served.

use std::path::Path;

use super::Item;
use super::import::Import;
use super::job::Job;
use crate::agents::claude::files;
use crate::agents::hook_file::entry::Invocation;
use crate::config::{Config, Key, Scope, Value};
use crate::features::notify::{self, Channel};
use crate::setup::claude::hooks::{Hook, Inventory};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::git::Repository;

/// Whether one of our entries gets the item's event, wherever the item does.
fn is_heard(inventory: &Inventory, item: &Item) -> bool {
    inventory.hooks.iter().any(|hook: &Hook| {
        let reaches = item.scope != Some(Scope::User) || !hook.source.scope().is_some_and(Scope::is_in_a_project);
        let is_for_all = hook.matcher.as_deref().is_none_or(|matcher| ["", "*"].contains(&matcher));
        reaches
            && is_for_all
            && hook.key == item.event
            && Invocation::of(&hook.handler).is_some()
            && inventory.obstacle(hook).is_none()
    })
}

/// A setting that the import could not change from `scope`, or whose change would wake more than was meant.
fn held_key(config: &Config, import: &Import, scope: Scope) -> Option<String> {
    let on = Value::Flag(true);
    let switches = import.features.iter().map(|name| (*name, Some(&on)));
    let settings = import.settings.iter().map(|(name, value)| (*name, Some(value)));
    switches.chain(settings).chain(import.additions.iter().map(|(name, _)| (*name, None))).find_map(|(name, wanted)| {
        let key = KEYS.find(name).ok()?;
        let source = config.source(key);
        let is_switched_off = matches!(key, Key::Switch(_)) && source.scope().is_some();
        let is_held = source.overrides(scope) || is_switched_off || (key.is_personal() && scope != Scope::User);
        (is_held && wanted != Some(&config.value(key)))
            .then(|| format!("its import needs {name}, which is set by {source}"))
    })
}

/// Entries such as `turn_done = FILE` that have another entry for the same left side.
fn clashes(config: &Config, import: &Import, all: &[(&'static str, String)]) -> bool {
    import.additions.iter().any(|(name, entry)| {
        let Some((left, _)) = entry.split_once('=') else { return false };
        let Ok(Value::List(present)) = KEYS.find(name).map(|key| config.value(key)) else { return false };
        let mut others = all.iter().filter(|(other, _)| other == name).map(|(_, entry)| entry).chain(&present);
        others.any(|other| other != entry && other.split_once('=').is_some_and(|(its, _)| its.trim() == left.trim()))
    })
}

pub fn weigh(environment: &Environment, project: &Path, inventory: &Inventory, config: &Config, items: &mut [Item]) {
    let (is_trusted, repository) = (files::is_trusted(environment, project), Repository::containing(project));
    let additions: Vec<_> =
        items.iter().filter_map(|item| item.import.as_ref()).flat_map(|import| import.additions.clone()).collect();
    let has_far_channels = notify::channels_in_use(config).iter().any(|channel| *channel > Channel::Sound);
    for item in items.iter_mut().filter(|item| item.obstacle.is_none()) {
        let Some(mut scope) = item.scope else { continue };
        let is_shared = scope.is_in_a_project() && repository.as_ref().is_some_and(|it| it.tracks(&item.file));
        if scope.is_in_a_project() {
            scope = if is_shared { Scope::Project } else { Scope::Local };
        }
        let import = item.import.clone().unwrap_or_default();
        item.obstacle = match () {
            () if scope.is_in_a_project() && !is_trusted => {
                Some("you haven't trusted this folder in Claude Code".to_owned())
            }
            () if !is_heard(inventory, item) => {
                Some(format!("hooksmith doesn't get {} there; run `hooksmith install`", item.event))
            }
            () if scope.is_in_a_project() && config.ignored().next().is_some() => {
                Some("this project's config is not trusted; see `hooksmith trust`".to_owned())
            }
            () if item.job == Some(Job::Notify) && import.settings.is_empty() && !has_far_channels => {
                Some("NOTIFY has no address to send to; set one such as notify.ntfy_url first".to_owned())
            }
            () => held_key(config, &import, scope),
        };
        item.scope = Some(scope);
        let quickens_others = has_far_channels && import.features.contains(&"NOTIFY") && !import.settings.is_empty();
        let doubts = [
            is_shared.then_some("teammates keep it only if they have hooksmith, and trust the project's config"),
            clashes(config, &import, &additions)
                .then_some("another hook or setting wants the same entry, and only one counts"),
            (quickens_others && item.is_understood).then_some("your other channels would notify more often too"),
        ];
        item.doubts.extend(doubts.into_iter().flatten().map(str::to_owned));
    }
}
