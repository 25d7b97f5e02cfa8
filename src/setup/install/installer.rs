//! What `install`, `uninstall`, `status` and `doctor` ask of each agent.

use std::path::PathBuf;

use anyhow::Result;

use super::diagnosis::Diagnosis;
use super::installation::{Health, Installation};
use super::program::Spelling;
use super::site::Site;
use crate::config::{Config, Scope};
use crate::setup::journal::Plan;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum StatusLineChoice {
    /// Leave yours in place
    Keep,
    /// Use hooksmith's until `uninstall` gives yours back
    Replace,
}

#[derive(Clone, Copy)]
pub enum CompactAt {
    /// The agent chooses.
    Auto,
    Tokens(u64),
}

#[derive(Clone, Copy)]
pub struct Request {
    pub scope: Scope,
    pub status_line: StatusLineChoice,
    /// `None` keeps the way in which the present entries name the program.
    pub spelling: Option<Spelling>,
    pub adds_the_mod: bool,
    /// Whether a call is blocked when the program is missing or fails. `None` keeps what the present entries do.
    pub is_required: Option<bool>,
    /// `None` leaves the agent's compaction alone.
    pub compact_at: Option<CompactAt>,
}

/// No method writes anything. A change is returned as a plan, which the journal carries out.
pub trait Installer {
    fn site(&self) -> Site<'_>;

    fn supports(&self, scope: Scope) -> bool {
        scope != Scope::Local
    }

    fn plan_install(&self, request: Request) -> Result<Plan>;

    /// Examines the files as they will be after `plan`. Adds a note to the plan for each obstacle, and returns whether
    /// none was found.
    fn vet(&self, scope: Scope, config: &Config, plan: &mut Plan) -> Result<bool>;

    /// The command of the user's own status line, if ours would take its place.
    fn displaced_status_line(&self, _scope: Scope) -> Result<Option<String>> {
        Ok(None)
    }

    fn plan_removal(&self, scope: Scope) -> Result<Plan>;

    /// Removes our mod alone.
    fn plan_mod_removal(&self) -> Result<Plan> {
        Ok(Plan::default())
    }

    /// What each of the agent's files holds of ours, weakest scope first. It only reads files, so an event may call it.
    fn survey(&self) -> Result<Vec<Installation>>;

    /// A closer look at one surveyed file, which may start the agent's client.
    fn health(&self, installation: &Installation, config: &Config) -> Health;

    /// The hooks file of our plugin from the agent's own marketplace, if that is enabled.
    fn marketplace_plugin(&self) -> Option<PathBuf> {
        None
    }

    /// Whether any of the agent's managed files has our entries.
    fn has_managed_entries(&self) -> bool {
        self.survey().unwrap_or_default().iter().any(|file| file.scope == Scope::Managed && file.is_installed)
    }

    /// The names of the mods that come with the project, and that can overrule our denials. An event may call it.
    fn mods_of_the_project(&self) -> Vec<String> {
        Vec::new()
    }

    fn diagnose(&self) -> Result<Diagnosis>;

    /// Plans the repairs that have one right answer, in one scope's file or in all.
    fn plan_repairs(&self, _scope: Option<Scope>) -> Result<Plan> {
        Ok(Plan::default())
    }
}
