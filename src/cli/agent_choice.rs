//! `--agent`, on the commands that take it.

use clap::builder::PossibleValuesParser;

use crate::agents;
use crate::agents::spec::Layout;
use crate::system::environment::Environment;

const ALL: &str = "all";

#[derive(Clone, Default, clap::Args)]
pub struct AgentChoice {
    /// Which coding agent
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(agents::ALL.iter().map(|agent| agent.name()).chain([ALL])))]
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
        self.is_all() || self.agent.as_ref().is_none_or(|own| own.eq_ignore_ascii_case(name))
    }

    pub fn has_claude(&self) -> bool {
        self.wants(agents::DEFAULT.name())
    }

    /// The one that is named, or with `all` each that is known.
    pub fn others(&self) -> impl Iterator<Item = &'static Layout> {
        agents::OTHERS.iter().copied().filter(|layout| self.is_given() && self.wants(layout.agent.name()))
    }

    /// With `all`, only those that are on this machine.
    pub fn others_found(&self, environment: &Environment) -> Vec<&'static Layout> {
        self.others().filter(|layout| !self.is_all() || layout.is_found(environment)).collect()
    }
}
