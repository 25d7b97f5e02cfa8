//! Where a value comes from, and what was wrong there.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Scope;
use crate::analysis::secrets;
use crate::system::text::display;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Source {
    #[default]
    Default,
    /// A built-in profile has no file.
    Profile(String, Option<(Scope, PathBuf)>),
    File(Scope, PathBuf),
    /// A lock in this managed file has overruled the other layers.
    Lock(PathBuf),
    Variable(String),
    /// A variable that the agent sets because this file of the project says so.
    ProjectVariable(String, PathBuf),
}

impl Source {
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::File(_, path)
            | Self::ProjectVariable(_, path)
            | Self::Profile(_, Some((_, path)))
            | Self::Lock(path) => Some(path),
            _ => None,
        }
    }

    /// The scope of its file, if that is one of ours.
    pub fn scope(&self) -> Option<Scope> {
        match self {
            Self::File(scope, _) | Self::Profile(_, Some((scope, _))) => Some(*scope),
            Self::Lock(_) => Some(Scope::Managed),
            _ => None,
        }
    }

    pub fn is_managed(&self) -> bool {
        self.scope() == Some(Scope::Managed)
    }

    pub fn is_in_repository(&self) -> bool {
        self.scope().is_some_and(Scope::is_in_a_project) || matches!(self, Self::ProjectVariable(..))
    }

    pub fn overrides(&self, scope: Scope) -> bool {
        match self {
            Self::Default | Self::Profile(..) | Self::File(Scope::Managed, _) => false,
            Self::File(file_scope, _) => *file_scope > scope || scope == Scope::Managed,
            Self::Variable(_) | Self::ProjectVariable(..) | Self::Lock(_) => true,
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Default => write!(formatter, "default"),
            Self::Profile(name, Some((Scope::Project, _))) => write!(formatter, "project's profile {name}"),
            Self::Profile(name, Some((Scope::Managed, _))) => write!(formatter, "managed profile {name}"),
            Self::Lock(_) => write!(formatter, "managed config"),
            Self::Profile(name, _) => write!(formatter, "profile {name}"),
            Self::File(scope, _) => write!(formatter, "{scope} config"),
            Self::Variable(name) => write!(formatter, "${name}"),
            Self::ProjectVariable(name, _) => write!(formatter, "project's ${name}"),
        }
    }
}

pub struct Problem {
    pub source: Source,
    pub line: Option<usize>,
    pub message: String,
    /// An unknown name is not an error: it may belong to a newer version.
    pub is_error: bool,
}

impl Problem {
    pub fn error(source: &Source, line: Option<usize>, message: String) -> Self {
        let message = display::one_line(&secrets::redact(&message));
        Self { source: source.clone(), line, message, is_error: true }
    }

    pub fn unknown_name(source: &Source, line: Option<usize>, message: String) -> Self {
        Self { is_error: false, ..Self::error(source, line, message) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self.source.file(), self.line) {
            (Some(file), Some(line)) => write!(formatter, "{}:{line}: {}", file.display(), self.message),
            (Some(file), None) => write!(formatter, "{}: {}", file.display(), self.message),
            (None, _) => write!(formatter, "{}: {}", self.source, self.message),
        }
    }
}
