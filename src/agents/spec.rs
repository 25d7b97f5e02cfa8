//! Where an agent other than Claude Code keeps its hooks, and what it needs before it runs them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::control_files;
use crate::analysis::finding::Finding;
use crate::event::{Agent, EventKind, Host, HostFiles, HostProcess, HostSettings, HostShell};
use crate::system::environment::Environment;
use crate::system::git::Repository;
use crate::system::json::document::Document;

pub const PROGRAM_MARK: &str = "\"hooksmith\";";

pub struct Layout {
    pub agent: &'static dyn Agent,
    /// As it is typed in a shell.
    pub client: &'static str,
    /// The version that the tests run. `None` if it was built from its documents, and never run.
    pub tested_with: Option<&'static str>,
    /// Its folder: below the one that a variable names, or else below the home folder.
    pub moved_folder: Option<(&'static str, &'static str)>,
    pub folder: &'static str,
    /// Within the user's folder, and from a repository's top.
    pub user_file: &'static str,
    pub project_file: &'static str,
    /// Within the user's folder.
    pub status_line_file: Option<&'static str>,
    pub instruction_files: &'static [&'static str],
    /// Each with its name in the file.
    pub events: &'static [(EventKind, &'static str)],
    /// If it has no command hooks: the text of our plugin, in which `PROGRAM_MARK` stands for the program.
    pub plugin: Option<&'static str>,
    /// Its file has `"version": 1`.
    pub has_a_version: bool,
    /// Its handlers are not in groups.
    pub is_flat: bool,
    /// A command that fails blocks the call, so ours must not fail without the program.
    pub blocks_on_failure: bool,
    /// It shows what a hook prints to standard error, even if the hook succeeds.
    pub shows_errors: bool,
    /// It trusts a hook by its place in the list.
    pub counts_places: bool,
    pub longest_session_end: u64,
    /// What a second is in its `timeout`.
    pub second: u64,
    /// We can read its conversations, so its sessions leave handoffs.
    pub has_transcripts: bool,
    /// Why it would not run our entries in this file.
    pub obstacles: fn(&Place) -> Vec<Finding>,
}

pub struct Place<'a> {
    pub environment: &'a Environment,
    /// The repository's top, or else the project's folder.
    pub root: &'a Path,
    pub document: &'a Document,
    pub is_the_project_s: bool,
}

pub fn root_of(project: &Path) -> PathBuf {
    Repository::containing(project).map_or_else(|| project.to_owned(), |repository| repository.root)
}

impl Layout {
    pub fn user_folder(&self, environment: &Environment) -> Result<PathBuf> {
        match self.moved_folder.and_then(|(name, below)| Some(Path::new(environment.variable_os(name)?).join(below))) {
            Some(folder) => Ok(std::path::absolute(folder)?),
            None => Ok(environment.home()?.join(self.folder)),
        }
    }

    pub fn is_found(&self, environment: &Environment) -> bool {
        environment.find_on_path(self.client).is_some()
            || self.user_folder(environment).is_ok_and(|folder| folder.is_dir())
    }

    pub fn kind_of(&self, name: &str) -> Option<EventKind> {
        self.events.iter().find(|(_, own)| *own == name).map(|(kind, _)| *kind)
    }

    pub(super) fn host<'a>(&'static self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(PlainHost { layout: self, environment, project })
    }
}

struct PlainHost<'a> {
    layout: &'static Layout,
    environment: &'a Environment,
    project: &'a Path,
}

impl HostFiles for PlainHost<'_> {
    fn folders(&self) -> Vec<PathBuf> {
        self.layout
            .user_folder(self.environment)
            .into_iter()
            .chain([self.project.join(self.layout.project_file.split('/').next().unwrap_or_default())])
            .collect()
    }

    fn instruction_files(&self) -> Vec<PathBuf> {
        self.layout.instruction_files.iter().map(|name| self.project.join(name)).collect()
    }

    fn settings_files(&self) -> Vec<PathBuf> {
        let own = self.layout.user_folder(self.environment).map(|folder| folder.join(self.layout.user_file));
        own.into_iter().chain([root_of(self.project).join(self.layout.project_file)]).collect()
    }

    fn is_named_as_settings(&self, path: &Path) -> bool {
        control_files::is_named_as_one(path)
    }

    fn hook_settings(&self, text: &str) -> Option<Value> {
        control_files::what_decides(text)
    }
}

impl HostSettings for PlainHost<'_> {}

impl HostShell for PlainHost<'_> {}

impl HostProcess for PlainHost<'_> {}
