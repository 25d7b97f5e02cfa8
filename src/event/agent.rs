//! What a coding agent implements so that its events can be handled, with one trait for each job.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::abilities::Abilities;
use super::facts::Event;
use super::host::Host;
use super::kind::EventKind;
use super::outcome::Outcome;
use super::replay::Replayer;
use super::result::OutputChange;
use super::spending::Spending;
use super::transcript::{ContextSize, Record, Step};
use crate::system::environment::Environment;

pub trait Agent: PayloadReader + Responder + TranscriptReader + HookEnvironment + Sync {
    /// The value of `--agent`.
    fn name(&self) -> &'static str;

    /// The product's name, as its makers write it.
    fn title(&self) -> &'static str;
}

/// Turns a payload into an event, and changes the call within that payload.
pub trait PayloadReader {
    /// `named` is the kind on the command line. `None` is an event that this version doesn't know.
    fn read_event(&self, named: Option<EventKind>, payload: &[u8]) -> Result<Option<Event>>;

    /// Whether this agent sent a payload that arrived through another agent's entry.
    fn is_the_sender(&self, _environment: &Environment, _payload: &Value) -> bool {
        false
    }

    /// The call's input in the agent's own shape, which is what an outcome replaces.
    fn input<'a>(&self, event: &'a Event) -> &'a Value;

    /// The call's result in the agent's own shape, with a change made. `None` if that changes nothing.
    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value>;

    /// Updates the event with the new input or output in `outcome`, so that later features see it.
    fn take_on(&self, event: &mut Event, outcome: &Outcome);
}

/// Turns an outcome into the agent's answer.
pub trait Responder {
    fn abilities(&self, kind: EventKind) -> Abilities;

    /// The names of the tools with which the model asks the user something.
    fn question_tools(&self) -> &'static str {
        ""
    }

    /// Whether a stop's payload reliably says that a hook has already blocked this stop once.
    fn counts_its_stops(&self) -> bool {
        true
    }

    /// What to print, for an outcome that fits the abilities. `None` lets the event go on untouched.
    fn answer(&self, environment: &Environment, event: &Event, outcome: Outcome) -> Option<String>;

    /// The reverse, for a program that a rule runs. An error says what is wrong with its answer.
    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String>;
}

/// Reads the agent's record of a conversation. The defaults are for an agent whose format isn't known.
pub trait TranscriptReader {
    fn transcript_steps(&self, _line: &[u8]) -> Vec<Step> {
        Vec::new()
    }

    fn transcript_record(&self, _line: &[u8]) -> Option<Record> {
        None
    }

    /// Whether `spending` finds any in its transcripts.
    fn counts_tokens(&self) -> bool {
        false
    }

    fn spending(&self, _line: &[u8]) -> Vec<Spending> {
        Vec::new()
    }

    /// Whether a request is written soon after its calls have been announced, without waiting for their results.
    fn records_requests_late(&self) -> bool {
        false
    }

    /// The transcripts of a session's subagents, or of the one with this ID.
    fn subagent_transcripts(&self, _main: &Path, _only: Option<&str>) -> Vec<PathBuf> {
        Vec::new()
    }

    /// A session's transcript, for an event that doesn't name it.
    fn transcript_of(&self, _environment: &Environment, _session: &str) -> Option<PathBuf> {
        None
    }

    /// Where it keeps the user's conversations.
    fn transcripts_folder(&self, _environment: &Environment) -> Option<PathBuf> {
        None
    }

    fn replayer(&self, _transcript: &Path) -> Option<Box<dyn Replayer>> {
        None
    }

    /// Whether a transcript that starts with this line is this agent's. One that no agent claims is the default agent's.
    fn claims_transcript(&self, _first_line: &[u8]) -> bool {
        false
    }

    /// The windows that `install --compact-at` can give it. `None` if it has no such setting.
    fn compaction_windows(&self) -> Option<RangeInclusive<u64>> {
        None
    }

    /// The size of context at which it compacts, with such a window.
    fn compaction_point(&self, window: u64) -> u64 {
        window
    }

    /// Whether the model lost none of its context, to a compaction or a rewind, within `bytes` of the transcript,
    /// and had no edit rejected for misquoting a file.
    /// If `turn` is given, its start must be among those bytes.
    fn is_unbroken(&self, _transcript: &Path, _bytes: Range<u64>, _turn: Option<&str>) -> bool {
        false
    }

    /// The size of the context at the newest reply after `offset`. It advances `offset` past what it has read.
    fn context_tokens(&self, _transcript: &Path, _offset: &mut u64) -> Option<ContextSize> {
        None
    }
}

/// What the agent tells a hook through its variables.
pub trait HookEnvironment {
    /// The folder where the agent was started, if it tells its hooks. It doesn't follow `cd`.
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path>;

    /// The variables that a project's own files have the agent set for its hooks, weakest file first.
    fn project_variables(&self, _environment: &Environment, _project: &Path) -> Vec<ProjectVariables> {
        Vec::new()
    }

    /// The folder of the plugin whose entry started this hook, if it was a plugin's.
    fn plugin_folder<'a>(&self, _environment: &'a Environment) -> Option<&'a Path> {
        None
    }

    /// Whether the session may be running without a person, so that a question would end as a refusal.
    fn may_be_unattended(&self, _environment: &Environment) -> bool {
        false
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a>;
}

pub struct ProjectVariables {
    pub file: PathBuf,
    pub values: Vec<(String, String)>,
}
