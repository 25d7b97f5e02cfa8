//! The three places where settings and config are kept.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::system::environment::Environment;
use crate::system::files::case;
use crate::system::git::Repository;
use crate::system::trace::Traced;

const PROJECT_FILE: &str = ".claude/hooksmith.toml";
const LOCAL_FILE: &str = ".claude/hooksmith.local.toml";

/// Weakest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    /// You, in every project
    #[default]
    User,
    /// Everyone in this project (committed)
    Project,
    /// You, in this project (ignored by git)
    Local,
}

impl Scope {
    pub const ALL: [Self; 3] = [Self::User, Self::Project, Self::Local];

    pub fn config_file(self, environment: &Environment, project: &Path) -> Result<PathBuf> {
        let repository = Repository::containing(project);
        let path = self.config_file_within(environment, project, repository.as_ref())?;
        // A new local file would take the place of the one that this worktree goes by.
        Ok(if self == Self::Local { or_in_main_checkout(path, repository.as_ref()) } else { path })
    }

    /// A session started deep in a repository uses the nearest file on the way up to its root.
    fn config_file_within(
        self,
        environment: &Environment,
        project: &Path,
        repository: Option<&Repository>,
    ) -> Result<PathBuf> {
        let name = match self {
            Self::User => return Ok(environment.config_folder()?.join("config.toml")),
            Self::Project => PROJECT_FILE,
            Self::Local => LOCAL_FILE,
        };
        let nearest = repository.filter(|repository| repository.root != project).and_then(|repository| {
            let folders = project.ancestors().take_while(|folder| folder.starts_with(&repository.root));
            folders.map(|folder| folder.join(name)).find(|file| file.exists())
        });
        Ok(nearest.unwrap_or_else(|| project.join(name)))
    }
}

/// `file` if it exists, or else its counterpart in the main checkout. A linked worktree lacks files that git ignores,
/// and must not lose their protections.
fn or_in_main_checkout(file: PathBuf, repository: Option<&Repository>) -> PathBuf {
    let Some((repository, in_main)) =
        repository.and_then(|checkout| Some((checkout, checkout.same_place_in_main(&file)?)))
    else {
        return file;
    };
    let origin = repository.origin();
    let name = if file.ends_with(LOCAL_FILE) { LOCAL_FILE } else { PROJECT_FILE };
    let folders = in_main.ancestors().skip(2).take_while(|folder| folder.starts_with(&origin));
    [file.clone()]
        .into_iter()
        .chain(folders.map(|folder| folder.join(name)))
        .find(|candidate| candidate.exists())
        .unwrap_or(file)
}

/// The folder that `file` is the project or local config of, going by its name.
pub fn project_of(file: &Path) -> Option<&Path> {
    let is_one = |folder: &&Path| [PROJECT_FILE, LOCAL_FILE].iter().any(|name| case::is_same(&folder.join(name), file));
    file.ancestors().nth(2).filter(is_one)
}

pub fn config_files(environment: &Environment, project: &Path) -> Vec<(Scope, PathBuf)> {
    let repository = Repository::containing(project);
    let file = |scope: Scope| {
        let path = scope.config_file_within(environment, project, repository.as_ref()).traced().ok()?;
        Some((scope, if scope == Scope::User { path } else { or_in_main_checkout(path, repository.as_ref()) }))
    };
    Scope::ALL.into_iter().filter_map(file).collect()
}

impl fmt::Display for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::User => "user",
            Self::Project => "project",
            Self::Local => "local",
        })
    }
}
