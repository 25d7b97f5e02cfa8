use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, anyhow, bail};
use serde::Serialize;

use super::apply::Consent;
use super::checkpoint_view as view;
use super::{output, prompt};
use crate::agents;
use crate::config::Config;
use crate::event::{Event, EventKind};
use crate::features::Context;
use crate::features::checkpoints::{self, undo};
use crate::setup::keys::KEYS;
use crate::store::checkpoints::restore::Restored;
use crate::store::checkpoints::{Checkpoint, SavedFile};
use crate::system::environment::Environment;
use crate::system::files::paths;

#[derive(clap::Args)]
#[command(
    after_help = "It deletes nothing, and first saves what it writes over. Run it again to go further back.\nFor a change that hooksmith made to your settings or config, use `hooksmith rollback`.\n\nExamples:\n  hooksmith undo\n  hooksmith undo 3fa9c1d2 --dry-run\n  hooksmith undo -- src/app.py"
)]
pub struct Arguments {
    /// From `hooksmith checkpoints` [default: the latest loss in this tree]
    id: Option<String>,
    /// Only these files or folders
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print JSON in place of the diff
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    consent: Consent,
}

#[derive(Serialize)]
struct UndoJson<'a> {
    id: &'a str,
    command: &'a str,
    root: &'a str,
    files: Vec<String>,
    restored: Vec<String>,
    not_restored: Vec<view::UnsavedJson>,
    not_saved: Vec<view::UnsavedJson>,
    /// The checkpoint of what was written over.
    undo: Option<&'a str>,
}

/// Gives `work` what a feature would get here, with the checkpoints up to date.
pub fn in_this_tree<T>(environment: &Environment, work: impl FnOnce(&Context) -> Result<T>) -> Result<T> {
    let project = agents::project(environment)?;
    let config = Config::load(&KEYS, environment, &project);
    output::config_problems(&config);
    let context = Context::new(environment, &config, &project, agents::DEFAULT, Event::empty(EventKind::Stop));
    undo::catch_up(&context);
    work(&context)
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    // The last part may be a link that is to be restored itself.
    let whole = |path: &PathBuf| {
        let path = paths::tidy(&std::path::absolute(path)?);
        Ok(path
            .parent()
            .zip(path.file_name())
            .map_or_else(|| path.clone(), |(folder, name)| paths::resolve(folder).join(name)))
    };
    let paths = arguments.paths.iter().map(whole).collect::<Result<Vec<_>>>()?;
    let point_to_rollback = |error: anyhow::Error| match arguments.id.as_deref() {
        Some(id) if id.len() < 4 && id.parse::<u64>().is_ok() => {
            anyhow!("{error:#}. For change {id} of `hooksmith history`, use `hooksmith rollback {id}`")
        }
        _ => error,
    };
    let choose = |context: &Context| undo::choose(context, arguments.id.as_deref(), &paths).map_err(point_to_rollback);
    in_this_tree(environment, |context| match choose(context)? {
        Some((checkpoint, files)) => restore(context, &checkpoint, &files, arguments.consent, arguments.json),
        None if !paths.is_empty() => bail!(
            "no checkpoint holds an earlier {}",
            arguments.paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" or ")
        ),
        None => bail!(
            "there is no loss to undo here; `hooksmith checkpoints` lists what is saved. For a change to settings or config, use `hooksmith rollback`"
        ),
    })
}

pub fn restore(
    context: &Context,
    checkpoint: &Checkpoint,
    files: &[SavedFile],
    consent: Consent,
    as_json: bool,
) -> Result<ExitCode> {
    if !as_json {
        say!("{}\n", view::heading(checkpoint));
        view::show_changes(context, checkpoint, files);
    }
    let is_written = !consent.dry_run && !files.is_empty();
    if is_written && !consent.yes {
        prompt::require_yes(&format!("Restore {}?", view::count(files)))?;
    }
    let restored = match is_written {
        true => context.store.checkpoints()?.restore(checkpoint, files, checkpoints::limits(context.options)),
        false => Restored::default(),
    };
    if as_json {
        let names = |files: &[SavedFile]| {
            files.iter().map(|file| file.path.0.to_string_lossy().into_owned()).collect::<Vec<_>>()
        };
        output::json(&UndoJson {
            id: &checkpoint.id,
            command: &checkpoint.command,
            root: &checkpoint.root.0.to_string_lossy(),
            files: names(files),
            restored: names(&restored.files),
            not_restored: view::unsaved_as_json(&restored.left),
            not_saved: view::unsaved_as_json(&checkpoint.unsaved),
            undo: restored.backup.as_deref(),
        })?;
    } else if is_written {
        view::list_problems("Not restored:", &restored.left);
        let back = restored.backup.map(|id| format!(" To undo: hooksmith undo {id}")).unwrap_or_default();
        say!("Restored {}.{}", view::count(&restored.files), output::paint(output::DIM, &back));
    } else if files.is_empty() {
        say!("Nothing to restore: no saved file differs from what is there.");
    }
    Ok(if restored.left.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
