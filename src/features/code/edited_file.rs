//! A file that a call has just changed.

use std::path::{Path, PathBuf};

use crate::analysis::source;
use crate::event::call::Change;
use crate::event::call::Edit;
use crate::features::Context;
use crate::features::Workspace;
use crate::features::code::toolchain::ToolLookup;
use crate::system::files::paths;

pub struct Edited {
    /// With links resolved, as `root` is.
    pub path: PathBuf,
    pub root: PathBuf,
    /// `None` for a new file.
    pub before: Option<String>,
    pub after: String,
}

impl Edited {
    /// The files that the call has changed. They are read anew each time, since a formatter may have rewritten them.
    /// Files that fail `is_wanted` aren't read.
    pub fn all(context: &Context, is_wanted: impl Fn(&Path) -> bool) -> Vec<Edited> {
        let read = |edit: &Edit| {
            let path = paths::resolve(&context.workspace.absolute(&edit.path));
            let after = source::read(&path)?.replace("\r\n", "\n");
            let undone = || match &edit.change {
                Change::Replace(replacements) => Some(
                    replacements.iter().rev().fold(after.clone(), |text, edit| text.replacen(&edit.new, &edit.old, 1)),
                ),
                _ => None,
            };
            let original = context.event.result.originals.iter().find(|(original_path, _)| *original_path == edit.path);
            let before = original.map(|(_, text)| text.replace("\r\n", "\n")).or_else(undone);
            let root = context
                .workspace
                .trees
                .project_checkout_of(&path)
                .unwrap_or_else(|| paths::resolve(context.workspace.repository_root()));
            Some(Edited { path, root, before, after })
        };
        context
            .event
            .edits()
            .iter()
            .filter(|edit| context.event.has_succeeded() && is_wanted(&edit.path))
            .filter_map(read)
            .collect()
    }

    pub fn lookup<'s>(&'s self, workspace: &Workspace<'s>) -> ToolLookup<'s> {
        ToolLookup { root: &self.root, file: &self.path, search_path: workspace.search_path() }
    }

    /// Its path from the project's root, if it is within it.
    pub fn name(&self) -> &Path {
        self.path.strip_prefix(&self.root).unwrap_or(&self.path)
    }

    /// Whether it is in this project, and neither vendored nor generated.
    pub fn is_project_source(&self) -> bool {
        self.path.starts_with(&self.root) && !source::is_vendored_or_generated(self.name(), &self.after)
    }
}
