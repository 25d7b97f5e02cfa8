//! The branch that each command of a line runs on. A switch on the line is followed, as `cd` is.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::analysis::shell::{self, Command};
use crate::system::budget::Budget;
use crate::system::git::Repository;

#[derive(Clone, Debug, PartialEq)]
pub enum Branch {
    /// The branch's name, or the short commit id when none is checked out.
    Named(String),
    /// There is no repository here.
    None,
    /// It may be any, so no guard may take it for an unprotected one.
    Unknown,
}

const VALUED: &str = "-b -B -c -C --create --force-create --orphan --conflict --reason";
const CREATES: &str = "-b -B -c -C --create --force-create --orphan";

pub fn in_folder(folder: &Path, git_runs: &Budget) -> Branch {
    match Repository::containing(folder) {
        Some(repository) => repository.head(git_runs).map_or(Branch::Unknown, Branch::Named),
        None if folder.exists() => Branch::None,
        None => Branch::Unknown,
    }
}

/// The branch that each command runs on.
pub fn of_each(commands: &[Command], git_runs: &Budget) -> Vec<Branch> {
    let mut checkouts = Checkouts::default();
    commands.iter().map(|command| checkouts.follow(command, git_runs)).collect()
}

#[derive(Default)]
struct Checkouts {
    branches: BTreeMap<PathBuf, Branch>,
    /// Worktrees and clones that the line itself makes.
    made: BTreeMap<PathBuf, Branch>,
}

impl Checkouts {
    fn follow(&mut self, command: &Command, git_runs: &Budget) -> Branch {
        let git = shell::git::subcommand(command);
        let Some(folder) = git.as_ref().unwrap_or(command).known_path(".") else { return Branch::Unknown };
        let repository = Repository::containing(&folder);
        let made = folder.ancestors().find(|ancestor| self.made.contains_key(*ancestor));
        let branch = match made {
            Some(root) => self.made.entry(root.to_owned()).or_insert(Branch::Unknown),
            None => {
                let root = repository.as_ref().map_or(&folder, |repository| &repository.root);
                self.branches.entry(root.clone()).or_insert_with(|| in_folder(root, git_runs))
            }
        };
        let before = branch.clone();
        if command.is("gh glab") && command.has_word("checkout") {
            *branch = Branch::Unknown;
        }
        if let Some(git) = git {
            *branch = switched_to(&git, repository.as_ref(), git_runs).unwrap_or_else(|| branch.clone());
            self.made.extend(new_checkout(&git));
        }
        before
    }
}

fn named(name: &str) -> Branch {
    if shell::is_known(name) && name != "-" && !name.contains("@{") {
        Branch::Named(name.to_owned())
    } else {
        Branch::Unknown
    }
}

fn switched_to(git: &Command, repository: Option<&Repository>, git_runs: &Budget) -> Option<Branch> {
    let options = git.options(VALUED);
    let exists = |name: &str| repository.is_some_and(|repository| repository.has_branch(name, git_runs));
    if git.is("branch") && options.has("-m -M --move") && options.operands.len() == 1 {
        return Some(named(options.operand(0)));
    }
    if git.is("rebase stash") {
        return match (git.program.as_str(), &git.options("--onto -s -X -x --exec --strategy").operands[..]) {
            ("rebase", [_, name]) | ("stash", ["branch", name, ..]) => Some(named(name)),
            _ => None,
        };
    }
    if !git.is("switch checkout") {
        return None;
    }
    match (options.value(CREATES), &options.operands[..]) {
        // Creating a branch that exists fails, and a command after `;` then runs on the old branch.
        (Some(name), _) if options.has("-b -c --create") && exists(name) => Some(Branch::Unknown),
        (Some(name), _) => Some(named(name)),
        _ if options.has("-d --detach") => Some(Branch::Named("HEAD".to_owned())),
        (None, [name]) if options.has("-t --track") => {
            Some(named(name.split_once('/').map_or(name, |(_, branch)| branch)))
        }
        (None, [name]) if options.before_dashes != Some(0) => {
            let is_a_file =
                git.is("checkout") && (name.contains('*') || git.known_path(name).is_some_and(|path| path.exists()));
            (!is_a_file || exists(name)).then(|| named(name))
        }
        _ => None,
    }
}

fn new_checkout(git: &Command) -> Option<(PathBuf, Branch)> {
    let options = git.options(&format!("{VALUED} --branch --depth"));
    let (folder, otherwise) = match (git.program.as_str(), &options.operands[..]) {
        ("worktree", ["add", folder, start]) => (folder, named(start)),
        ("worktree", ["add", folder]) => (folder, named(folder.rsplit('/').next()?)),
        ("clone", [_, folder]) => (folder, Branch::Unknown),
        _ => return None,
    };
    Some((git.known_path(folder)?, options.value("-b -B --branch").map_or(otherwise, named)))
}
