//! State that outlives one event, private to the user. Nothing is opened until it is needed.

mod announced;
pub mod approvals;
pub mod away;
pub mod checkpoints;
pub mod database;
pub mod failures;
mod fired;
pub mod index;
pub mod log;
pub mod model;
pub mod outputs;
pub mod pause;
mod payload_dedup;
pub mod record;
mod scratch;
pub mod session;
pub mod team;
pub mod trial;
pub mod usage;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::system::environment::Environment;

/// How long an event waits for another process before it goes on without that piece of state.
const LOCK_TIMEOUT: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct Store<'a> {
    environment: &'a Environment,
}

impl<'a> Store<'a> {
    pub fn new(environment: &'a Environment) -> Self {
        Self { environment }
    }

    fn path(&self, name: &str) -> Result<PathBuf> {
        Ok(self.environment.state_folder()?.join(name))
    }
}

/// The client for records that name none. They were stored when Claude Code was the only one.
fn first_client() -> String {
    crate::agents::DEFAULT.name().to_owned()
}
