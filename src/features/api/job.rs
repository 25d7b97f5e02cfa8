//! Work that a feature leaves to a process of its own, so that no event waits for it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::event::{Agent, Event, EventKind};

/// A job's input. Of the event it keeps only the kind, the session and the paths.
#[derive(Serialize, Deserialize)]
pub struct Job {
    pub agent: String,
    /// The project's folder, which need not be UTF-8.
    pub project: OsString,
    pub data: Value,
    kind: EventKind,
    session: Option<String>,
    subagent: Option<String>,
    folder: Option<PathBuf>,
    transcript: Option<PathBuf>,
}

impl Job {
    pub fn of(agent: &dyn Agent, event: &Event, project: &Path, data: Value) -> Self {
        Self {
            agent: agent.name().to_owned(),
            project: project.into(),
            data,
            kind: event.kind,
            session: event.session.clone(),
            subagent: event.subagent.clone(),
            folder: event.folder.clone(),
            transcript: event.transcript.clone(),
        }
    }

    pub fn event(&self) -> Event {
        Event {
            session: self.session.clone(),
            subagent: self.subagent.clone(),
            folder: self.folder.clone(),
            transcript: self.transcript.clone(),
            ..Event::empty(self.kind)
        }
    }
}
