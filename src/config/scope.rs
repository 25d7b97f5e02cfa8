//! The places where settings and config are kept.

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
const PROJECT_PROFILES: &str = ".claude/hooksmith/profiles";
const PROFILES: &str = "profiles";

/// Weakest first, as an agent ranks its settings. In our own config the managed layer is the weakest, apart from its locks.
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
    /// Everyone on this machine (needs an administrator)
    Managed,
}

impl Scope {
    /// Those that need no administrator.
    pub const UNMANAGED: [Self; 3] = [Self::User, Self::Project, Self::Local];

    pub fn is_in_a_project(self) -> bool {
        matches!(self, Self::Project | Self::Local)
    }

    /// Where a new profile of this scope goes.
    pub fn profiles_folder(self, environment: &Environment, project: &Path) -> Result<PathBuf> {
        let config = if self.is_in_a_project() { Self::Project } else { self }.config_file(environment, project)?;
        Ok(match project_of(&config) {
            Some(folder) if self.is_in_a_project() => folder.join(PROJECT_PROFILES),
            _ => profiles_beside(&config),
        })
    }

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
            Self::Managed => return Ok(environment.managed_config_to_change()),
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

pub fn profiles_beside(config: &Path) -> PathBuf {
    config.with_file_name(PROFILES)
}

/// The folders that a project's profiles may be in, nearest first. They are looked for as its config is.
pub fn project_profile_folders(project: &Path) -> Vec<PathBuf> {
    let Some(repository) = Repository::containing(project) else { return vec![project.join(PROJECT_PROFILES)] };
    let up_to = |start: &Path, root: &Path| {
        let folders = start.ancestors().take_while(|folder| folder.starts_with(root));
        folders.map(|folder| folder.join(PROJECT_PROFILES)).collect::<Vec<_>>()
    };
    let in_main = repository.same_place_in_main(project).map(|start| up_to(&start, &repository.origin()));
    [up_to(project, &repository.root), in_main.unwrap_or_default()].concat()
}

/// The folder that `file` is a config or a profile of, going by its name.
pub fn project_of(file: &Path) -> Option<&Path> {
    let is_one = |folder: &&Path| [PROJECT_FILE, LOCAL_FILE].iter().any(|name| case::is_same(&folder.join(name), file));
    let holds_it = |folder: &&Path| file.parent().is_some_and(|own| case::is_same(&folder.join(PROJECT_PROFILES), own));
    file.ancestors().nth(2).filter(is_one).or_else(|| file.ancestors().nth(4).filter(holds_it))
}

pub fn config_files(environment: &Environment, project: &Path) -> Vec<(Scope, PathBuf)> {
    let repository = Repository::containing(project);
    let file = |scope: Scope| {
        let path = scope.config_file_within(environment, project, repository.as_ref()).traced().ok()?;
        Some((scope, if scope == Scope::User { path } else { or_in_main_checkout(path, repository.as_ref()) }))
    };
    Scope::UNMANAGED.into_iter().filter_map(file).collect()
}

impl fmt::Display for Scope {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::User => "user",
            Self::Project => "project",
            Self::Local => "local",
            Self::Managed => "managed",
        })
    }
}
