//! Codex CLI. It has Claude Code's events and file, but no way to ask, and one field that it doesn't know voids an answer.

mod adoption;
mod answer;
mod inquiry;
mod loading;
mod payload;
mod rehearsal;
mod replay;
mod scripted_model;
mod setup;
mod tool;
mod transcript;
mod trust;

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::plain_host::PlainHost;
use super::protocol::{self, changes, reply, text_result};
use super::spec::{AgentSpec, HookFile, Registration};
use crate::event::replay::Replayer;
use crate::event::result::OutputChange;
use crate::event::spending::Spending;
use crate::event::transcript::{ContextSize, Record, Step};
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;
use crate::system::json;
use crate::system::trace::Traced;

pub static SPEC: AgentSpec = AgentSpec {
    agent: &Codex,
    client: "codex",
    tested_with: Some("0.177.3"),
    folder: ".codex",
    moved_folder: Some(("CODEX_HOME", "")),
    user_file: "hooks.json",
    project_file: ".codex/hooks.json",
    managed_files: ["/etc/codex/hooks.json", "/etc/codex/hooks.json", r"C:\ProgramData\OpenAI\Codex\hooks.json"],
    instruction_files: &["AGENTS.md"],
    control_files: "*/.codex/hooks.json */.codex/config.toml /etc/codex/*",
    files_with_comments: &[],
    project_variable: None,
    shell_variables: &["CODEX_THREAD_ID", "CODEX_SANDBOX"],
    session_variable: None,
    switch_variables: &[],
    payload_marks: &["\"turn_id\"", "rollout-"],
    has_transcripts: true,
    replaces_any_output: true,
    rehearse: Some(rehearsal::play),
    adoption: Some(&adoption::ADOPTION),
    registration: Registration::HookFile(HookFile {
        events: &[
            (EventKind::SessionStart, "SessionStart"),
            (EventKind::UserPromptSubmit, "UserPromptSubmit"),
            (EventKind::PreToolUse, "PreToolUse"),
            (EventKind::PermissionRequest, "PermissionRequest"),
            (EventKind::PostToolUse, "PostToolUse"),
            (EventKind::SubagentStart, "SubagentStart"),
            (EventKind::SubagentStop, "SubagentStop"),
            (EventKind::Stop, "Stop"),
            (EventKind::PreCompact, "PreCompact"),
            (EventKind::SessionEnd, "SessionEnd"),
        ],
        status_line_file: None,
        has_a_version: false,
        is_flat: false,
        has_a_flat_policy: false,
        blocks_on_failure: false,
        required_field: Some(super::hook_file::required::ON_FAILURE),
        appends_its_payload: false,
        shows_errors: false,
        trusts_by_position: true,
        max_session_end_seconds: 3,
        timeout_units_per_second: 1,
        obstacles: setup::obstacles,
        loading: loading::LOADING,
    }),
};

pub struct Codex;

impl Agent for Codex {
    fn name(&self) -> &'static str {
        "codex"
    }

    fn title(&self) -> &'static str {
        "Codex"
    }
}

impl PayloadReader for Codex {
    fn read_event(&self, named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
        let fields = json::parse_object(bytes)?;
        let kind = fields["hook_event_name"].as_str().map_or(named, EventKind::named);
        Ok(kind.map(|kind| payload::read(kind, fields)))
    }

    // Codex's importer offers to copy Claude Code's entries, so its payloads can arrive through those.
    fn is_the_sender(&self, _: &Environment, payload: &Value) -> bool {
        let name = payload["transcript_path"].as_str().and_then(|path| path.rsplit(['/', '\\']).next());
        name.map_or(payload["turn_id"].is_string(), |name| name.starts_with("rollout-"))
    }

    fn input<'a>(&self, event: &'a Event) -> &'a Value {
        protocol::payload::input(event)
    }

    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value> {
        text_result::changed(&event.native["tool_response"], change)
    }

    fn take_on(&self, event: &mut Event, outcome: &Outcome) {
        changes::take_on(event, outcome, payload::read);
    }
}

impl Responder for Codex {
    fn question_tools(&self) -> &'static str {
        "request_user_input"
    }

    fn abilities(&self, kind: EventKind) -> Abilities {
        answer::abilities(kind)
    }

    fn answer(&self, _: &Environment, event: &Event, outcome: Outcome) -> Option<String> {
        answer::write(event, outcome)
    }

    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
        reply::read(kind, code, stdout, stderr)
    }
}

impl TranscriptReader for Codex {
    fn transcript_steps(&self, line: &[u8]) -> Vec<Step> {
        transcript::steps(&json::parse(line).traced().unwrap_or_default())
    }

    fn counts_tokens(&self) -> bool {
        true
    }

    fn spending(&self, line: &[u8]) -> Vec<Spending> {
        transcript::spending(line)
    }

    fn transcript_record(&self, line: &[u8]) -> Option<Record> {
        text_result::record(line, transcript::steps)
    }

    fn transcripts_folder(&self, environment: &Environment) -> Option<PathBuf> {
        Some(SPEC.user_folder(environment).traced().ok()?.join("sessions"))
    }

    fn replayer(&self, _: &Path) -> Option<Box<dyn Replayer>> {
        Some(Box::new(replay::Rollout::default()))
    }

    fn claims_transcript(&self, first_line: &[u8]) -> bool {
        json::parse(first_line).is_ok_and(|line| line["type"].is_string() && line["payload"].is_object())
    }

    fn context_tokens(&self, path: &Path, offset: &mut u64) -> Option<ContextSize> {
        transcript::context_tokens(path, offset).map(|tokens| ContextSize { tokens, model: None })
    }
}

impl HookEnvironment for Codex {
    // A payload's folder is the call's own, but the hook's shell starts where the agent did.
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path> {
        environment
            .variable_os("PWD")
            .map(Path::new)
            .filter(|folder| crate::system::files::paths::lead_to_same_file(folder, ".".as_ref()))
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(PlainHost { spec: &SPEC, environment, project })
    }
}
