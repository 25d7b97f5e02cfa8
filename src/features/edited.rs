//! The file that a Write or Edit has just changed, and the errors that edits have left. The Code features share these.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Context;
use crate::files::paths;
use crate::protocol::{Event, ToolInput, output};
use crate::syntax;
use crate::toolchain::Site;

const REMAINING_FILE: &str = "errors-left.v1.json";

pub struct Edited {
    /// With links resolved, as `root` is.
    pub path: PathBuf,
    pub root: PathBuf,
    /// `None` for a new file.
    pub before: Option<String>,
    pub after: String,
}

impl Edited {
    /// From the project's root, if it is within it.
    pub fn name(&self) -> &Path {
        self.path.strip_prefix(&self.root).unwrap_or(&self.path)
    }

    /// Written by hand, in this project.
    pub fn is_own(&self) -> bool {
        self.path.starts_with(&self.root) && !syntax::is_vendored_or_generated(self.name(), &self.after)
    }
}

impl Context<'_> {
    /// Read anew at each call, since a formatter may have been at it. `is_wanted` spares the reading.
    pub fn edited(&self, is_wanted: impl Fn(&Path) -> bool) -> Option<Edited> {
        let input = self.payload.tool_input().ok().filter(|_| self.payload.event == Event::PostToolUse)?;
        let path = paths::resolve(&self.absolute(input.changed_file().filter(|path| is_wanted(path))?));
        let after = syntax::read(&path)?.replace("\r\n", "\n");
        let undone = || match &input {
            ToolInput::Edit { replacements, .. } => {
                Some(replacements.iter().rev().fold(after.clone(), |text, edit| text.replacen(edit.new, edit.old, 1)))
            }
            _ => None,
        };
        let before =
            output::original_file(self.payload.tool_output()).map(|text| text.replace("\r\n", "\n")).or_else(undone);
        Some(Edited { path, root: paths::resolve(self.repository_root()), before, after })
    }

    pub fn site<'s>(&'s self, edited: &'s Edited) -> Site<'s> {
        Site {
            root: &edited.root,
            file: &edited.path,
            search_path: self.environment.variable_os("PATH").unwrap_or_default(),
        }
    }

    /// Replaces what `finder` last found.
    pub fn note_remaining_errors(&self, finder: &str, errors: Vec<String>) -> Result<()> {
        let session = self.session()?;
        if errors.is_empty() && !session.has(REMAINING_FILE) {
            return Ok(());
        }
        session.update(REMAINING_FILE, |all: &mut BTreeMap<String, Vec<String>>| {
            all.insert(finder.to_owned(), errors);
            all.retain(|_, errors| !errors.is_empty());
        })
    }

    pub fn remaining_errors(&self) -> Result<Vec<String>> {
        self.session()?
            .update(REMAINING_FILE, |all: &mut BTreeMap<String, Vec<String>>| all.values().flatten().cloned().collect())
    }
}
