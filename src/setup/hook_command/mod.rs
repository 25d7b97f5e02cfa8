//! Whether the command of a hook can start, in any agent.

pub mod programs;
pub mod targets;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::analysis::shell::{self, Line, Surroundings};
use crate::system::environment::Environment;
use crate::system::files::typed_path;
use crate::system::git::Repository;

/// Where a client starts its hooks.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub environment: &'a Environment,
    pub project: &'a Path,
    /// The variables that the client sets.
    pub variables: &'a BTreeMap<String, String>,
}

impl Setting<'_> {
    /// Reads `text` as if it ran in `folder`, perhaps with one variable changed. Also returns the variables that it reads
    /// without setting them.
    pub fn follow(&self, text: &str, folder: &Path, changed: Option<(&str, &str)>) -> (Line, BTreeSet<String>) {
        let environment = self.environment;
        let asked = RefCell::new(BTreeSet::new());
        let path_variable = |name: &str| {
            asked.borrow_mut().insert(name.to_owned());
            let value = changed.filter(|(changed_name, _)| *changed_name == name).map(|(_, value)| value);
            let value =
                value.or_else(|| self.variables.get(name).map(String::as_str)).or_else(|| environment.variable(name));
            value.filter(|value| typed_path::is_whole(value)).map(str::to_owned)
        };
        let home =
            changed.filter(|(name, _)| *name == "HOME").map(|(_, home)| Path::new(home)).or(environment.home().ok());
        let repository =
            Repository::containing(self.project).map_or_else(|| self.project.to_owned(), |found| found.root);
        let line = shell::analyse(
            shell::Shell::Posix,
            text,
            &Surroundings { folder, home, repository: &repository, path_variable: &path_variable, wrappers: &[] },
        );
        (line, asked.into_inner())
    }
}

/// The parts of a finding that differ between clients.
pub struct Wording<'a> {
    pub client: &'a str,
    /// How a command names the project's folder.
    pub project_folder: &'a str,
    /// What the client does after a hook that can't start, such as "goes on without it".
    pub after_a_failure: &'a str,
    /// Whether it takes exit code 2 for a block.
    pub blocks_on_2: bool,
}

pub struct Command<'a> {
    pub setting: Setting<'a>,
    pub wording: Wording<'a>,
    pub text: &'a str,
    pub line: &'a Line,
    pub has_shell: bool,
}
