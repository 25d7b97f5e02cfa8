//! Where the agent works: its project, its repository, and what paths and commands mean there.

mod trees;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::analysis::shell::{self, Line, Shell, Surroundings};
use crate::config::option::Tightens;
use crate::config::{Config, Opt, scope};
use crate::system::environment::Environment;
use crate::system::files::paths::{self, GlobRoots};
use crate::system::files::platform;
use crate::system::files::typed_path;
use crate::system::git::identity::Identity;

pub use trees::{AddedFolders, TreeKind, Trees};

/// Changing it needs trust, since a wrapper's own arguments are not judged as files.
pub static WRAPPERS: Opt<Vec<&str>> = Opt::list(
    "command_guard.wrappers",
    &[],
    |named| {
        if named.trim().is_empty() {
            Err("name a program, such as `with-env` or `tool run`".to_owned())
        } else {
            Ok(())
        }
    },
    "Further programs that run the command after them, such as `with-env` or `tool run`",
)
.tightens(Tightens::Never)
.undermines("*");

pub struct Workspace<'a> {
    /// The folder where the agent was started, or its counterpart in the worktree that it has moved to.
    pub project: &'a Path,
    pub trees: Trees<'a>,
    working_folder: PathBuf,
    /// The folder that the repository's config is in.
    configured_folder: Option<&'a Path>,
    environment: &'a Environment,
    config: &'a Config,
    resolved: RefCell<BTreeMap<PathBuf, PathBuf>>,
}

impl<'a> Workspace<'a> {
    pub fn new(
        environment: &'a Environment,
        config: &'a Config,
        project: &'a Path,
        working_folder: Option<&Path>,
        added: AddedFolders<'a>,
    ) -> Self {
        let working_folder = working_folder.unwrap_or(project).to_owned();
        Self {
            project,
            trees: Trees::new(project, working_folder.clone(), environment.home().ok(), added),
            working_folder,
            configured_folder: config.files().find_map(scope::project_of),
            environment,
            config,
            resolved: RefCell::default(),
        }
    }

    /// For a made-up project, which the config is not in.
    pub fn start_globs_at_the_project(&mut self) {
        self.configured_folder = None;
    }

    pub fn home(&self) -> Option<&'a Path> {
        self.environment.home().ok()
    }

    pub fn working_folder(&self) -> &Path {
        &self.working_folder
    }

    /// A path from a tool's input, as the agent reads it.
    pub fn absolute(&self, path: &Path) -> PathBuf {
        paths::starting_at(self.working_folder(), self.home(), path)
    }

    /// Where an absolute path really leads. It is cached, since each of many rules may ask.
    pub fn resolved(&self, path: &Path) -> PathBuf {
        self.resolved.borrow_mut().entry(path.to_owned()).or_insert_with(|| paths::resolve(path)).clone()
    }

    fn covers_from(&self, root: PathBuf, glob: &str, path: &Path) -> bool {
        let home = self.home().filter(|_| glob.starts_with('~')).map(|home| self.resolved(home));
        GlobRoots { project: root, home }.covers(glob, path)
    }

    /// Where a user's glob starts for `path`: at the repository's config, in whichever of its checkouts holds the path.
    pub fn glob_root(&self, path: &Path) -> PathBuf {
        self.trees.counterpart(self.configured_folder.unwrap_or(self.project), path)
    }

    /// Whether a glob that loosens a guard matches `path`. It applies in the project and its worktrees.
    pub fn exempts(&self, glob: &str, path: &Path) -> bool {
        self.covers_from(self.glob_root(path), glob, path)
    }

    /// Whether a glob that protects matches `path`. Unlike `exempts`, it is also tried from the top of any other
    /// checkout or added folder that holds the path.
    pub fn covers(&self, glob: &str, path: &Path) -> bool {
        self.exempts(glob, path)
            || self.trees.top_of(path).is_some_and(|top| self.covers_from(top, glob, path))
            || self.covers_from_the_real_home(glob, path)
    }

    /// Setting HOME must not move a locked glob away from the files that it protects.
    fn covers_from_the_real_home(&self, glob: &str, path: &Path) -> bool {
        static HOME: OnceLock<Option<PathBuf>> = OnceLock::new();
        let real = || HOME.get_or_init(|| platform::account().map(|(_, home)| paths::resolve(&home))).clone();
        glob.starts_with('~')
            && !self.config.locks.is_empty()
            && GlobRoots { project: self.project.to_owned(), home: real() }.covers(glob, path)
    }

    pub fn repository_root(&self) -> &Path {
        self.trees.project_root()
    }

    /// The project's key, which is equal in every clone and worktree.
    pub fn key(&self) -> String {
        Identity::of(self.project, self.home()).key()
    }

    /// Where hooksmith keeps the user's config and its state.
    pub fn own_folders(&self) -> Vec<&'a Path> {
        [self.environment.config_folder(), self.environment.state_folder()].into_iter().flatten().collect()
    }

    /// The managed configs and the folders of their profiles, which need not exist.
    pub fn managed_places(&self) -> Vec<PathBuf> {
        self.environment.managed_configs().into_iter().flat_map(|file| [scope::profiles_beside(&file), file]).collect()
    }

    /// Parses a shell line. It starts in `folder`, or else in the agent's working folder.
    pub fn analyse(&self, shell: Shell, command: &str, folder: Option<&Path>) -> Line {
        // Only paths, since any other value could be a secret that a message would then show.
        let path_variable =
            |name: &str| self.environment.variable(name).filter(|value| typed_path::is_whole(value)).map(str::to_owned);
        let folder = folder.map(|folder| self.absolute(folder));
        let folder = folder.as_deref().unwrap_or(self.working_folder());
        let repository = self.repository_root();
        shell::analyse(
            shell,
            command,
            &Surroundings {
                folder,
                home: self.home(),
                repository,
                path_variable: &path_variable,
                wrappers: &self.config.get(&WRAPPERS),
            },
        )
    }

    /// The temp folders that the user's variables name.
    pub fn temp_folders(&self) -> impl Iterator<Item = &'a Path> {
        let names: &[&str] = if cfg!(windows) { &["TMPDIR", "TEMP", "TMP"] } else { &["TMPDIR"] };
        // A variable must not make a scratch folder of one that a locked guard protects.
        let names = if self.config.locks.is_empty() { names } else { &[] };
        names.iter().filter_map(|name| self.environment.variable_os(name)).map(Path::new)
    }

    /// Where programs are looked for.
    pub fn search_path(&self) -> &'a OsStr {
        self.environment.variable_os("PATH").unwrap_or_default()
    }
}
