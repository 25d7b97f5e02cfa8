//! A file that a call has just changed.

use std::path::{Path, PathBuf};

use crate::analysis::source;
use crate::event::call::Change;
use crate::event::call::Edit;
use crate::features::Context;
use crate::features::Workspace;
use crate::features::code::shell_edits;
use crate::features::code::toolchain::ToolLookup;
use crate::system::files::paths;

pub struct Edited {
    /// With links resolved, as `root` is.
    pub path: PathBuf,
    pub root: PathBuf,
    /// `None` for a new file.
    pub before: Option<String>,
    pub after: String,
    /// The call itself names the file. One that only changed while a command ran may be the user's doing.
    pub is_named: bool,
}

impl Edited {
    /// The files that the call has changed. They are read anew each time, since a formatter may have rewritten them.
    /// Files that fail `is_wanted` aren't read.
    pub fn all(context: &Context, is_wanted: impl Fn(&Path) -> bool) -> Vec<Edited> {
        let read = |path: PathBuf, before: &dyn Fn(&str) -> Option<String>, is_named| {
            let after = source::read(&path)?.replace("\r\n", "\n");
            let root = context.workspace.trees.project_checkout_of(&path);
            let root = root.unwrap_or_else(|| paths::resolve(context.workspace.repository_root()));
            Some(Edited { path, root, before: before(&after), after, is_named })
        };
        let by_a_tool = |edit: &Edit| {
            let undone = |after: &str| match &edit.change {
                Change::Replace(replacements) => Some(
                    replacements
                        .iter()
                        .rev()
                        .fold(after.to_owned(), |text, edit| text.replacen(&edit.new, &edit.old, 1)),
                ),
                _ => None,
            };
            let original = context.event.result.originals.iter().find(|(original_path, _)| *original_path == edit.path);
            let before = |after: &str| original.map(|(_, text)| text.replace("\r\n", "\n")).or_else(|| undone(after));
            read(paths::resolve(&context.workspace.absolute(&edit.path)), &before, true)
        };
        let edits = context.event.edits().iter().filter(|edit| context.event.has_succeeded() && is_wanted(&edit.path));
        let by_the_shell = shell_edits::all(context).iter().filter(|edit| is_wanted(&edit.path));
        let by_the_shell =
            by_the_shell.filter_map(|edit| read(edit.path.clone(), &|_| edit.before.clone(), edit.is_named));
        edits.filter_map(by_a_tool).chain(by_the_shell).collect()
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
