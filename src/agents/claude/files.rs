//! Where Claude Code keeps its files.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use crate::event::ProjectVariables;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::git::Repository;
use crate::system::json;
use crate::system::trace::Traced;

/// The name of Claude Code's folder, in a project and in the home folder.
pub const FOLDER: &str = ".claude";
pub const FOLDER_VARIABLE: &str = "CLAUDE_CONFIG_DIR";

pub fn user_folder(environment: &Environment) -> Result<PathBuf> {
    match environment.variable_os(FOLDER_VARIABLE) {
        Some(folder) => Ok(std::path::absolute(folder)?),
        None => Ok(environment.home()?.join(FOLDER)),
    }
}

/// The file in which the client keeps its own state, and some older settings.
pub fn own_state(environment: &Environment) -> PathBuf {
    let folder = environment.variable_os(FOLDER_VARIABLE).map(Path::new).or(environment.home().ok());
    folder.unwrap_or(Path::new("")).join(".claude.json")
}

/// Whether the user has accepted the client's trust dialog for this folder, or for one above it in its repository.
pub fn is_trusted(environment: &Environment, project: &Path) -> bool {
    let state = json::read_file(&own_state(environment));
    let top = Repository::containing(project).map(|repository| repository.root);
    let mut folders = project.ancestors().take_while(|folder| top.as_ref().is_none_or(|top| folder.starts_with(top)));
    folders.any(|folder| state["projects"][paths::with_forward_slashes(folder)]["hasTrustDialogAccepted"] == true)
}

/// Where an administrator puts managed settings.
pub fn managed_folder(environment: &Environment) -> PathBuf {
    managed_drop_in(environment).ancestors().nth(2).map(Path::to_owned).unwrap_or_default()
}

/// A file of our own among the managed settings, so that nobody else's is touched.
pub fn managed_drop_in(environment: &Environment) -> PathBuf {
    super::SPEC.managed_file(environment)
}

pub fn user_settings(environment: &Environment) -> Result<PathBuf> {
    Ok(user_folder(environment)?.join("settings.json"))
}

pub fn project_settings(project: &Path) -> PathBuf {
    project.join(FOLDER).join("settings.json")
}

pub fn local_settings(project: &Path) -> PathBuf {
    project.join(FOLDER).join("settings.local.json")
}

/// The project's settings files, weakest first. When the project is the home folder, the user's own file is left out.
pub fn settings_in_project(environment: &Environment, project: &Path) -> Vec<PathBuf> {
    let root = Repository::containing(project).map(|repository| repository.root).filter(|root| root != project);
    let files = [project_settings(project)]
        .into_iter()
        .chain(root.map(|root| local_settings(&root)))
        .chain([local_settings(project)]);
    files.filter(|file| user_settings(environment).traced().ok().as_ref() != Some(file)).collect()
}

pub fn project_variables(environment: &Environment, project: &Path) -> Vec<ProjectVariables> {
    let read = |file: PathBuf| {
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let values = json::read_file(&file)["env"]
            .as_object()?
            .iter()
            .map(|(name, value)| (name.clone(), text(value)))
            .collect();
        Some(ProjectVariables { file, values })
    };
    settings_in_project(environment, project).into_iter().filter_map(read).collect()
}
