//! A line of the audit log.

use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Store;
use super::log::Log;
use crate::config::Config;
use crate::event::Verdict;
use crate::system::files::platform;
use crate::system::git::Repository;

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
    /// The `time` of the line that asked the question that `answer` is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub asked_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub answer: Option<Answer>,
    /// Something that is locked made the decision.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub locked: bool,
    #[serde(flatten)]
    pub origin: Option<Origin>,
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

/// No agent tells a hook what the user chose, so it is read from what became of the call.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    /// The call has run.
    Yes,
    /// The turn ended, and the call had not.
    No,
}

/// Who it was, where, and under which policy. Lines from earlier releases lack these.
#[derive(Serialize, Deserialize)]
pub struct Origin {
    /// `host/owner/name`, or the project's folder if it has no remote.
    pub repository: String,
    pub user: String,
    pub machine: String,
    pub policy: String,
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

pub fn repository_name(project: &Path) -> String {
    let repository = Repository::containing(project);
    let folder = || repository.as_ref().map_or_else(|| project.to_owned(), Repository::origin);
    let name = repository.as_ref().and_then(Repository::remote).unwrap_or_else(|| folder().to_string_lossy().into());
    // An address may have a token in its query.
    name.split('?').next().unwrap_or_default().to_owned()
}

impl Store<'_> {
    pub fn user_name(&self) -> String {
        let named = ["USER", "LOGNAME", "USERNAME"].iter().find_map(|name| self.environment.variable(name));
        named.map(str::to_owned).or_else(|| Some(platform::account()?.0)).unwrap_or_else(|| "unknown".to_owned())
    }

    pub fn origin(&self, config: &Config, project: &Path) -> Origin {
        Origin {
            repository: repository_name(project),
            user: self.user_name(),
            machine: super::team::options::machine(config),
            policy: config.policy_hash(),
        }
    }

    pub fn audit_log(&self) -> Result<Log> {
        Ok(Log { path: self.path("audit.jsonl")? })
    }
}
