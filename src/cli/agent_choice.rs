//! `--agent`, on the commands that take it.

use std::path::Path;

use clap::builder::PossibleValuesParser;

use crate::agents;
use crate::config::Scope;
use crate::setup::install::site::Site;
use crate::setup::installers::{self, Installers};
use crate::system::environment::Environment;

const ALL: &str = "all";

#[derive(Clone, Default, clap::Args)]
pub struct AgentChoice {
    /// Which coding agent
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(agents::all().map(|agent| agent.name()).chain([ALL])))]
    agent: Option<String>,
}

impl AgentChoice {
    pub fn is_given(&self) -> bool {
        self.agent.is_some()
    }

    pub fn is_all(&self) -> bool {
        self.agent.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(ALL))
    }

    /// Without the flag, every agent's records are wanted.
    pub fn wants(&self, name: &str) -> bool {
        self.is_all() || self.agent.as_ref().is_none_or(|chosen| chosen.eq_ignore_ascii_case(name))
    }

    /// Fails unless this choice and `scope` are where our mod goes.
    pub fn check_mod(&self, scope: Scope) -> anyhow::Result<()> {
        let is_its_place = scope == Scope::User && self.wants(agents::DEFAULT.name());
        anyhow::ensure!(is_its_place, "the mod is only for {}, in user scope", agents::DEFAULT.title());
        Ok(())
    }

    /// The agents that a change is for. Without the flag that is the default agent.
    pub fn to_change<'a>(&self, environment: &'a Environment, project: &'a Path) -> Installers<'a> {
        let mut chosen = installers::all(environment, project);
        chosen.retain(|installer| match self.is_given() {
            true => self.wants(installer.site().spec.agent.name()),
            false => installer.site().is_default(),
        });
        chosen
    }

    /// The agents that a report is about. Without the flag those are the default agent, and each other that we are in.
    pub fn to_report<'a>(&self, environment: &'a Environment, project: &'a Path) -> Installers<'a> {
        let mut chosen = installers::all(environment, project);
        chosen.retain(|installer| match self.is_given() {
            true => self.wants(installer.site().spec.agent.name()),
            false => installer.site().is_default() || installers::is_in_use(installer.as_ref()),
        });
        chosen
    }
}

/// The start of the error when `--agent all` stops at one agent's file.
pub fn all_was_stopped_by(site: Site) -> String {
    format!("no agent was changed, because of {}'s file (`--agent NAME` changes another all the same)", site.title())
}
