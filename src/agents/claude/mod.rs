//! Claude Code: its tools, answers, transcripts and files. What the other agents share with it is in `protocol/`.

pub mod adoption;
mod answer;
pub mod answer_review;
pub mod capture;
pub mod compaction;
pub mod files;
pub mod handler;
mod host;
pub mod loading;
pub mod matcher;
mod mcp;
mod output;
pub mod own_mod;
pub mod payload;
mod replay;
mod rewinds;
pub mod sample;
pub mod shape;
pub mod shell_exit;
mod spending;
mod steps;
mod tool;
mod transcript;
mod typed;
pub mod version;
mod zsh;

use super::protocol::{self, abilities, changes, reply};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::spec::{AgentSpec, Registration};
use crate::event::ProjectVariables;
use crate::event::replay::Replayer;
use crate::event::result::OutputChange;
use crate::event::spending::Spending;
use crate::event::transcript::{ContextSize, Record, Step};
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;
use crate::system::trace::Traced;

pub static SPEC: AgentSpec = AgentSpec {
    agent: &Claude,
    client: "claude",
    tested_with: Some("2.1.358"),
    folder: files::FOLDER,
    moved_folder: Some((files::FOLDER_VARIABLE, "")),
    user_file: "settings.json",
    project_file: ".claude/settings.json",
    managed_files: [
        "/etc/claude-code/managed-settings.d/hooksmith.json",
        "/Library/Application Support/ClaudeCode/managed-settings.d/hooksmith.json",
        r"C:\Program Files\ClaudeCode\managed-settings.d\hooksmith.json",
    ],
    instruction_files: &["CLAUDE.md", "CLAUDE.local.md"],
    control_files: "*/.claude/settings.json */.claude/settings.local.json */managed-settings.json */managed-settings.d/*.json",
    files_with_comments: &[],
    project_variable: Some(capture::PROJECT_VARIABLE),
    shell_variables: &["CLAUDECODE"],
    session_variable: Some("CLAUDE_CODE_SESSION_ID"),
    switch_variables: &["CLAUDE_CODE_SAFE_MODE", "CLAUDE_CODE_SIMPLE"],
    payload_marks: &[],
    has_transcripts: true,
    replaces_any_output: true,
    rehearse: None,
    adoption: Some(&adoption::ADOPTION),
    registration: Registration::LayeredSettings,
};

pub struct Claude;

impl Agent for Claude {
    fn name(&self) -> &'static str {
        "claude"
    }

    fn title(&self) -> &'static str {
        "Claude Code"
    }
}

impl PayloadReader for Claude {
    fn read_event(&self, named: Option<EventKind>, payload: &[u8]) -> Result<Option<Event>> {
        payload::parse(named, payload)
    }

    fn input<'a>(&self, event: &'a Event) -> &'a Value {
        protocol::payload::input(event)
    }

    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value> {
        output::changed(&event.native["tool_response"], change)
    }

    fn take_on(&self, event: &mut Event, outcome: &Outcome) {
        changes::take_on(event, outcome, payload::read);
    }
}

impl Responder for Claude {
    fn question_tools(&self) -> &'static str {
        // Only the user can end plan mode.
        "AskUserQuestion EnterPlanMode"
    }

    fn abilities(&self, kind: EventKind) -> Abilities {
        abilities::of(kind)
    }

    fn answer(&self, environment: &Environment, event: &Event, outcome: Outcome) -> Option<String> {
        answer::write(environment, event, outcome)
    }

    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
        reply::read(kind, code, stdout, stderr)
    }
}

impl TranscriptReader for Claude {
    fn transcript_steps(&self, line: &[u8]) -> Vec<Step> {
        steps::of_line(line)
    }

    fn transcript_record(&self, line: &[u8]) -> Option<Record> {
        transcript::record(line)
    }

    fn counts_tokens(&self) -> bool {
        true
    }

    fn spending(&self, line: &[u8]) -> Vec<Spending> {
        Vec::from_iter(spending::of_line(line))
    }

    fn records_requests_late(&self) -> bool {
        true
    }

    fn subagent_transcripts(&self, main: &Path, only: Option<&str>) -> Vec<PathBuf> {
        spending::subagent_transcripts(main, only)
    }

    fn transcripts_folder(&self, environment: &Environment) -> Option<PathBuf> {
        Some(files::user_folder(environment).traced().ok()?.join("projects"))
    }

    fn replayer(&self, transcript: &Path) -> Option<Box<dyn Replayer>> {
        Some(Box::new(replay::Conversation::of(transcript)))
    }

    fn compaction_windows(&self) -> Option<RangeInclusive<u64>> {
        Some(compaction::WINDOWS)
    }

    fn compaction_point(&self, window: u64) -> u64 {
        compaction::point(window)
    }

    fn is_unbroken(&self, transcript: &Path, bytes: Range<u64>, turn: Option<&str>) -> bool {
        rewinds::is_unbroken(transcript, bytes.start, bytes.end, turn).traced().unwrap_or(false)
    }

    fn context_tokens(&self, transcript: &Path, offset: &mut u64) -> Option<ContextSize> {
        transcript::context_tokens(transcript, offset)
    }
}

impl HookEnvironment for Claude {
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path> {
        environment.variable_os(SPEC.project_variable?).map(Path::new)
    }

    fn project_variables(&self, environment: &Environment, project: &Path) -> Vec<ProjectVariables> {
        files::project_variables(environment, project)
    }

    fn plugin_folder<'a>(&self, environment: &'a Environment) -> Option<&'a Path> {
        environment.variable_os("CLAUDE_PLUGIN_ROOT").map(Path::new)
    }

    fn may_be_unattended(&self, environment: &Environment) -> bool {
        environment.variable("CLAUDE_CODE_ENTRYPOINT") == Some("sdk-cli")
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(host::ClaudeHost { environment, project })
    }
}
