//! `hooksmith hooks`: anyone's hooks, not only ours.

mod add;
mod list;
mod test;

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result, bail, ensure};
use clap::Subcommand;
use serde::Serialize;
use serde_json::Value;

use crate::agents;
use crate::agents::claude::handler;
use crate::analysis::secrets;
use crate::cli::apply::{Change, Unasked};
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::claude::hooks::{Hook, Inventory, disabled, edit};
use crate::setup::journal::{Kind, Plan};
use crate::system::environment::Environment;
use crate::system::text::suggest;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith hooks list --event PreToolUse --tool Bash\n  hooksmith hooks add PostToolUse --matcher 'Edit|Write' --command '\"$CLAUDE_PROJECT_DIR\"/fmt.sh'\n  hooksmith hooks test 3fa9c1\n  hooksmith hooks disable 3fa9c1 7be204"
)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// List the hooks of every settings file and plugin
    List(Filter),
    /// Add a hook, after checking it
    Add(Box<add::Arguments>),
    /// Delete hooks
    Remove(Chosen),
    /// Take hooks out of their files, and keep them for `enable`
    Disable(Chosen),
    /// Put disabled hooks back where they were
    Enable(Chosen),
    /// Run a command hook, and say what Claude Code would make of its answer
    Test(test::Arguments),
}

#[derive(Default, clap::Args)]
struct Filter {
    /// Only hooks that would fire on this event
    #[arg(long, value_parser = parse_event)]
    event: Option<EventKind>,
    /// Only hooks that would fire for this tool
    #[arg(long)]
    tool: Option<String>,
}

impl Filter {
    fn is_set(&self) -> bool {
        self.event.is_some() || self.tool.is_some()
    }

    /// The tool's name in the client's letter case.
    fn tool(&self) -> Option<&str> {
        let typed = self.tool.as_deref()?;
        crate::agents::claude::matcher::TOOLS.split(' ').find(|tool| tool.eq_ignore_ascii_case(typed)).or(Some(typed))
    }

    fn fires(&self, inventory: &Inventory, hook: &Hook) -> bool {
        self.event.is_none_or(|event| hook.event() == Some(event))
            && self.tool().is_none_or(|tool| hook.is_for_tool(tool))
            && hook.event().is_some_and(|event| handler::takes_type(event, hook.kind()))
            && inventory.obstacle(hook).is_none()
    }
}

#[derive(clap::Args)]
struct Chosen {
    /// IDs from `hooksmith hooks list`, or their starts
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    #[command(flatten)]
    unasked: Unasked,
}

fn parse_event(typed: &str) -> Result<EventKind, String> {
    let names: Vec<&str> = EventKind::ALL.iter().filter(|event| event.is_hook()).map(|event| event.name()).collect();
    EventKind::named(typed).filter(|event| event.is_hook()).ok_or_else(|| suggest::unknown("event", typed, &names))
}

/// What every command's JSON says of a hook. A hook may be malformed, so `if` and `type` can be any JSON.
#[derive(Serialize)]
pub struct HookJson<'a> {
    id: &'a str,
    event: &'a str,
    matcher: Option<&'a str>,
    #[serde(rename = "if")]
    condition: &'a Value,
    #[serde(rename = "type")]
    kind: Value,
    command: String,
    origin: Option<String>,
    file: &'a Path,
    line: Option<usize>,
    pointer: Option<&'a str>,
}

pub fn describe(hook: &Hook) -> HookJson<'_> {
    HookJson {
        id: &hook.id,
        event: &hook.key,
        matcher: hook.matcher.as_deref(),
        condition: &hook.handler["if"],
        kind: hook.kind().into(),
        command: secrets::redact_for_log(&handler::summary(&hook.handler)).into(),
        origin: Some(hook.source.origin.to_string()),
        file: &hook.source.path,
        line: hook.line(),
        pointer: Some(&hook.pointer),
    }
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<ExitCode> {
    let json = arguments.json;
    match arguments.action.unwrap_or_else(|| Action::List(Filter::default())) {
        Action::Test(arguments) => return test::run(environment, &arguments, json),
        Action::List(filter) => list::run(environment, &filter, json),
        Action::Add(arguments) => add::run(environment, &arguments, json),
        Action::Remove(chosen) => chosen.change(environment, Edit::Remove, json),
        Action::Disable(chosen) => chosen.change(environment, Edit::Disable, json),
        Action::Enable(chosen) => chosen.change(environment, Edit::Enable, json),
    }?;
    Ok(ExitCode::SUCCESS)
}

