//! One thing that `doctor` has to say.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::system::json::document::Document;
use crate::system::json::repair::Repair;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Something doesn't work now.
    Error,
    /// It works, but not always, or not as meant.
    Warning,
    Info,
}

/// The part of a settings file that Claude Code ignores because of the flaw.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Loss {
    #[default]
    Nothing,
    /// The hooks at and below this pointer.
    Part(String),
    File,
}

#[derive(Clone, Serialize)]
pub struct Finding {
    pub id: &'static str,
    pub severity: Severity,
    pub file: Option<PathBuf>,
    pub line: Option<usize>,
    pub pointer: Option<String>,
    pub message: String,
    pub fix: Option<String>,
    #[serde(skip)]
    pub column: Option<usize>,
    #[serde(skip)]
    pub loss: Loss,
    /// The change to make, where there is one right answer.
    #[serde(skip)]
    pub repair: Option<Repair>,
}

/// Whether `pointer` is `outer`, or leads into it.
pub fn is_within(pointer: &str, outer: &str) -> bool {
    pointer.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Messages quote commands and addresses, which may hold a token.
fn safe(text: &str) -> String {
    crate::analysis::secrets::redact(text).into_owned()
}

impl Finding {
    pub fn new(id: &'static str, severity: Severity, message: impl AsRef<str>) -> Self {
        Self {
            id,
            severity,
            message: safe(message.as_ref()),
            file: None,
            line: None,
            pointer: None,
            fix: None,
            column: None,
            loss: Loss::Nothing,
            repair: None,
        }
    }

    pub fn error(id: &'static str, message: impl AsRef<str>) -> Self {
        Self::new(id, Severity::Error, message)
    }

    pub fn warning(id: &'static str, message: impl AsRef<str>) -> Self {
        Self::new(id, Severity::Warning, message)
    }

    pub fn info(id: &'static str, message: impl AsRef<str>) -> Self {
        Self::new(id, Severity::Info, message)
    }

    pub fn fix(self, fix: impl AsRef<str>) -> Self {
        Self { fix: Some(safe(fix.as_ref())), ..self }
    }

    pub fn repair(self, repair: impl Into<Option<Repair>>) -> Self {
        Self { repair: repair.into(), ..self }
    }

    pub fn in_file(self, file: Option<&Path>, line: Option<usize>) -> Self {
        Self { file: file.map(Path::to_owned), line, ..self }
    }

    pub fn at(self, document: &Document, pointer: &str) -> Self {
        let (line, column) = document.line_and_column(pointer).unzip();
        Self { pointer: Some(pointer.to_owned()), column, ..self.in_file(Some(&document.path), line) }
    }
}
