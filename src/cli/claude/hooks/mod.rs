//! `hooksmith hooks`: anyone's hooks, not only ours.

mod add;
mod list;
mod test;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result, anyhow};
use clap::Subcommand;
use serde::Serialize;
use serde_json::Value;

use crate::agents;
use crate::agents::claude::handler;
use crate::analysis::secrets;
use crate::cli::apply::{Change, Unasked};
use crate::event::EventKind;
use crate::setup::claude::hooks::{Hook, Inventory, disabled, edit};
use crate::setup::journal::Plan;
use crate::system::environment::Environment;
use crate::system::text::suggest;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith hooks list --event PreToolUse --tool Bash\n  hooksmith hooks add PostToolUse --matcher 'Edit|Write' --command '\"$CLAUDE_PROJECT_DIR\"/fmt.sh'\n  hooksmith hooks test 3fa9c1\n  hooksmith hooks disable 3fa9c1"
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
    /// Delete a hook
    Remove(Chosen),
    /// Take a hook out of its file, and keep it for `enable`
    Disable(Chosen),
    /// Put a disabled hook back where it was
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

    /// With the client's own letter case.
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
    /// An ID from `hooksmith hooks list`, or its start
    id: String,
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
        Action::Remove(chosen) => chosen.change(
            environment,
            "remove",
            json,
            |_, hook| edit::remove(hook),
            |_, disabled| disabled.forget(environment, Plan::default()),
        ),
        Action::Disable(chosen) => chosen.change(
            environment,
            "disable",
            json,
            |inventory, hook| disabled::disable(environment, inventory, hook),
            |_, _| Ok(Plan::default()),
        ),
        Action::Enable(chosen) => chosen.change(
            environment,
            "enable",
            json,
            |_, _| Ok(Plan::default()),
            |inventory, disabled| disabled.enable(environment, inventory),
        ),
    }?;
    Ok(ExitCode::SUCCESS)
}

impl Chosen {
    fn change(
        &self,
        environment: &Environment,
        verb: &str,
        json: bool,
        if_enabled: impl Fn(&Inventory, &Hook) -> Result<Plan>,
        if_disabled: impl Fn(&Inventory, &disabled::DisabledHook) -> Result<Plan>,
    ) -> Result<()> {
        let inventory = Inventory::gather(environment, &agents::project(environment)?, &[])?;
        let id = inventory.complete_id(&self.id)?;
        let scope = match inventory.hook(&id) {
            Some(hook) => edit::scope_of(hook)?,
            None => inventory
                .disabled(&id)
                .and_then(|disabled| inventory.source_of(&disabled.file)?.scope())
                .context("its file is gone")?,
        };
        let (when_unchanged, when_done) = match verb {
            "disable" => ("That hook is disabled already.", "Disabled; `hooksmith hooks enable` puts it back."),
            "enable" => ("That hook is enabled already.", "Enabled."),
            _ => ("Nothing to change.", "Removed."),
        };
        let change = Change {
            showing: json.into(),
            when_unchanged,
            when_done,
            ..Change::new(format!("hooks {verb} {id}"), scope, self.unasked.consent())
        };
        change.apply(environment, |project| {
            let inventory = Inventory::gather(environment, project, &[])?;
            match (inventory.hook(&id), inventory.disabled(&id)) {
                (Some(hook), _) => if_enabled(&inventory, hook),
                (_, Some(disabled)) => if_disabled(&inventory, disabled),
                _ => Err(anyhow!("hook {id} has just been changed; try again")),
            }
        })
    }
}
