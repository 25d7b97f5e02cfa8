//! GitHub Copilot CLI. With its events named in PascalCase, its payloads are close to Claude Code's.

mod adoption;
mod answer;
mod loading;
mod payload;
mod rehearsal;
mod setup;
mod transcript;
mod vs_code;

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::plain_host::PlainHost;
use super::protocol::{self, changes, reply, text_result};
use super::spec::{AgentSpec, HookFile, Registration};
use crate::event::result::OutputChange;
use crate::event::transcript::{Record, Step};
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;
use crate::system::json;
use crate::system::trace::Traced;

pub static SPEC: AgentSpec = AgentSpec {
    agent: &Copilot,
    client: "copilot",
    tested_with: Some("1.0.102"),
    folder: ".copilot",
    moved_folder: Some(("COPILOT_HOME", "")),
    user_file: "hooks/hooksmith.json",
    project_file: ".github/hooks/hooksmith.json",
    managed_files: [
        "/etc/github-copilot/policy.d/hooksmith.json",
        "/etc/github-copilot/policy.d/hooksmith.json",
        r"C:\ProgramData\GitHub\Copilot\policy.d\hooksmith.json",
    ],
    instruction_files: &["AGENTS.md", "CLAUDE.md", ".github/copilot-instructions.md"],
    control_files: "*/.copilot/hooks/*.json */.copilot/settings.json */.github/hooks/*.json \
        */.github/copilot/settings*.json */github-copilot/policy.d/* */Copilot/policy.d/*",
    files_with_comments: &[".copilot/settings.json"],
    project_variable: Some("COPILOT_PROJECT_DIR"),
    shell_variables: &["COPILOT_CLI"],
    session_variable: None,
    switch_variables: &[],
    payload_marks: &["\"timestamp\""],
    has_transcripts: true,
    replaces_any_output: true,
    rehearse: Some(rehearsal::play),
    adoption: Some(&adoption::ADOPTION),
    registration: Registration::HookFile(HookFile {
        events: &[
            (EventKind::SessionStart, "SessionStart"),
            (EventKind::UserPromptSubmit, "UserPromptSubmit"),
            (EventKind::PreToolUse, "PreToolUse"),
            (EventKind::PostToolUse, "PostToolUse"),
            (EventKind::PostToolUseFailure, "PostToolUseFailure"),
            (EventKind::Notification, "Notification"),
            (EventKind::SubagentStart, "SubagentStart"),
            (EventKind::SubagentStop, "SubagentStop"),
            (EventKind::Stop, "Stop"),
            (EventKind::PreCompact, "PreCompact"),
            (EventKind::SessionEnd, "SessionEnd"),
        ],
        status_line_file: Some("settings.json"),
        has_a_version: true,
        is_flat: false,
        has_a_flat_policy: true,
        blocks_on_failure: true,
        required_field: None,
        appends_its_payload: false,
        shows_errors: false,
        trusts_by_position: false,
        max_session_end_seconds: 5,
        timeout_units_per_second: 1,
        obstacles: setup::obstacles,
        loading: loading::LOADING,
    }),
};

pub struct Copilot;

impl Agent for Copilot {
    fn name(&self) -> &'static str {
        "copilot"
    }

    fn title(&self) -> &'static str {
        "Copilot CLI"
    }
}

impl PayloadReader for Copilot {
    fn read_event(&self, named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
        let fields = json::parse_object(bytes)?;
        Ok(payload::kind(named, &fields).map(|kind| payload::read(kind, fields)))
    }

    // A Claude Code that Copilot starts inherits the variable too, but its payloads have no timestamp.
    fn is_the_sender(&self, environment: &Environment, payload: &Value) -> bool {
        let is_a_tool_of_vs_code = || vs_code::call(payload["tool_name"].as_str()?, &Value::Null);
        payload.get("timestamp").is_some()
            && (environment.variable_os("COPILOT_CLI").is_some()
                || (payload["tool_use_id"].is_string() && is_a_tool_of_vs_code().is_some()))
    }

    fn input<'a>(&self, event: &'a Event) -> &'a Value {
        protocol::payload::input(event)
    }

    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value> {
        let old = &event.native["tool_result"]["text_result_for_llm"];
        match change {
            OutputChange::Printed(text) => Some(format!("{text}\n{}", payload::split_ending(old.as_str()?).1).into()),
            _ => text_result::changed(old, change),
        }
    }

    fn take_on(&self, event: &mut Event, outcome: &Outcome) {
        changes::take_on_at(event, outcome, "/tool_result/text_result_for_llm", payload::read);
    }
}

impl Responder for Copilot {
    fn question_tools(&self) -> &'static str {
        "ask_user AskUserQuestion"
    }

    fn abilities(&self, kind: EventKind) -> Abilities {
        answer::abilities(kind)
    }

    fn answer(&self, environment: &Environment, event: &Event, outcome: Outcome) -> Option<String> {
        match event.kind.is_hook() && vs_code::is_the_sender(environment, &event.native) {
            true => vs_code::answer(event, outcome),
            false => answer::write(event, outcome),
        }
    }

    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
        reply::read(kind, code, stdout, stderr)
    }
}

impl TranscriptReader for Copilot {
    fn transcript_steps(&self, line: &[u8]) -> Vec<Step> {
        transcript::steps(&json::parse(line).traced().unwrap_or_default())
    }

    fn transcript_record(&self, line: &[u8]) -> Option<Record> {
        text_result::record(line, transcript::steps)
    }

    fn transcript_of(&self, environment: &Environment, session: &str) -> Option<PathBuf> {
        let name = Path::new(session).file_name()?;
        Some(SPEC.user_folder(environment).traced().ok()?.join("session-state").join(name).join("events.jsonl"))
    }
}

impl HookEnvironment for Copilot {
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path> {
        environment.variable_os(SPEC.project_variable?).map(Path::new)
    }

    // A hook can't tell whether Copilot runs headless, with `-p`.
    fn may_be_unattended(&self, _: &Environment) -> bool {
        true
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(PlainHost { spec: &SPEC, environment, project })
    }
}
