use std::process::ExitCode;

use anyhow::Result;
use serde::Serialize;

use super::apply::Consent;
use super::checkpoint_view as view;
use super::output::{self, Cell, DIM, PLAIN, YELLOW};
use super::{plan_view, prompt, undo};
use crate::features::checkpoints::plan::Wishes;
use crate::features::checkpoints::undo::{Ledger, Selection};
use crate::store::checkpoints::record::{Checkpoint, Kind};
use crate::system::environment::Environment;
use crate::system::text::display;

/// Every edit is a checkpoint, and a long list of them would hide the losses.
const MAX_CHANGES: usize = 30;

#[derive(clap::Args)]
#[command(
    after_help = "In a terminal, it lets you pick one to restore.\n\nExamples:\n  hooksmith checkpoints\n  hooksmith checkpoints list --json\n  hooksmith checkpoints show 3fa9c1d2"
)]
pub struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// List this project's checkpoints, newest first
    List,
    /// Show what one holds, and what restoring it would change
    Show {
        /// From the list
        id: String,
    },
}

#[derive(Serialize)]
struct ListJson<'a> {
    checkpoints: Vec<view::CheckpointJson<'a>>,
    not_saved: Vec<view::UnsavedJson>,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    undo::in_this_tree(environment, |ledger| {
        if let Some(cause) = &ledger.stale_because {
            output::note(&format!("The latest changes couldn't be looked at: {cause}."));
        }
        match &arguments.command {
            Some(Command::Show { id }) => show(ledger, id, arguments.json)?,
            None if !arguments.json && prompt::is_watched() && !ledger.checkpoints.is_empty() => return pick(ledger),
            _ => list(ledger, arguments.json)?,
        }
        Ok(ExitCode::SUCCESS)
    })
}

fn row(ledger: &Ledger, checkpoint: &Checkpoint) -> Vec<Cell> {
    let kind = view::kind(checkpoint);
    let style = if kind == "loss" { YELLOW } else { DIM };
    let root = &checkpoint.root.path.0;
    let place = display::path(root.strip_prefix(&ledger.root).unwrap_or(root));
    let place = if place.is_empty() { place } else { format!("  (in {place})") };
    vec![
        (PLAIN, checkpoint.id.clone()),
        (DIM, output::ago(checkpoint.cause.time)),
        (style, kind.to_owned()),
        (PLAIN, view::summary(checkpoint)),
        (PLAIN, format!("{}{place}", checkpoint.cause.command)),
    ]
}

fn list(ledger: &Ledger, as_json: bool) -> Result<()> {
    let unsaved = ledger.unsaved();
    if as_json {
        let checkpoints = ledger.checkpoints.iter().map(view::as_json).collect();
        return output::json(&ListJson { checkpoints, not_saved: view::unsaved_as_json(&unsaved) });
    }
    let mut changes = 0;
    let is_listed = |checkpoint: &&Checkpoint| {
        changes += usize::from(checkpoint.kind == Kind::Change);
        checkpoint.kind != Kind::Change || changes <= MAX_CHANGES
    };
    output::titled_table(
        &["ID", "When", "Kind", "Holds", "Call"],
        ledger.checkpoints.iter().filter(is_listed).map(|checkpoint| row(ledger, checkpoint)),
        "No checkpoint is recorded here.",
    );
    if changes > MAX_CHANGES {
        say!("… and {}; `--json` lists them.", display::count(changes - MAX_CHANGES, "older change"));
    }
    view::list_problems("No copy is kept of", &unsaved[..unsaved.len().min(10)]);
    if unsaved.len() > 10 {
        say!("… and of more; `--json` lists them.");
    }
    Ok(())
}

fn show(ledger: &Ledger, id: &str, as_json: bool) -> Result<()> {
    let checkpoint = ledger.named(id)?;
    if as_json {
        return output::json(&view::as_json(&checkpoint));
    }
    say!("{}\n", view::heading(&checkpoint));
    if let Some(plan) = ledger.plan(&Selection::Id(id), &Wishes::default())? {
        plan_view::show(ledger, &plan, &format!("hooksmith undo {}", checkpoint.id));
    }
    let files = checkpoint.saved().filter(|(_, before)| !before.is_a_folder());
    for (file, _) in files.filter(|(file, _)| checkpoint.is_as_before(file)).take(100) {
        say!("{}  {}", display::path(&file.path.0), output::paint(DIM, "is as it was saved"));
    }
    Ok(())
}

fn pick(ledger: &Ledger) -> Result<ExitCode> {
    let (all, (rows, columns)) = (&ledger.checkpoints, console::Term::stderr().size());
    let widest = all.iter().map(|checkpoint| view::summary(checkpoint).chars().count()).max().unwrap_or(0);
    let item = |checkpoint: &Checkpoint| {
        let cells = row(ledger, checkpoint)
            .into_iter()
            .zip([8, 8, 8, widest, 0])
            .map(|((_, text), width)| format!("{text:width$}"));
        display::fit(&display::one_line(&cells.collect::<Vec<_>>().join("  ")), usize::from(columns).saturating_sub(6))
    };
    // The list hides the cursor, and Ctrl-C would leave it hidden.
    let title = format!("{}Restore which? (enter shows it first, esc quits)", super::checklist::SHOW_CURSOR);
    let list = dialoguer::Select::new().with_prompt(title).items(all.iter().map(item)).default(0).report(false);
    let Some(index) = list.max_length(usize::from(rows).saturating_sub(3).max(1)).interact_opt()? else {
        return Ok(ExitCode::SUCCESS);
    };
    let selection = Selection::Id(&all[index].id);
    match ledger.plan(&selection, &Wishes::default())? {
        Some(plan) => undo::carry_out(ledger, &selection, plan, Consent::default(), false),
        None => Ok(ExitCode::SUCCESS),
    }
}
