//! The settings file of each scope.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::agents::claude::files;
use crate::config::Scope;
use crate::setup::install::installation::Installation;
use crate::system::environment::Environment;
use crate::system::files::paths::resolve;
use crate::system::git::Repository;

pub fn path(environment: &Environment, project: &Path, scope: Scope) -> Result<PathBuf> {
    Ok(match scope {
        Scope::User => files::user_settings(environment)?,
        Scope::Project => files::project_settings(project),
        Scope::Local => files::local_settings(project),
        Scope::Managed => files::managed_drop_in(environment),
    })
}

/// In the home folder, the project's file is the user's.
fn is_really_user_scope(environment: &Environment, project: &Path, scope: Scope) -> bool {
    let resolved = |scope| path(environment, project, scope).ok().map(|path| resolve(&path));
    scope == Scope::Project && resolved(Scope::Project) == resolved(Scope::User)
}

pub fn path_to_edit(environment: &Environment, project: &Path, scope: Scope) -> Result<PathBuf> {
    ensure!(
        !is_really_user_scope(environment, project, scope),
        "this folder's .claude/settings.json is your user settings file; use `--scope user`, or go to a project's folder"
    );
    path(environment, project, scope)
}

/// The files that a session started in `project` reads, weakest first.
pub fn paths(environment: &Environment, project: &Path) -> Result<Vec<(Scope, PathBuf)>> {
    let mut files = Vec::new();
    for scope in Scope::UNMANAGED.into_iter().filter(|scope| !is_really_user_scope(environment, project, *scope)) {
        // Claude Code reads the local file of the git root too, wherever in the repository it starts.
        let root = Repository::containing(project)
            .map(|repository| repository.root)
            .filter(|root| scope == Scope::Local && root != project);
        let at_root = root.map(|root| path(environment, &root, scope)).transpose()?.filter(|path| path.exists());
        files.extend(at_root.into_iter().chain([path(environment, project, scope)?]).map(|path| (scope, path)));
    }
    Ok(files)
}

pub fn survey(environment: &Environment, project: &Path) -> Result<Vec<Installation>> {
    let managed = Some((Scope::Managed, files::managed_drop_in(environment))).filter(|(_, file)| file.exists());
    let all = paths(environment, project)?.into_iter().chain(managed);
    Ok(all.map(|(scope, path)| Installation::read(scope, path)).collect())
}
