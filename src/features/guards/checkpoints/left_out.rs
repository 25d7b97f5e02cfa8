//! What is not worth a copy, since a build or an install makes it again.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::features::Context;
use crate::store::checkpoints::restore;
use crate::system::git::query::GitQuery;
use crate::system::text::words;
use crate::system::trace::Traced;

const ALWAYS_REBUILT: &str = ".git node_modules bower_components __pycache__ .venv .tox .nox .next .nuxt .turbo .svelte-kit .parcel-cache .terraform \
     .dart_tool .gradle .pytest_cache .mypy_cache .ruff_cache .pnpm-store .cache DerivedData *.egg-info";
/// In a repository these may hold sources, so there they are left out only if git ignores them.
const USUALLY_REBUILT: &str = "target dist build out coverage htmlcov venv .build _build deps Pods";
/// These are left out only if git ignores them.
const REBUILT_IF_IGNORED: &str = "vendor bin obj";
const COMPILED: [&str; 6] = [".pyc", ".pyo", ".o", ".class", ".tsbuildinfo", ".DS_Store"];
/// These are saved, but losing one isn't reported.
const MINOR: &str = "*.log *.tmp *.pid *.lock *.swp *.out .coverage";

pub fn is_minor(path: &Path) -> bool {
    words::matches_any(MINOR, &path.file_name().unwrap_or_default().to_string_lossy())
}

pub fn is_rebuilt_file(name: &[u8]) -> bool {
    name == b".git"
        || name.starts_with(restore::WAITING.as_bytes())
        || COMPILED.iter().any(|ending| name.ends_with(ending.as_bytes()))
}

/// How to tell whether git ignores a folder.
#[derive(Clone, Copy)]
pub enum Ignored<'a> {
    Ask(&'a GitQuery),
    /// git has listed the paths as not ignored.
    Nothing,
    Unknown,
}

pub struct LeftOut<'a> {
    root: &'a Path,
    ignored: Ignored<'a>,
    state_folder: Option<PathBuf>,
    folders: RefCell<HashMap<PathBuf, bool>>,
}

impl<'a> LeftOut<'a> {
    pub fn new(context: &Context, root: &'a Path, ignored: Ignored<'a>) -> Self {
        let state_folder = context
            .store
            .checkpoints()
            .traced()
            .ok()
            .and_then(|store| Some(context.workspace.resolved(store.folder.parent()?)));
        Self { root, ignored, state_folder, folders: RefCell::default() }
    }

    fn is_rebuilt(&self, folder: &Path) -> bool {
        let judge = || {
            let name = folder.file_name().unwrap_or_default().to_string_lossy();
            let is_ignored = || match self.ignored {
                Ignored::Ask(git) => Some(git.ignores(folder).is_some()),
                Ignored::Nothing => Some(false),
                Ignored::Unknown => None,
            };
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
        let folders = path.ancestors().skip(usize::from(!is_a_folder)).take_while(|folder| *folder != self.root);
        let folders: Vec<&Path> = folders.collect();
        (path != self.root && is_rebuilt_file(path.file_name().unwrap_or_default().as_encoded_bytes()))
            || folders.into_iter().rev().any(|folder| self.is_rebuilt(folder))
    }
}
