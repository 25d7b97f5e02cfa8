//! One event, as features see it. What an agent doesn't say is `None`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use serde_json::Value;

use super::EventKind;
use super::call::{Action, Call, Edit};
use super::result::{CallResult, Failure};
use super::status::Status;

#[derive(Clone)]
pub struct Event {
    pub kind: EventKind,
    /// The session's ID. A subagent has that of its parent.
    pub session: Option<String>,
    pub subagent: Option<String>,
    pub subagent_kind: Option<String>,
    pub teammate: Option<String>,
    pub model: Option<String>,
    /// The model's own limit, in tokens.
    pub context_window: Option<u64>,
    /// The agent's current folder, which follows `cd`.
    pub folder: Option<PathBuf>,
    /// The folders that the user has opened together, where the agent says.
    pub workspace_folders: Vec<PathBuf>,
    /// An ID that changes with each prompt.
    pub turn: Option<String>,
    /// The transcript of the conversation that this event is about.
    pub transcript: Option<PathBuf>,
    /// In a replay, where the transcript ended at the time.
    pub transcript_end: Option<u64>,
    /// For people: a command, a path, a reason. Never a prompt, a file's content or a result.
    pub subject: Option<String>,
    pub start: Option<Start>,
    pub prompt: Option<Prompt>,
    pub call: Option<Call>,
    /// The same in the events before and after one call.
    pub call_id: Option<String>,
    /// How long the call ran, without the time that it waited for permission.
    pub call_duration: Option<Duration>,
    pub result: CallResult,
    /// The file or folder that an event other than a call is about.
    pub file: Option<PathBuf>,
    pub notice: Option<Notice>,
    pub message: Option<String>,
    pub last_reply: Option<String>,
    /// Why the turn failed.
    pub error: Option<String>,
    /// A hook has already sent the agent back from this stop.
    pub is_stopping_again: bool,
    pub background: Option<Vec<Task>>,
    pub status: Status,
    /// What the agent sent. Only the user's rules and programs look into it.
    pub native: Value,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Fresh,
    Resumed,
    Cleared,
    Compacted,
}

#[derive(Clone)]
pub struct Prompt {
    pub text: String,
    /// False for what the agent submits by itself, such as a finished subagent's notice.
    pub is_from_a_person: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Notice {
    InputNeeded,
    Idle,
}

#[derive(Clone)]
pub struct Task {
    pub id: Option<String>,
    pub is_running: bool,
    /// A shell command rather than a subagent. It may never end: a dev server doesn't.
    pub is_a_command: bool,
}

impl Event {
    /// An event of which nothing is known but its kind.
    pub fn empty(kind: EventKind) -> Self {
        Self {
            kind,
            session: None,
            subagent: None,
            subagent_kind: None,
            teammate: None,
            model: None,
            context_window: None,
            folder: None,
            workspace_folders: Vec::new(),
            turn: None,
            transcript: None,
            transcript_end: None,
            subject: None,
            start: None,
            prompt: None,
            call: None,
            call_id: None,
            call_duration: None,
            result: CallResult::default(),
            file: None,
            notice: None,
            message: None,
            last_reply: None,
            error: None,
            is_stopping_again: false,
            background: None,
            status: Status::default(),
            native: Value::Object(serde_json::Map::new()),
        }
    }

    pub fn session(&self) -> Option<&str> {
        self.session.as_deref()
    }

    pub fn subagent(&self) -> Option<&str> {
        self.subagent.as_deref()
    }

    /// The prompt, if a person typed it.
    pub fn typed_prompt(&self) -> Option<&str> {
        self.prompt.as_ref().filter(|prompt| prompt.is_from_a_person).map(|prompt| prompt.text.as_str())
    }

    pub fn tool(&self) -> Option<&str> {
        self.call.as_ref().map(|call| call.tool.as_str())
    }

    /// An error means that a guard can't know what the call would do.
    pub fn action(&self) -> Result<&Action> {
        self.call.as_ref().context("the payload names no tool")?.action.as_ref().map_err(|cause| anyhow!("{cause}"))
    }

    pub fn edits(&self) -> &[Edit] {
        self.call.as_ref().map_or(&[], Call::edits)
    }

    pub fn read_paths(&self) -> impl Iterator<Item = &Path> {
        let paths = match self.call.as_ref().map(|call| &call.action) {
            Some(Ok(Action::Read { paths, .. })) => paths.as_slice(),
            _ => &[],
        };
        paths.iter().map(PathBuf::as_path)
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.result.failure.as_ref()
    }

    /// The call has run, and has worked.
    pub fn has_succeeded(&self) -> bool {
        self.kind == EventKind::PostToolUse && self.failure().is_none()
    }

    /// Whether the conversation goes on after a compaction or a clear, without what the model had been told.
    pub fn has_lost_its_context(&self) -> bool {
        matches!(self.start, Some(Start::Cleared | Start::Compacted))
    }

    /// Whether any task is running, not counting the subagent that this event is about.
    pub fn has_background_work(&self) -> bool {
        self.background
            .iter()
            .flatten()
            .any(|task| task.is_running && (self.subagent.is_none() || task.id != self.subagent))
    }

    /// Whether that task is still running in the background. If the agent doesn't say, it is assumed to be.
    pub fn runs_in_the_background(&self, id: &str) -> bool {
        self.background.as_ref().is_none_or(|tasks| tasks.iter().any(|task| task.id.as_deref() == Some(id)))
    }

    /// A field that a user's rule names, with dots between the steps, as text.
    pub fn native_text(&self, dotted: &str) -> Option<Cow<'_, str>> {
        let value = self.native.pointer(&format!("/{}", dotted.replace('.', "/")))?;
        Some(value.as_str().map_or_else(|| value.to_string().into(), Cow::Borrowed))
    }
}
