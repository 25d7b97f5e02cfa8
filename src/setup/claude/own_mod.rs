//! Plans the files of our optional mod.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde_json::json;

use crate::agents::claude::own_mod::{self, MODULE, NAME, TEMPLATE};
use crate::setup::install::{plugin, program};
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::files::paths;

fn files(folder: &Path, program: &str) -> [(PathBuf, String); 3] {
    let manifest =
        json!({"name": NAME, "version": "1.0.0", "description": "Lets hooksmith redact what no hook can reach"});
    [
        (folder.join(".claude-plugin/plugin.json"), format!("{manifest:#}\n")),
        (folder.join("hooks/hooks.json"), format!("{:#}\n", json!({"modules": [MODULE.replace("hooks/", "./")]}))),
        (folder.join(MODULE), plugin::filled(TEMPLATE, program)),
    ]
}

/// The program that the mod in `folder` starts, if it is ours.
pub fn program_in(folder: &Path) -> Option<String> {
    plugin::program_in(&folder.join(MODULE))
}

/// Whether the folder holds our mod, or what is left of it.
pub fn is_there(folder: &Path) -> bool {
    let has_our_manifest = || files(folder, "").first().is_some_and(is_as_written);
    program_in(folder).is_some() || (!folder.join(MODULE).exists() && has_our_manifest())
}

pub fn missing_file(folder: &Path) -> Option<PathBuf> {
    files(folder, "").into_iter().map(|(path, _)| path).find(|path| !path.exists())
}

fn is_as_written((path, text): &(PathBuf, String)) -> bool {
    std::fs::read_to_string(path).is_ok_and(|found| found == *text)
}

/// Whether the mod in `folder` is just what this version writes.
pub fn is_current(folder: &Path) -> bool {
    program_in(folder).is_some_and(|program| files(folder, &program).iter().all(is_as_written))
}

/// Adds the mod if it `is_wanted`, and brings one that is there up to date.
pub fn add(plan: &mut Plan, environment: &Environment, project: &Path, program: &str, is_wanted: bool) -> Result<()> {
    let folder = own_mod::folder(environment)?;
    let is_there = is_there(&folder);
    if !is_there && !is_wanted {
        return Ok(());
    }
    // The mod has no shell to expand `$HOME`.
    let located = program::locate(environment, project, program).filter(|_| program.contains('/'));
    for (path, text) in files(&folder, &located.map_or(program.to_owned(), |path| paths::with_forward_slashes(&path))) {
        let file = FileChange::read(&path, Kind::Plugin)?;
        let is_free = is_there || file.before.as_ref().is_none_or(|before| before == text.as_bytes());
        ensure!(is_free, "{} was not written by hooksmith; move it away first", path.display());
        plan.add(FileChange { after: Some(text.into_bytes()), ..file });
    }
    Ok(())
}

pub fn remove(plan: &mut Plan, environment: &Environment) -> Result<()> {
    let folder = own_mod::folder(environment)?;
    let is_ours = is_there(&folder);
    for (path, _) in files(&folder, "").iter().filter(|_| is_ours) {
        let mut file = plugin::removal(environment, path)?;
        // Without a record of the install, the folders that only we use still go.
        if file.folders.is_empty() {
            file.folders = file.target.ancestors().skip(1).take(2).map(Path::to_owned).collect();
        }
        plan.add(file);
    }
    Ok(())
}
