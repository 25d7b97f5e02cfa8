//! What a coding agent implements: its wire format, and what it keeps on this machine.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::replay::Replayer;
use super::result::OutputChange;
use super::transcript::{ContextSize, Record, Step};
use super::{Abilities, Event, EventKind, Outcome};
use crate::system::environment::Environment;

pub trait Agent: Sync {
    /// As it is typed.
    fn name(&self) -> &'static str;

    /// As its makers write it.
    fn title(&self) -> &'static str;

    /// `named` is the kind on the command line. `None` is an event that this version doesn't know.
    fn read_event(&self, named: Option<EventKind>, payload: &[u8]) -> Result<Option<Event>>;

    /// Whether it sent this payload, which has come through another agent's entry.
    fn is_the_sender(&self, _environment: &Environment, _payload: &Value) -> bool {
        false
    }

    fn abilities(&self, kind: EventKind) -> Abilities;

    /// Whether it says, reliably, that a hook has already sent it back from this stop.
    fn counts_its_stops(&self) -> bool {
        true
    }

    /// Whether a question may find nobody there, and end as a refusal.
    fn may_be_unattended(&self, _environment: &Environment) -> bool {
        false
    }

    /// What to print, for an outcome that fits the abilities. `None` lets the event go on untouched.
    fn answer(&self, environment: &Environment, event: &Event, outcome: Outcome) -> Option<String>;

    /// Another hook's answer, as the agent would take it. An error says what is wrong with it.
    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String>;

    /// The call's input in the agent's own shape, which is what an outcome replaces.
    fn input<'a>(&self, event: &'a Event) -> &'a Value;

    /// The call's result in the agent's own shape, with a change made. `None` if that changes nothing.
    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value>;

    /// Has the event show the input or output that `outcome` puts in its place.
    fn take_on(&self, event: &mut Event, outcome: &Outcome);

    fn transcript_steps(&self, line: &[u8]) -> Vec<Step>;

    fn transcript_record(&self, line: &[u8]) -> Option<Record>;

    /// For an event that doesn't name its own.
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

    /// Whether the model kept all its context through that part of a transcript, which must show the start of `turn`.
    fn is_unbroken(&self, _transcript: &Path, _bytes: Range<u64>, _turn: Option<&str>) -> bool {
        false
    }

    /// The size of the context at the newest reply after `offset`, which it moves on.
    fn context_tokens(&self, _transcript: &Path, _offset: &mut u64) -> Option<ContextSize> {
        None
    }

    /// The folder where the agent was started, if it tells its hooks. It doesn't follow `cd`.
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path>;

    /// The variables that a project's own files have the agent set for its hooks, weakest file first.
    fn project_variables(&self, _environment: &Environment, _project: &Path) -> Vec<ProjectVariables> {
        Vec::new()
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a>;
}

/// An agent's files, settings and process, for one project. Each answer is read when it is asked for.
pub trait Host {
    /// Where it keeps skills, rules and roles: the user's folder, then the project's.
    fn folders(&self) -> Vec<PathBuf>;

    /// The standing instructions that it loads into each session, nearest first.
    fn instruction_files(&self) -> Vec<PathBuf>;

    /// The files that this project's hooks are in, weakest first.
    fn settings_files(&self) -> Vec<PathBuf>;

    /// Whether a file's name makes it one of those, for any project and any agent.
    fn is_named_as_settings(&self, path: &Path) -> bool;

    /// All in a settings file's text that decides whether hooks run. `None` if it doesn't parse.
    fn hook_settings(&self, text: &str) -> Option<Value>;

    /// The folders that the user has given it to work in, beside the project, as it was started.
    fn added_folders(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Whether a subagent of this kind has no tool that edits.
    fn is_read_only(&self, _subagent_kind: &str) -> bool {
        false
    }

    fn mcp_servers(&self) -> Vec<McpServer> {
        Vec::new()
    }

    /// A folder that the model may read without the user being asked.
    fn readable_folder(&self, _event: &Event) -> Option<PathBuf> {
        None
    }

    /// At a session's start: the file whose text runs before each shell command.
    fn shell_start_file(&self) -> Option<&Path> {
        None
    }

    /// At a session's start: has the output of failing commands come as a ShellExit event, where no hook gets it.
    fn catch_failing_output(&self, _session: &str, _settings: &[(&str, &str)]) -> Result<()> {
        Ok(())
    }

    /// Whether its shell commands run where they can't write to its own files, so that their failures can't be caught.
    fn sandboxes_commands(&self) -> bool {
        false
    }

    /// Whether it offers a PowerShell tool, whose failures can't be caught.
    fn offers_powershell(&self) -> bool {
        false
    }

    /// The size in tokens at which it compacts, if the user has lowered it for all models or for this one.
    fn compacts_at(&self, _model: Option<&str>) -> Option<u64> {
        None
    }

    /// Whether a person is known to be at this session.
    fn is_attended(&self) -> bool {
        false
    }

    /// At a session's end: leaves a line of plain text in the terminal that the person has just quit to. False if
    /// they haven't, or it can't be reached.
    fn say_on_leaving(&self, _event: &Event, _line: &str) -> bool {
        false
    }

    fn output_token_limit(&self) -> Option<u64> {
        None
    }

    fn process(&self) -> Option<u32> {
        None
    }
}

pub struct McpServer {
    pub name: String,
    pub name_in_tools: String,
    pub is_for_every_project: bool,
}

pub struct ProjectVariables {
    pub file: PathBuf,
    pub values: Vec<(String, String)>,
}
