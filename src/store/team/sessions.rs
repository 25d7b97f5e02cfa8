//! The sessions that are running.

use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Team, parsed, unowned};
use crate::system::files::platform;

pub(super) const TABLE: &str = "sessions";
const WHILE_ITS_PROCESS_LIVES: Duration = Duration::from_secs(24 * 3600);

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Working,
    Waiting,
    #[default]
    Idle,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Agent {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub role: Option<String>,
    pub started: Timestamp,
    pub stopped: Option<Timestamp>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Presence {
    pub id: String,
    #[serde(default = "crate::store::first_client")]
    pub client: String,
    /// The repository, the same for each clone and worktree.
    pub project: String,
    pub folder: String,
    pub branch: Option<String>,
    pub machine: String,
    pub process: Option<u32>,
    pub model: Option<String>,
    pub state: State,
    pub started: Timestamp,
    pub seen: Timestamp,
    pub agents: Vec<Agent>,
}

pub fn short_id(id: &str) -> &str {
    crate::system::text::display::head(id, 8)
}

impl Team<'_> {
    pub fn announce(&self, presence: &Presence, lifetime: Duration) -> Result<()> {
        // Without Redis we can see whether the process has died, so an idle session can stay listed.
        let lifetime = if presence.process.is_some() && !self.has_redis() {
            lifetime.max(WHILE_ITS_PROCESS_LIVES)
        } else {
            lifetime
        };
        self.shared(|backend| backend.put(TABLE, &presence.id, &unowned(presence)?, lifetime).map(drop))
    }

    pub fn leave(&self, id: &str) -> Result<()> {
        self.shared(|backend| backend.remove(TABLE, &[id.to_owned()], ""))
    }

    /// Oldest first.
    pub fn sessions(&self) -> Result<Vec<Presence>> {
        let machine = self.machine();
        // From inside a sandbox, where the state is read-only, no other process can be seen.
        let is_alive = |presence: &Presence| {
            presence.machine != machine
                || presence.process.is_none_or(platform::is_running)
                || self.store.is_mounted_read_only()
        };
        let mut sessions: Vec<Presence> =
            parsed(self.shared(|backend| backend.list(TABLE))?).filter(is_alive).collect();
        sessions.sort_by_key(|presence| presence.started);
        Ok(sessions)
    }
}
