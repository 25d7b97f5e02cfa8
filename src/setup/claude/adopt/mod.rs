//! Says what would replace each of the user's hooks, and plans that replacement.

mod circumstances;
mod description;
mod found;
mod found_elsewhere;
mod hookify;
pub mod import;
mod inline_guard;
pub mod job;
mod notifier;
mod one_liner;
pub mod plan;

use std::path::{Path, PathBuf};

use serde::Serialize;

use self::import::Import;
use self::job::{Evidence, Job};
use super::hooks::Inventory;
use super::hooks::disabled::DisabledHook;
use crate::agents::spec::{Adoption, AgentSpec};
use crate::config::{Config, Scope};
use crate::event::EventKind;
use crate::setup::install::site::Site;
use crate::setup::live::launch::Launch;
use crate::system::environment::Environment;

const SPREADS: &str = "its replacement would hold in your other agents too";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    /// It was understood in full, and its replacement does all that it did.
    Certain,
    /// The differences are known, or a comparison found none.
    Likely,
    /// Something of ours does the same kind of job.
    Unsure,
}

pub enum Removal {
    Disable,
    /// Another agent's hook.
    TakeOut(Box<DisabledHook>),
    /// A rule file, with the content that was read.
    SwitchOff(Vec<u8>),
}

/// A hook before calls, and how to run it as its agent would.
pub struct Guard {
    pub adoption: &'static Adoption,
    pub matcher: String,
    pub launch: Launch,
    /// Its command and its scripts.
    pub code: String,
    /// What it seems to look at, beside the command or the file's name.
    pub blind_spot: Option<&'static str>,
}

impl Guard {
    fn new(adoption: &'static Adoption, matcher: &str, launch: Launch, evidence: &Evidence) -> Self {
        Self {
            adoption,
            matcher: matcher.to_owned(),
            launch,
            code: evidence.code.clone(),
            blind_spot: evidence.blind_spot(),
        }
    }
}

pub struct Item {
    pub id: String,
    pub spec: &'static AgentSpec,
    /// As its file has it.
    pub event: String,
    pub kind: Option<EventKind>,
    /// One line, without secrets.
    pub command: String,
    pub file: PathBuf,
    pub line: Option<usize>,
    /// Whose config its replacement goes to.
    pub scope: Option<Scope>,
    pub removal: Option<Removal>,
    pub job: Option<Job>,
    /// What it says of itself.
    pub description: Option<String>,
    pub import: Option<Import>,
    pub is_understood: bool,
    /// It runs before calls, so it may be all that stops one.
    pub is_a_guard: bool,
    pub can_block: bool,
    /// `None` if running it alone would not show what it stops.
    pub guard: Option<Guard>,
    /// Our guards and the import stopped each call that it was seen to stop.
    pub is_matched: bool,
    pub doubts: Vec<String>,
    /// Why it is left alone, whatever would replace it.
    pub obstacle: Option<String>,
}

impl Item {
    fn new(spec: &'static AgentSpec, id: String, file: &Path) -> Self {
        Self {
            id,
            spec,
            event: String::new(),
            kind: None,
            command: String::new(),
            file: file.to_owned(),
            line: None,
            scope: None,
            removal: None,
            job: None,
            description: None,
            import: None,
            is_understood: false,
            is_a_guard: false,
            can_block: false,
            guard: None,
            is_matched: false,
            doubts: Vec::new(),
            obstacle: None,
        }
    }

    pub fn is_in_a_trusted_folder(&self, environment: &Environment, project: &Path) -> bool {
        let site = Site { spec: self.spec, environment, project };
        self.spec.adoption.is_some_and(|adoption| site.with_scene(adoption.trusts_the_folder))
    }

    /// The guard to run, if only that can show whether the hook may go.
    pub fn guard_to_compare(&self) -> Option<&Guard> {
        let seems_a_guard = self.can_block || self.job == Some(Job::Secrets);
        self.guard.as_ref().filter(|_| seems_a_guard && !self.is_understood && self.obstacle.is_none())
    }

    /// `None` if nothing would replace it.
    pub fn certainty(&self) -> Option<Certainty> {
        self.import.as_ref().map(|_| match () {
            () if self.is_understood && self.doubts.is_empty() => Certainty::Certain,
            () if self.is_understood || self.is_matched => Certainty::Likely,
            () => Certainty::Unsure,
        })
    }

    /// A guard never goes on a guess.
    pub fn is_offered(&self) -> bool {
        let is_a_guess = self.is_a_guard && !self.is_understood && !self.is_matched;
        self.import.is_some() && self.obstacle.is_none() && !is_a_guess
    }
}

/// Nothing is run.
pub fn survey(environment: &Environment, project: &Path, inventory: &Inventory, config: &Config) -> Vec<Item> {
    let mut items = found::all(environment, project, inventory);
    found_elsewhere::add_all(environment, project, inventory, &mut items);
    circumstances::weigh(environment, project, inventory, config, &mut items);
    items
}
