//! One agent, on this machine, as seen from one project.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::agents;
use crate::agents::spec::{self, AgentSpec, Obstacles, Place, Scene};
use crate::analysis::finding::Finding;
use crate::config::Scope;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::json::document::Document;

#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub spec: &'static AgentSpec,
    pub environment: &'a Environment,
    pub project: &'a Path,
}

impl Site<'_> {
    pub fn title(&self) -> &'static str {
        self.spec.agent.title()
    }

    pub fn is_default(&self) -> bool {
        agents::is_default(self.spec.agent)
    }

    /// One of our commands with this agent's flag, such as `install --agent NAME`.
    pub fn command(&self, name: &str) -> String {
        format!("{name}{}", agents::flag(self.spec.agent))
    }

    /// The file for `scope`, of an agent that reads one for the user and one at the repository's root.
    pub(super) fn file(&self, scope: Scope) -> Result<PathBuf> {
        let user_file = self.spec.user_folder(self.environment)?.join(self.spec.user_file);
        let project_file = spec::root_of(self.project).join(self.spec.project_file);
        match scope {
            Scope::User => Ok(user_file),
            Scope::Project if paths::resolve(&project_file) == paths::resolve(&user_file) => {
                bail!("this folder's file is your own for {}; use `--scope user`", self.title())
            }
            Scope::Project => Ok(project_file),
            Scope::Managed => Ok(self.spec.managed_file(self.environment)),
            Scope::Local => bail!("for {}, use `--scope user` or `--scope project`", self.title()),
        }
    }

    /// Each scope that has such a file. The managed one is left out unless it exists.
    pub(super) fn files(&self) -> impl Iterator<Item = (Scope, PathBuf)> {
        let managed =
            Some((Scope::Managed, self.spec.managed_file(self.environment))).filter(|(_, file)| file.exists());
        Scope::UNMANAGED.into_iter().filter_map(|scope| Some((scope, self.file(scope).ok()?))).chain(managed)
    }

    pub fn with_scene<T>(&self, work: impl FnOnce(&Scene) -> T) -> T {
        let Self { spec, environment, project } = *self;
        work(&Scene { environment, spec, project, root: &spec::root_of(project) })
    }

    pub fn with_place<T>(&self, scope: Scope, document: &Document, work: impl FnOnce(&Place) -> T) -> T {
        self.with_scene(|scene| {
            work(&Place {
                scene: *scene,
                document,
                is_in_project: scope == Scope::Project,
                is_managed: scope == Scope::Managed,
            })
        })
    }

    /// Runs the agent's own checks on `document`. A finding that names no other file is placed in that one.
    pub(super) fn obstacles(&self, find: Obstacles, scope: Scope, document: &Document) -> Vec<Finding> {
        let placed = |finding: Finding| {
            if finding.file.is_some() { finding } else { finding.in_file(Some(&document.path), None) }
        };
        self.with_place(scope, document, find).into_iter().map(placed).collect()
    }
}
