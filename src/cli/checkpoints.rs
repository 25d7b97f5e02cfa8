use std::process::ExitCode;

use anyhow::Result;
use serde::Serialize;

use super::apply::Consent;
use super::checkpoint_view as view;
use super::output::{self, Cell, DIM, PLAIN, YELLOW};
use super::{prompt, undo::in_this_tree};
use crate::features::Context;
use crate::features::checkpoints::undo;
use crate::store::checkpoints::entry::Content;
use crate::store::checkpoints::{Checkpoint, SavedFile};
use crate::system::environment::Environment;
use crate::system::text::display;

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
    /// List this tree's checkpoints, newest first
    List,
    /// Show what one holds, and what restoring it would change
    Show {
        /// From the list
        id: String,
    },
}

#[derive(Serialize)]
struct ListJson {
    checkpoints: Vec<view::CheckpointJson>,
    not_saved: Vec<view::UnsavedJson>,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    in_this_tree(environment, |context| {
        match &arguments.command {
            Some(Command::Show { id }) => show(context, &undo::named(context, id)?, arguments.json)?,
            None if !arguments.json && prompt::is_watched() && !undo::here(context)?.is_empty() => {
                return pick(context);
            }
            _ => list(context, arguments.json)?,
        }
        Ok(ExitCode::SUCCESS)
    })
}

fn row(checkpoint: &Checkpoint) -> Vec<Cell> {
    let first = checkpoint.files.iter().find(|file| file.entry.content != Content::Folder).or(checkpoint.files.first());
    let mut held = match (first, view::count(&checkpoint.files)) {
        (Some(file), count) if count.starts_with("1 ") => {
            display::fit(&display::one_line(&file.path.0.to_string_lossy()), 30)
        }
        (_, count) => count,
    };
    if !checkpoint.unsaved.is_empty() {
        held += &format!(", {} not saved", checkpoint.unsaved.len());
    }
    let kind = view::kind(checkpoint);
    let style = if kind == "loss" { YELLOW } else { DIM };
    vec![
        (PLAIN, checkpoint.id.clone()),
        (DIM, output::ago(checkpoint.time)),
        (style, kind.to_owned()),
        (PLAIN, held),
        (PLAIN, checkpoint.command.clone()),
    ]
}

fn list(context: &Context, as_json: bool) -> Result<()> {
    let all = undo::here(context)?;
    let unsaved = undo::unsaved_here(context);
    if as_json {
        let checkpoints = all.iter().map(view::as_json).collect();
        return output::json(&ListJson { checkpoints, not_saved: view::unsaved_as_json(&unsaved) });
    }
    output::titled_table(
        &["ID", "When", "Kind", "Holds", "Before"],
        all.iter().map(row),
        "Nothing has been lost or changed here.",
    );
    view::list_problems("No copy is kept of", &unsaved[..unsaved.len().min(10)]);
    if unsaved.len() > 10 {
        say!("… and of more; `--json` lists them.");
    }
    Ok(())
}

fn show(context: &Context, checkpoint: &Checkpoint, as_json: bool) -> Result<()> {
    if as_json {
        return output::json(&view::as_json(checkpoint));
    }
    let (changed, same): (Vec<SavedFile>, Vec<SavedFile>) =
        checkpoint.files.iter().cloned().partition(|file| checkpoint.differs(file));
    say!("{}\n", view::heading(checkpoint));
    view::show_changes(context, checkpoint, &changed);
    for file in same.iter().filter(|file| file.entry.content != Content::Folder).take(100) {
        say!("{}  {}", output::paint(PLAIN, &file.path.0.to_string_lossy()), output::paint(DIM, "is as it was saved"));
    }
    Ok(())
}

fn pick(context: &Context) -> Result<ExitCode> {
    let (all, (rows, columns)) = (undo::here(context)?, console::Term::stderr().size());
    let item = |checkpoint: &Checkpoint| {
        let cells =
            row(checkpoint).into_iter().zip([8, 8, 8, 22, 0]).map(|((_, text), width)| format!("{text:width$}"));
        display::fit(&display::one_line(&cells.collect::<Vec<_>>().join("  ")), usize::from(columns).saturating_sub(6))
    };
    // The list hides the cursor, and Ctrl-C would leave it hidden.
    let title = format!("{}Restore which? (enter shows it first, esc quits)", super::checklist::SHOW_CURSOR);
    let list = dialoguer::Select::new().with_prompt(title).items(all.iter().map(item)).default(0).report(false);
    let Some(index) = list.max_length(usize::from(rows).saturating_sub(3).max(1)).interact_opt()? else {
        return Ok(ExitCode::SUCCESS);
    };
    let files: Vec<SavedFile> = all[index].files.iter().filter(|file| all[index].differs(file)).cloned().collect();
    super::undo::restore(context, &all[index], &files, Consent::default(), false)
}
