//! A session's agents. AGENT_ROLES keeps the list, and SESSIONS and the status line show it.

use serde::{Deserialize, Serialize};

use crate::store::team::sessions::Agent;

pub const FILE: &str = "agents.v1.json";
/// This file exists while the parent has yet to hear a group's results.
pub const READY_FILE: &str = "agents-ready.v1";
/// The name of the pattern that the latest request asked for. PATTERN_HINTS writes it.
pub const ASKED_FILE: &str = "pattern-asked.v1.json";

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    pub agent: Agent,
    pub result: String,
    pub vote: Option<String>,
    /// The parent has been told of it.
    pub is_reported: bool,
    /// The user has since asked for something else, so no later stage builds on it.
    pub is_past: bool,
}
