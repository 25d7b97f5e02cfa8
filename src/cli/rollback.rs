use anyhow::Result;

use super::apply::{Change, Consent};
use super::output::{self, BOLD};
use crate::agents;
use crate::config::Scope;
use crate::setup::journal::commit::Writer;
use crate::setup::journal::history::Journal;
use crate::setup::rollback;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(
    after_help = "Edits made since are kept. To revert a rollback, give its ID.\nFor files that the agent deleted or overwrote, use `hooksmith undo`.\n\nExamples:\n  hooksmith rollback\n  hooksmith rollback 3 --dry-run"
)]
pub struct Arguments {
    /// A change from `hooksmith history` [default: the newest still in effect, for you or this project]
    #[arg(value_parser = parse_id)]
    id: Option<u64>,
    /// Look for the newest change in this scope only
    #[arg(long, value_enum, conflicts_with = "id", ignore_case = true)]
    scope: Option<Scope>,
    #[command(flatten)]
    consent: Consent,
}

fn parse_id(typed: &str) -> Result<u64, &'static str> {
    typed.parse().map_err(|_| "expected a number from `hooksmith history`; for a checkpoint, use `hooksmith undo`")
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let journal = Journal::of(environment)?;
    let here = agents::project(environment)?;
    if !arguments.consent.dry_run {
        Writer::settle(environment)?;
    }
    let entry = rollback::choose(environment, &journal, arguments.id, &here, arguments.scope)?;
    say!(
        "Rolling back change {}, {}, made {}:\n",
        entry.id,
        output::paint(BOLD, &entry.command),
        output::ago(entry.time)
    );
    let change = Change {
        when_unchanged: "Nothing of that change is left to roll back.",
        when_done: "Rolled back.",
        ..Change::new(format!("rollback {}", entry.id), entry.scope, arguments.consent)
    };
    change
        .apply_in(environment, entry.project.as_ref().unwrap_or(&here), |project| {
            rollback::plan(
                environment,
                project,
                &rollback::choose(environment, &journal, Some(entry.id), project, None)?,
            )
        })
        .map(drop)
}
