//! What would keep a right import from working here, or for everyone whom the hook served.

use std::collections::BTreeSet;
use std::path::Path;

use super::import::Import;
use super::job::Job;
use super::{Item, SPREADS};
use crate::agents;
use crate::agents::hook_file::entry::Invocation;
use crate::agents::hook_file::handlers::Handler;
use crate::agents::spec::AgentSpec;
use crate::config::{Config, Key, Scope, Value};
use crate::event::EventKind;
use crate::features::notify::{self, Channel};
use crate::setup::claude::hooks::{Hook, Inventory};
use crate::setup::install::review::{Review, ReviewedFile};
use crate::setup::install::site::Site;
use crate::setup::installers;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::git::Repository;

/// For each of our entries that runs in the agent: its event, and whether it is in a file of the project.
fn our_entries(site: Site, inventory: &Inventory) -> Vec<(EventKind, bool)> {
    let is_for_all = |matcher: Option<&str>| matcher.is_none_or(|matcher| ["", "*"].contains(&matcher));
    let Some(format) = site.spec.hook_file() else {
        let runs = |hook: &&Hook| {
            Invocation::of(&hook.handler).is_some()
                && is_for_all(hook.matcher.as_deref())
                && inventory.obstacle(hook).is_none()
        };
        let entry = |hook: &Hook| Some((hook.event()?, hook.source.scope().is_some_and(Scope::is_in_a_project)));
        return inventory.hooks.iter().filter(runs).filter_map(entry).collect();
    };
    let of_a_file = |file: &ReviewedFile| -> Vec<_> {
        let runs = |handler: &Handler| {
            handler.is_ours() && is_for_all(handler.matcher.as_str()) && file.why_not(handler).is_none()
        };
        let entry = |handler: Handler| Some((site.spec.event_named(handler.event)?, file.scope.is_in_a_project()));
        file.handlers().into_iter().filter(runs).filter_map(entry).collect()
    };
    Review::unasked(site, format).files.iter().filter(|file| file.loads()).flat_map(of_a_file).collect()
}

/// The event at which the replacement would do the item's work.
fn needed_event(item: &Item) -> Option<EventKind> {
    match (item.job, item.kind) {
        (Some(Job::Notify | Job::Sound), Some(EventKind::PermissionRequest)) => Some(EventKind::Notification),
        (_, kind) => kind,
    }
}

/// Why the replacement would not run wherever the item does.
fn unheard(site: Site, entries: &[(EventKind, bool)], item: &Item) -> Option<String> {
    let reaches = |(kind, is_in_project): &(EventKind, bool)| {
        Some(*kind) == needed_event(item) && !(*is_in_project && item.scope == Some(Scope::User))
    };
    match needed_event(item).and_then(|kind| site.spec.event_key(kind)) {
        _ if entries.iter().any(reaches) => None,
        None => Some(format!("hooksmith has no event for that in {}", site.title())),
        Some(event) if entries.is_empty() && !site.is_default() => Some(format!(
            "hooksmith doesn't get {event} there; run `hooksmith {}`, and then `hooksmith {}`",
            site.command("install"),
            site.command("doctor")
        )),
        Some(event) => {
            Some(format!("hooksmith doesn't get {event} there; run `hooksmith {}`", site.command("install")))
        }
    }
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
    let repository = Repository::containing(project);
    let install = |spec: &&'static AgentSpec| {
        let site = Site { spec, environment, project };
        let item = items.iter().find(|item| std::ptr::eq(item.spec, *spec) && item.obstacle.is_none())?;
        Some((site, our_entries(site, inventory), item.is_in_a_trusted_folder(environment, project)))
    };
    let installs: Vec<_> = agents::ALL.iter().filter(|spec| spec.adoption.is_some()).filter_map(install).collect();
    let all = installers::all(environment, project);
    let others = all.iter().filter(|other| !other.site().is_default());
    let others: Vec<_> = others.map(|other| (other.site(), installers::is_in_use(other.as_ref()))).collect();
    let additions: Vec<_> =
        items.iter().filter_map(|item| item.import.as_ref()).flat_map(|import| import.additions.clone()).collect();
    let has_far_channels = notify::channels_in_use(config).iter().any(|channel| *channel > Channel::Sound);
    for item in items.iter_mut().filter(|item| item.obstacle.is_none()) {
        let Some(mut scope) = item.scope else { continue };
        let Some((site, entries, is_trusted)) = installs.iter().find(|(site, ..)| std::ptr::eq(site.spec, item.spec))
        else {
            continue;
        };
        let is_shared = scope.is_in_a_project() && repository.as_ref().is_some_and(|it| it.tracks(&item.file));
        if scope.is_in_a_project() {
            scope = if is_shared { Scope::Project } else { Scope::Local };
        }
        let import = item.import.clone().unwrap_or_default();
        item.obstacle = match () {
            () if scope.is_in_a_project() && !is_trusted => {
                Some(format!("you haven't trusted this folder in {}", site.title()))
            }
            () if let Some(cause) = unheard(*site, entries, item) => Some(cause),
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
        if site.is_default() {
            let is_heard_in_the_project = needed_event(item).is_some_and(|event| entries.contains(&(event, true)));
            item.doubts.extend(in_other_agents(&others, scope, is_heard_in_the_project));
        }
    }
}

/// What changes for the other agents when a hook of the default one is replaced. Each comes with whether it runs us.
fn in_other_agents(others: &[(Site, bool)], scope: Scope, is_heard_in_the_project: bool) -> BTreeSet<String> {
    let change = |(site, runs_us): &(Site, bool)| {
        let runs_the_hook =
            scope.is_in_a_project() && site.spec.adoption.is_some_and(|it| it.runs_the_default_s_project_hooks);
        match (runs_the_hook, *runs_us) {
            (false, true) => Some(SPREADS.to_owned()),
            (true, false) if !is_heard_in_the_project && site.spec.is_found(site.environment) => {
                Some(format!("{} runs this hook too, and doesn't run hooksmith", site.title()))
            }
            _ => None,
        }
    };
    others.iter().filter_map(change).collect()
}
