//! What is not worth a copy, since a build or an install makes it again.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::features::Context;
use crate::store::checkpoints::restore;
use crate::system::git::changes::GitQuery;
use crate::system::text::words;
use crate::system::trace::Traced;

const ALWAYS_REBUILT: &str = ".git node_modules bower_components __pycache__ .venv .tox .nox .next .nuxt .turbo .svelte-kit .parcel-cache .terraform \
     .dart_tool .gradle .pytest_cache .mypy_cache .ruff_cache .pnpm-store .cache DerivedData *.egg-info";
/// In a repository these may hold sources, so there they are left out only if git ignores them.
const USUALLY_REBUILT: &str = "target dist build out coverage htmlcov venv .build _build deps Pods";
/// These are left out only if git ignores them.
const REBUILT_IF_IGNORED: &str = "vendor bin obj";
const COMPILED: &str = "*.pyc *.pyo *.o *.class *.tsbuildinfo .DS_Store";
/// These are saved, but losing one isn't reported.
const MINOR: &str = "*.log *.tmp *.pid *.lock *.swp *.out .coverage";

pub fn is_minor(path: &Path) -> bool {
    words::matches_any(MINOR, &path.file_name().unwrap_or_default().to_string_lossy())
}

pub struct LeftOut<'a> {
    root: &'a Path,
    git_query: Option<&'a GitQuery>,
    state_folder: Option<PathBuf>,
    folders: RefCell<HashMap<PathBuf, bool>>,
}

impl<'a> LeftOut<'a> {
    pub fn new(context: &Context, root: &'a Path, git_query: Option<&'a GitQuery>) -> Self {
        let state_folder = context
            .store
            .checkpoints()
            .traced()
            .ok()
            .and_then(|store| Some(context.workspace.resolved(store.folder.parent()?)));
        Self { root, git_query, state_folder, folders: RefCell::default() }
    }

    fn is_rebuilt(&self, folder: &Path) -> bool {
        let judge = || {
            let name = folder.file_name().unwrap_or_default().to_string_lossy();
            let is_ignored = || self.git_query.map(|git| git.ignores(folder).is_some());
            words::matches_any(ALWAYS_REBUILT, &name)
                || self.state_folder.as_deref() == Some(folder)
                || ["CACHEDIR.TAG", "pyvenv.cfg"].iter().any(|mark| folder.join(mark).exists())
                || (words::lists(USUALLY_REBUILT, &name) && is_ignored() != Some(false))
                || (words::lists(REBUILT_IF_IGNORED, &name) && is_ignored() == Some(true))
        };
        *self.folders.borrow_mut().entry(folder.to_owned()).or_insert_with(judge)
    }

    /// Whether `path` is left out. It must be absolute, and below the root.
    pub fn covers(&self, path: &Path, is_a_folder: bool) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let folders = path.ancestors().skip(usize::from(!is_a_folder)).take_while(|folder| *folder != self.root);
        let folders: Vec<&Path> = folders.collect();
        name == ".git"
            || name == restore::WAITING
            || words::matches_any(COMPILED, &name)
            || folders.into_iter().rev().any(|folder| self.is_rebuilt(folder))
    }
}
