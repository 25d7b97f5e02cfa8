//! What a feature's own `doctor` check may know.

use std::path::{Path, PathBuf};

use crate::config::Config;
use crate::environment::Environment;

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

    /// A path starts at the project, and a bare name is looked up on PATH.
    pub fn find_program(&self, name: &str) -> Option<PathBuf> {
        if name.contains('/') {
            Some(self.project.join(name)).filter(|path| crate::files::platform::is_executable(path))
        } else {
            self.environment.find_on_path(name)
        }
    }
}
