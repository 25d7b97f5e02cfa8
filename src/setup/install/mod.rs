//! Claude Code's `settings.json`: where it is, and how our entries go in and out of it.

pub mod hook_file;
pub mod origin;
pub mod plugin;
pub mod program;
#[cfg(test)]
mod properties;
pub mod uninstall;
pub mod wanted;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::agents::claude::files;
use crate::config::Scope;
use crate::system::environment::Environment;
use crate::system::files::paths;

pub fn path(environment: &Environment, project: &Path, scope: Scope) -> Result<PathBuf> {
    Ok(match scope {
        Scope::User => files::user_settings(environment)?,
        Scope::Project => files::project_settings(project),
        Scope::Local => files::local_settings(project),
    })
}

/// In the home folder, the project's file is the user's.
pub fn is_really_user_scope(environment: &Environment, project: &Path, scope: Scope) -> bool {
    let resolved = |scope| path(environment, project, scope).ok().map(|path| paths::resolve(&path));
    scope == Scope::Project && resolved(Scope::Project) == resolved(Scope::User)
}

pub fn path_to_edit(environment: &Environment, project: &Path, scope: Scope) -> Result<PathBuf> {
    ensure!(
        !is_really_user_scope(environment, project, scope),
        "this folder's .claude/settings.json is your user settings file; use `--scope user`, or go to a project's folder"
    );
    path(environment, project, scope)
}
