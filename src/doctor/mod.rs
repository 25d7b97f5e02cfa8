//! Finds out why hooks might not run. It runs none of them, and writes nothing.

mod installation;
mod own_state;

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use crate::config::Config;
use crate::environment::Environment;
use crate::settings::document::Document;
use crate::settings::survey::{Surveyed, survey};

pub use own_state::last_fired;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
    Info,
}

#[derive(Serialize)]
pub struct Finding {
    pub id: &'static str,
    pub severity: Severity,
    pub file: Option<PathBuf>,
    pub line: Option<usize>,
    pub pointer: Option<String>,
    pub message: String,
    pub fix: Option<String>,
}

impl Finding {
    fn new(id: &'static str, severity: Severity, message: impl Into<String>) -> Self {
        Self { id, severity, file: None, line: None, pointer: None, message: message.into(), fix: None }
    }

    fn fix(self, fix: impl Into<String>) -> Self {
        Self { fix: Some(fix.into()), ..self }
    }

    fn in_file(self, file: Option<&Path>, line: Option<usize>) -> Self {
        Self { file: file.map(Path::to_owned), line, ..self }
    }

    fn at(self, document: &Document, pointer: &str) -> Self {
        let line = document.line_and_column(pointer).map(|(line, _)| line);
        Self { pointer: Some(pointer.to_owned()), ..self.in_file(Some(&document.path), line) }
    }
}

/// What the checks look at.
struct Patient<'a> {
    environment: &'a Environment,
    project: &'a Path,
    settings: Vec<Surveyed>,
    config: Config,
}

pub fn examine(environment: &Environment, project: &Path) -> Result<Vec<Finding>> {
    let patient = Patient {
        environment,
        project,
        settings: survey(environment, project)?,
        config: Config::load(environment, project),
    };
    Ok([installation::check, own_state::check].into_iter().flat_map(|check| check(&patient)).collect())
}
