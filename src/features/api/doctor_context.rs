//! What a feature's own `doctor` check may know.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::terminal::Terminal;
use crate::analysis::finding::Finding;
use crate::config::Config;
use crate::event::Agent;
use crate::event::Host;
use crate::store::Store;
use crate::system::environment::Environment;

pub struct DoctorContext<'a> {
    pub options: &'a Config,
    pub project: &'a Path,
    pub host: Box<dyn Host + 'a>,
    environment: &'a Environment,
}

impl<'a> DoctorContext<'a> {
    pub fn new(environment: &'a Environment, agent: &dyn Agent, config: &'a Config, project: &'a Path) -> Self {
        Self { options: config, project, host: agent.host(environment, project), environment }
    }

    pub fn terminal(&self) -> Terminal<'_> {
        Terminal::of(self.environment)
    }

    pub fn home(&self) -> Option<&'a Path> {
        self.environment.home().ok()
    }

    pub fn store(&self) -> Store<'a> {
        Store::new(self.environment)
    }

    pub fn search_path(&self) -> &'a OsStr {
        self.environment.variable_os("PATH").unwrap_or_default()
    }

    /// A finding, unless `program` is there.
    pub fn needs(&self, feature: &str, program: &str) -> Option<Finding> {
        let finding =
            Finding::warning("feature-needs", format!("{feature} needs `{program}`, which can't be found or run"));
        self.find_program(program).is_none().then(|| finding.fix("install it, or change the option that names it"))
    }

    /// A path starts at the project, and a bare name is looked up on PATH.
    pub fn find_program(&self, name: &str) -> Option<PathBuf> {
        if name.contains(std::path::is_separator) {
            Some(self.project.join(name)).filter(|path| crate::system::files::platform::is_executable(path))
        } else {
            self.environment.find_on_path(name)
        }
    }
}
