use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;

use super::output::{self, BOLD, DIM, PLAIN};
use crate::agents;
use crate::config::Scope;
use crate::setup::journal::diff;
use crate::setup::journal::history::{Entry, Journal};
use crate::setup::rollback;
use crate::system::environment::Environment;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hooksmith history\n  hooksmith history 3")]
pub struct Arguments {
    /// Show this change's diff
    id: Option<u64>,
    /// Only this scope's changes, for this project
    #[arg(long, value_enum, conflicts_with = "id", ignore_case = true)]
    scope: Option<Scope>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    id: u64,
    time: Timestamp,
    command: &'a str,
    scope: Scope,
    files: Vec<&'a Path>,
    /// Only when one change is asked for.
    diff: Option<String>,
    undoes: Option<u64>,
    undone_by: Option<u64>,
}

fn plain_diff(entry: &Entry) -> String {
    entry.files.iter().map(|file| console::strip_ansi_codes(&diff::unified(file)).into_owned()).collect()
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let journal = Journal::of(environment)?;
    let project = agents::project(environment)?;
    let mut entries = journal.entries()?;
    let undone = rollback::undone_by(&entries);
    match arguments.id {
        Some(id) => entries = vec![journal.entry(id)?],
        None => entries.retain(|entry| arguments.scope.is_none() || entry.concerns(&project, arguments.scope)),
    }
    if arguments.json {
        let changes = entries.iter().map(|entry| ChangeJson {
            id: entry.id,
            time: entry.time,
            command: &entry.command,
            scope: entry.scope,
            files: entry.files.iter().map(|file| file.path.as_path()).collect(),
            diff: arguments.id.map(|_| plain_diff(entry)),
            undoes: entry.undoes,
            undone_by: undone.get(&entry.id).copied(),
        });
        return output::json_field("changes", changes.collect::<Vec<_>>());
    }
    if entries.is_empty() {
        say!("hooksmith has changed nothing yet.");
        return Ok(());
    }
    let row = |entry: &Entry| {
        let style = if undone.contains_key(&entry.id) { DIM } else { PLAIN };
        let command =
            undone.get(&entry.id).map_or(entry.command.clone(), |by| format!("{} (undone by {by})", entry.command));
        let files: Vec<String> = entry.files.iter().map(|file| output::short_path(environment, &file.path)).collect();
        [entry.id.to_string(), output::local_time(entry.time), entry.scope.to_string(), command, files.join(", ")]
            .map(|text| (style, text))
            .to_vec()
    };
    let header = ["ID", "When", "Scope", "Change", "Files"].map(|title| (BOLD, title.to_owned())).to_vec();
    output::table(&[header].into_iter().chain(entries.iter().map(row)).collect::<Vec<_>>());
    if arguments.id.is_some() {
        entries.iter().flat_map(|entry| &entry.files).for_each(|file| say!("\n{}", diff::unified(file).trim_end()));
    }
    Ok(())
}
