//! A line of the audit log.

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use super::log::Log;
use crate::event::Verdict;

pub const VERSION: u32 = 1;

#[derive(Default, Serialize, Deserialize)]
pub struct Record {
    pub v: u32,
    pub time: Timestamp,
    pub session: Option<String>,
    /// The coding agent. `agent` is a subagent of it.
    #[serde(default = "super::first_client")]
    pub client: String,
    pub event: String,
    pub tool: Option<String>,
    pub summary: String,
    pub decision: Option<Verdict>,
    /// The feature that decided, or else the first that had something to say.
    pub feature: Option<String>,
    /// hooksmith's own time on the event.
    pub duration_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agent: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<String>,
    /// The guards were paused.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub paused: bool,
    /// The `time` of the line that asked about this call, which has now run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub asked_at: Option<Timestamp>,
    /// Prompts in the conversation so far.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turns: Option<u64>,
    /// From the conversation's first message to its last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub session_duration_ms: Option<i64>,
    /// The transcript was too long to finish this time, so the two figures are a lower bound.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub transcript: Vec<LoggedMessage>,
}

#[derive(Serialize, Deserialize)]
pub struct LoggedMessage {
    pub by: String,
    pub text: String,
}

impl Record {
    pub fn is_blocked(&self) -> bool {
        self.decision >= Some(Verdict::Ask)
    }
}

impl Store<'_> {
    pub fn audit_log(&self) -> Result<Log> {
        Ok(Log { path: self.path("audit.jsonl")? })
    }
}
