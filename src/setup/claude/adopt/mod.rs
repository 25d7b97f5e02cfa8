//! Says what would replace each of the user's hooks, and plans that replacement.

mod circumstances;
mod found;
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
use self::job::Job;
use super::hooks::Inventory;
use crate::config::{Config, Scope};
use crate::system::environment::Environment;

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
    /// A rule file, with the content that was read.
    SwitchOff(Vec<u8>),
}

#[derive(Default)]
pub struct Item {
    pub id: String,
    pub agent: &'static str,
    pub event: String,
    /// One line, without secrets.
    pub command: String,
    pub file: PathBuf,
    pub line: Option<usize>,
    /// Whose config its replacement goes to.
    pub scope: Option<Scope>,
    pub removal: Option<Removal>,
    pub job: Option<Job>,
    pub import: Option<Import>,
    pub is_understood: bool,
    /// It runs before calls, so it may be all that stops one.
    pub is_a_guard: bool,
    pub can_block: bool,
    /// Our guards and the import stopped each call that it was seen to stop.
    pub is_matched: bool,
    pub doubts: Vec<String>,
    /// Why it is left alone, whatever would replace it.
    pub obstacle: Option<String>,
}

impl Item {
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
    circumstances::weigh(environment, project, inventory, config, &mut items);
    items
}
