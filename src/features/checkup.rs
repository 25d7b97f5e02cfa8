//! What a feature's own `doctor` check may know.

use std::path::{Path, PathBuf};

use crate::config::Config;
use crate::environment::Environment;
use crate::finding::Finding;

pub struct Checkup<'a> {
    pub config: &'a Config,
    pub project: &'a Path,
    environment: &'a Environment,
}

impl<'a> Checkup<'a> {
    pub fn new(environment: &'a Environment, config: &'a Config, project: &'a Path) -> Self {
        Self { config, project, environment }
    }

    pub fn home(&self) -> Option<&'a Path> {
        self.environment.home().ok()
    }

    pub fn claude_folders(&self) -> Vec<PathBuf> {
        self.environment.claude_folders(self.project)
    }

    /// A finding, unless `program` is there.
    pub fn needs(&self, feature: &str, program: &str) -> Option<Finding> {
        let finding =
            Finding::warning("feature-needs", format!("{feature} needs `{program}`, which can't be found or run"));
        self.find_program(program).is_none().then(|| finding.fix("install it, or change the option that names it"))
    }

    /// A path starts at the project, and a bare name is looked up on PATH.
    pub fn find_program(&self, name: &str) -> Option<PathBuf> {
        if name.contains('/') {
            Some(self.project.join(name)).filter(|path| crate::files::platform::is_executable(path))
        } else {
            self.environment.find_on_path(name)
        }
    }
}
