//! The event's call, looked into: the commands that it runs, the files that it names, and its output.

use std::any::Any;
use std::cell::{OnceCell, RefCell};
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use serde_json::Value;

use super::arguments;
use super::branches::{self, Branch};
use super::budgets::Budgets;
use super::file_access::{self, FileAccess};
use super::search_intent::Intent;
use super::workspace::Workspace;
use crate::analysis::shell::{Command, Doubt, Line, Shell};
use crate::event::call::Action;
use crate::event::result::OutputChange;
use crate::event::{Agent, Event};

/// A file that a shell command has changed.
pub struct ShellEdit {
    /// With links resolved.
    pub path: PathBuf,
    /// `None` for a new file.
    pub before: Option<String>,
    /// The command's own words write it. Otherwise it only changed while the command ran.
    pub is_named: bool,
}

/// What is worked out once, for all features.
#[derive(Default)]
pub struct CallCache {
    line: OnceCell<Option<Line>>,
    handed_line: OnceCell<Option<Line>>,
    branches: OnceCell<Vec<Branch>>,
    files: OnceCell<Result<Vec<FileAccess>>>,
    discards: OnceCell<Box<dyn Any>>,
    shell_edits: OnceCell<Vec<ShellEdit>>,
}

#[derive(Clone, Copy)]
pub struct CallView<'a> {
    pub(super) event: &'a Event,
    pub(super) agent: &'a dyn Agent,
    pub(super) workspace: &'a Workspace<'a>,
    pub(super) budgets: &'a Budgets,
    pub(super) cache: &'a CallCache,
}

impl<'a> CallView<'a> {
    /// What git says that the call would discard. Two guards need it, and its type is theirs.
    pub fn discards<T: Any>(self, ask_git: impl FnOnce() -> T) -> Option<&'a T> {
        self.cache.discards.get_or_init(|| Box::new(ask_git())).downcast_ref()
    }

    /// Found once, since a formatter may change the files afterwards.
    pub fn shell_edits(self, find: impl FnOnce() -> Vec<ShellEdit>) -> &'a [ShellEdit] {
        self.cache.shell_edits.get_or_init(find)
    }

    /// `None` unless the call is a shell command.
    pub fn line(self) -> Option<&'a Line> {
        let analyse = || {
            let Action::Run { shell, line, folder } = self.event.action().ok()? else { return None };
            Some(self.workspace.analyse(*shell, line, folder.as_deref()))
        };
        self.cache.line.get_or_init(analyse).as_ref()
    }

    /// The call's shell line, or one found among the arguments of a tool that we don't know.
    pub fn any_line(self) -> Option<&'a Line> {
        let analyse = || {
            let (Action::Mcp { arguments, .. } | Action::Unknown { arguments }) = self.event.action().ok()? else {
                return None;
            };
            let (text, folder) = arguments::command(arguments)?;
            let mut line = self.workspace.analyse(Shell::of_the_system(), &text, folder.as_deref());
            line.commands
                .iter_mut()
                .chain(line.suspects.iter_mut().map(|(_, command)| command))
                .for_each(|command| command.doubt = Some(Doubt::HandedOn));
            Some(line)
        };
        self.line().or_else(|| self.cache.handed_line.get_or_init(analyse).as_ref())
    }

    pub fn commands(self) -> &'a [Command] {
        self.any_line().map_or(&[], |line| &line.commands)
    }

    /// The branch that the command at `index` runs on.
    pub fn branch_of(self, index: usize) -> Branch {
        self.cache
            .branches
            .get_or_init(|| branches::of_each(self.commands(), &self.budgets.git_runs))
            .get(index)
            .cloned()
            .unwrap_or(Branch::Unknown)
    }

    pub fn files(self) -> Result<&'a [FileAccess]> {
        let find = || Ok(file_access::of(self.event.action()?, self.commands(), self.workspace));
        self.cache.files.get_or_init(find).as_deref().map_err(|error| anyhow!("{error:#}"))
    }

    pub fn search_intent(self) -> Option<Intent> {
        Intent::of(self.event.action().ok()?, self.commands())
    }

    /// The call's input, in the agent's own format.
    pub fn input(self) -> &'a Value {
        self.agent.input(self.event)
    }

    /// Equal for two tries at one call. A model may word a command's description anew, so only what the call does counts.
    pub fn identity(self) -> String {
        match self.event.action() {
            Ok(Action::Run { line, folder, .. }) => format!("{folder:?} {line}"),
            _ => format!("{:?} {}", self.event.tool(), self.input()),
        }
    }

    /// The call's output with `change` applied, for an outcome's `new_output`.
    pub fn changed_output(self, change: OutputChange) -> Option<Value> {
        self.agent.changed_output(self.event, change)
    }

    /// All of the result's texts.
    pub fn output_text(self) -> String {
        let all = RefCell::new(Vec::new());
        self.changed_output(OutputChange::EachText(&|_, text| {
            all.borrow_mut().extend((!text.is_empty()).then(|| text.to_owned()));
            None
        }));
        all.into_inner().join("\n")
    }
}
