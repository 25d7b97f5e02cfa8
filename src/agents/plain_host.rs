//! The host of an agent of which we know only what its spec says.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::control_files;
use super::spec::{AgentSpec, root_of};
use crate::event::{HostFiles, HostProcess, HostSettings, HostShell};
use crate::system::environment::Environment;

pub struct PlainHost<'a> {
    pub spec: &'static AgentSpec,
    pub environment: &'a Environment,
    pub project: &'a Path,
}

impl HostFiles for PlainHost<'_> {
    fn folders(&self) -> Vec<PathBuf> {
        let in_project = self.project.join(self.spec.project_file.split('/').next().unwrap_or_default());
        self.spec.user_folder(self.environment).into_iter().chain([in_project]).collect()
    }

    fn instruction_files(&self) -> Vec<PathBuf> {
        self.spec.instruction_files.iter().map(|name| self.project.join(name)).collect()
    }

    fn settings_files(&self) -> Vec<PathBuf> {
        let user_file = self.spec.user_folder(self.environment).map(|folder| folder.join(self.spec.user_file));
        user_file.into_iter().chain([root_of(self.project).join(self.spec.project_file)]).collect()
    }

    fn is_named_as_settings(&self, path: &Path) -> bool {
        super::is_a_control_file(path)
    }

    fn hook_settings(&self, text: &str) -> Option<Value> {
        control_files::what_decides(text)
    }

    fn switches_hooks_off(&self, variable: &str) -> bool {
        super::switches_hooks_off(variable)
    }

    fn is_run_by_a_hook(&self, path: &Path) -> bool {
        control_files::is_run_by_a_hook(&self.settings_files(), self.project, self.environment.home().ok(), path)
    }
}

impl HostSettings for PlainHost<'_> {}

impl HostShell for PlainHost<'_> {}

impl HostProcess for PlainHost<'_> {}