#[derive(Clone, Copy)]
enum Edit {
    Remove,
    Disable,
    Enable,
}

impl Edit {
    fn add_to(self, plan: &mut Plan, environment: &Environment, inventory: &Inventory, id: &str) -> Result<()> {
        match (self, inventory.hook(id), inventory.disabled(id)) {
            (Self::Remove, Some(hook), _) => edit::remove(plan, hook),
            (Self::Remove, _, Some(disabled)) => disabled.forget(plan, environment),
            (Self::Disable, Some(hook), _) => disabled::disable(plan, environment, inventory, hook),
            (Self::Enable, None, Some(disabled)) => disabled.enable(plan, environment, inventory),
            (_, None, None) => bail!("hook {id} has just been changed; try again"),
            _ => Ok(()),
        }
    }
}

fn scope_of(inventory: &Inventory, id: &str) -> Result<Scope> {
    match inventory.hook(id) {
        Some(hook) => edit::scope_of(hook),
        None => inventory
            .disabled(id)
            .and_then(|disabled| match &disabled.elsewhere {
                Some(elsewhere) => Some(elsewhere.scope),
                None => inventory.source_of(&disabled.file)?.scope(),
            })
            .context("its file is gone"),
    }
}

impl Chosen {
    /// All the hooks change together or not at all, and one rollback takes it back.
    fn change(&self, environment: &Environment, edit: Edit, json: bool) -> Result<()> {
        let inventory = Inventory::gather(environment, &agents::project(environment)?, &[])?;
        let mut ids = self.ids.iter().map(|typed| inventory.complete_id(typed)).collect::<Result<Vec<_>>>()?;
        // Last first: a hook that has an identical twin before it gets another ID once that twin is gone.
        ids.sort_by_key(|id| (Reverse(inventory.hooks.iter().position(|hook| hook.id == *id)), id.clone()));
        ids.dedup();
        let scopes = ids.iter().map(|id| scope_of(&inventory, id)).collect::<Result<BTreeSet<_>>>()?;
        let (verb, when_unchanged, when_done) = match (edit, ids.len()) {
            (Edit::Disable, 1) => {
                ("disable", "That hook is disabled already.", "Disabled; `hooksmith hooks enable` puts it back.")
            }
            (Edit::Disable, _) => {
                ("disable", "Those hooks are disabled already.", "Disabled; `hooksmith hooks enable` puts them back.")
            }
            (Edit::Enable, 1) => ("enable", "That hook is enabled already.", "Enabled."),
            (Edit::Enable, _) => ("enable", "Those hooks are enabled already.", "Enabled."),
            (Edit::Remove, _) => ("remove", "Nothing to change.", "Removed."),
        };
        let narrowest_scope = scopes.last().copied().unwrap_or_default();
        let change = Change {
            showing: json.into(),
            when_unchanged,
            when_done,
            ..Change::new(format!("hooks {verb} {}", ids.join(" ")), narrowest_scope, self.unasked.consent())
        };
        change.apply(environment, |project| {
            let mut plan = Plan::default();
            for id in &ids {
                let inventory = Inventory::gather(environment, project, &plan.files)?;
                edit.add_to(&mut plan, environment, &inventory, id)?;
            }
            let settings_files = plan.files.iter().filter(|file| file.kind == Kind::Hooks).count();
            ensure!(!json || settings_files <= 1, "`--json` prints one file's patch, so name hooks of one file");
            Ok(plan)
        })
    }
}
