//! `status --agent`: where hooksmith is installed in the other agents, and what works in each.

use std::path::Path;

use serde_json::{Value, json};

use super::agent_choice::AgentChoice;
use super::output::{self, BOLD, Cell, DIM, GREEN, PLAIN, RED};
use crate::agents::table;

use crate::config::Scope;
use crate::setup::claude::doctor::other_agents;
use crate::setup::install::hook_file::Target;
use crate::system::environment::Environment;

pub struct Installed {
    agent: &'static str,
    scope: Scope,
    file: std::path::PathBuf,
    /// `None` if it is not installed.
    pub runs: Option<bool>,
}

pub fn survey(environment: &Environment, project: &Path, choice: &AgentChoice, only: Option<Scope>) -> Vec<Installed> {
    let targets =
        choice.others().flat_map(|layout| Scope::ALL.map(|scope| Target { layout, environment, project, scope }));
    let look = |target: Target| {
        let runs = other_agents::in_scope(&target)
            .map(|findings| !findings.iter().any(crate::setup::claude::doctor::other_agents::keeps_it_from_running));
        Some(Installed { agent: target.layout.agent.name(), scope: target.scope, file: target.path().ok()?, runs })
    };
    targets.filter(|target| only.is_none_or(|scope| scope == target.scope)).filter_map(look).collect()
}

impl Installed {
    pub fn as_json(&self) -> Value {
        json!({"agent": self.agent, "scope": self.scope, "file": self.file, "installed": self.runs.is_some(), "runs": self.runs == Some(true)})
    }

    pub fn row(&self, environment: &Environment) -> Vec<Cell> {
        let state = match self.runs {
            None => (DIM, "not installed".to_owned()),
            Some(true) => (GREEN, "installed".to_owned()),
            Some(false) => (RED, format!("doesn't run: `hooksmith doctor --agent {}`", self.agent)),
        };
        vec![
            (BOLD, format!("{} {}", self.agent, self.scope)),
            state,
            (DIM, output::short_path(environment, &self.file)),
        ]
    }
}

pub fn print_what_works() {
    let row = |(index, row): (usize, Vec<&str>)| {
        row.iter().map(|text| (if index == 0 { BOLD } else { PLAIN }, (*text).to_owned())).collect()
    };
    say!("");
    output::table(&table::rows().into_iter().enumerate().map(row).collect::<Vec<_>>());
}
