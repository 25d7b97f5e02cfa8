//! What kind of place a path is: the project, a temp folder, the home folder or the system's.

use std::path::{Path, PathBuf};

use crate::features::Workspace;
use crate::features::api::workspace::TreeKind;
use crate::system::files::typed_path::TypedPath;
use crate::system::git::Repository;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Zone {
    /// Any of the session's trees.
    Project,
    Temp,
    Home,
    System,
    Elsewhere,
}

/// Paths given to it have their links resolved.
pub struct Zones<'a> {
    workspace: &'a Workspace<'a>,
    /// The project's main checkout, or else the folder where the agent started.
    pub project: PathBuf,
    home: Option<PathBuf>,
    /// The temp folders that the user's variables name.
    temp: Vec<PathBuf>,
}

impl<'a> Zones<'a> {
    pub fn of(workspace: &'a Workspace) -> Self {
        let real = |path: &Path| workspace.resolved(path);
        let temp = workspace.temp_folders().map(real);
        Self { workspace, project: workspace.trees.main_root(), home: workspace.home().map(real), temp: temp.collect() }
    }

    /// Whether `path` is the home folder or holds it.
    pub fn holds_home(&self, path: &Path) -> bool {
        let typed = TypedPath::of(path);
        typed.depth() == 0 || typed.holds_a_profile() || self.home.as_ref().is_some_and(|home| home.starts_with(path))
    }

    /// Whether `path` is in a temp folder, and in no worktree of a repository that lives elsewhere.
    pub fn is_scratch(&self, path: &Path) -> bool {
        let path = self.workspace.resolved(path);
        self.zone(&path) == Zone::Temp
            && Repository::containing(&path).is_none_or(|repository| self.zone(&repository.origin()) == Zone::Temp)
    }

    /// The innermost place wins, since one may lie inside another.
    pub fn zone(&self, path: &Path) -> Zone {
        // The folder that a project was checked out into is nobody's scratch space, even under /tmp.
        let is_beside_project = |temp: &Path| {
            let top = |path: &Path| Some(path.strip_prefix(temp).ok()?.iter().next()?.to_owned());
            top(path).is_some() && top(path) == top(&self.project)
        };
        let typed = TypedPath::of(path);
        let usual = typed.temp_folder();
        let temp = self.temp.iter().chain(&usual).filter(|temp| !is_beside_project(temp) && temp.parent().is_some());
        let tree = self.workspace.trees.holding(path);
        // A scratch repository doesn't become a project by the agent standing in it.
        let tree = tree
            .as_ref()
            .filter(|tree| tree.kind != TreeKind::Visited || !temp.clone().any(|temp| tree.root.starts_with(temp)));
        let places = temp
            .map(|temp| (temp, Zone::Temp))
            .chain(self.home.iter().map(|home| (home, Zone::Home)))
            .chain(tree.map(|tree| (&tree.root, Zone::Project)));
        match places.filter(|(place, _)| path.starts_with(place)).max_by_key(|(place, _)| place.as_os_str().len()) {
            Some((_, zone)) => zone,
            None if typed.is_in_system_folder() => Zone::System,
            None => Zone::Elsewhere,
        }
    }
}
