use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use super::{Filter, HookJson, describe};
use crate::agents;
use crate::agents::claude::handler;
use crate::analysis::finding::Severity;
use crate::analysis::secrets;
use crate::cli::output::{self, BOLD, Cell, DIM, GREEN, PLAIN, RED, YELLOW};
use crate::setup::claude::doctor::{self, Report};
use crate::setup::claude::hooks::disabled::DisabledHook;
use crate::setup::claude::hooks::mods::Mod;
use crate::setup::claude::hooks::{Hook, Inventory};
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    On,
    Broken,
    Disabled,
}

#[derive(Serialize)]
struct ListedHook<'a> {
    #[serde(flatten)]
    hook: HookJson<'a>,
    enabled: bool,
    state: State,
    problem: Option<String>,
}

impl<'a> ListedHook<'a> {
    fn enabled(report: &Report, hook: &'a Hook) -> Self {
        let first_error = || report.about(hook).find(|finding| finding.severity == Severity::Error);
        let problem = report.inventory.obstacle(hook).or_else(|| Some(first_error()?.message.clone()));
        let state = if problem.is_some() { State::Broken } else { State::On };
        Self { hook: describe(hook), enabled: true, state, problem }
    }

    fn disabled(inventory: &Inventory, disabled: &'a DisabledHook) -> Self {
        let hook = HookJson {
            id: &disabled.id,
            event: &disabled.event,
            matcher: disabled.matcher(),
            condition: &disabled.handler["if"],
            kind: disabled.handler["type"].clone(),
            command: secrets::redact_for_log(&handler::summary(&disabled.handler)).into(),
            origin: match &disabled.elsewhere {
                Some(elsewhere) => Some(format!("{} {}", elsewhere.agent, elsewhere.scope)),
                None => inventory.source_of(&disabled.file).map(|source| source.origin.to_string()),
            },
            file: &disabled.file,
            line: None,
            pointer: None,
        };
        Self { hook, enabled: false, state: State::Disabled, problem: None }
    }
}

#[derive(Serialize)]
struct ListedMod<'a> {
    name: &'a str,
    from_project: bool,
    modules: &'a [PathBuf],
    stopped_by: Option<&'static str>,
    can_overrule: bool,
    deciding_events: Vec<&'static str>,
}

impl<'a> ListedMod<'a> {
    fn of(found: &'a Mod) -> Self {
        Self {
            name: &found.name,
            from_project: found.is_from_the_project,
            modules: &found.modules,
            stopped_by: found.stopped_by,
            can_overrule: found.can_overrule,
            deciding_events: found.deciding_events(),
        }
    }
}

#[derive(Serialize)]
struct ListJson<'a> {
    hooks: Vec<ListedHook<'a>>,
    mods: Vec<ListedMod<'a>>,
}

pub(super) fn run(environment: &Environment, filter: &Filter, json: bool) -> Result<()> {
    let project = agents::project(environment)?;
    let report = doctor::examine(environment, &project, &[])?;
    let inventory = &report.inventory;
    let (shown, others): (Vec<&Hook>, Vec<&Hook>) =
        inventory.hooks.iter().partition(|hook| !filter.is_set() || filter.fires(inventory, hook));
    let mut entries: Vec<ListedHook> = shown.iter().map(|hook| ListedHook::enabled(&report, hook)).collect();
    if !filter.is_set() {
        entries.extend(inventory.disabled.iter().map(|disabled| ListedHook::disabled(inventory, disabled)));
    }
    let mods = inventory.mods(environment, &project);
    if json {
        return output::json(&ListJson { hooks: entries, mods: mods.iter().map(ListedMod::of).collect() });
    }
    let header =
        ["ID", "Event", "Matcher", "Type", "Origin", "State", "Runs"].map(|title| (BOLD, title.to_owned())).to_vec();
    match &entries[..] {
        [] => say!("{}", if filter.is_set() { "No hook would fire." } else { "There are no hooks here." }),
        _ => output::table(&[header].into_iter().chain(entries.iter().map(row)).collect::<Vec<_>>()),
    }
    if !mods.is_empty() {
        say!("");
        let header = ["Mod", "From", "Can overrule a denial", "Runs"].map(|title| (BOLD, title.to_owned())).to_vec();
        output::table(&[header].into_iter().chain(mods.iter().map(row_of_a_mod)).collect::<Vec<_>>());
    }
    let is_unreadable = inventory.sources.iter().any(|source| source.document.is_none());
    if is_unreadable
        || entries.iter().any(|entry| entry.state == State::Broken)
        || others.iter().any(|hook| inventory.obstacle(hook).is_some())
    {
        output::note("Some hooks can't run; `hooksmith doctor` says why.");
    }
    Ok(())
}

fn row(ListedHook { hook, state, .. }: &ListedHook) -> Vec<Cell> {
    let text = |field: Option<&str>| display::one_line(field.unwrap_or_default());
    let mut matcher = text(hook.matcher);
    if matcher.is_empty() {
        matcher.push('*');
    }
    let condition = text(hook.condition.as_str());
    if !condition.is_empty() {
        matcher += &format!(" if {condition}");
    }
    let (style, state) = match state {
        State::On => (GREEN, "on"),
        State::Broken => (RED, "broken"),
        State::Disabled => (YELLOW, "disabled"),
    };
    vec![
        (PLAIN, display::one_line(hook.id)),
        (PLAIN, display::one_line(hook.event)),
        (PLAIN, display::fit(&matcher, 36)),
        (PLAIN, text(hook.kind.as_str())),
        (PLAIN, text(hook.origin.as_deref())),
        (style, state.to_owned()),
        (DIM, display::fit(&display::one_line(&hook.command), 70)),
    ]
}

fn row_of_a_mod(found: &Mod) -> Vec<Cell> {
    let reach = match found.stopped_by {
        Some(key) => (DIM, format!("no: {key}")),
        None if found.can_overrule => (YELLOW, "yes".to_owned()),
        None => (GREEN, "not a managed hook's".to_owned()),
    };
    vec![
        (PLAIN, display::one_line(&found.name)),
        (PLAIN, if found.is_from_the_project { "this project" } else { "your plugins" }.to_owned()),
        reach,
        (DIM, found.modules.iter().map(display::path).collect::<Vec<_>>().join(", ")),
    ]
}
