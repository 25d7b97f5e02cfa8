//! Cursor, from its documents and from public captures of its payloads. It has not been run.

mod loading;
mod payload;

use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::plain_host::PlainHost;
use super::protocol::{self, changes, reply};
use super::spec::{AgentSpec, HookFile, Place, Registration};
use crate::analysis::finding::Finding;
use crate::event::result::OutputChange;
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;
use crate::system::json;

pub static SPEC: AgentSpec = AgentSpec {
    agent: &Cursor,
    client: "cursor-agent",
    tested_with: None,
    folder: ".cursor",
    moved_folder: None,
    user_file: "hooks.json",
    project_file: ".cursor/hooks.json",
    managed_files: [
        "/etc/cursor/hooks.json",
        "/Library/Application Support/Cursor/hooks.json",
        r"C:\ProgramData\Cursor\hooks.json",
    ],
    instruction_files: &["AGENTS.md"],
    control_files: "*/.cursor/hooks.json /etc/cursor/hooks.json */Cursor/hooks.json",
    files_with_comments: &[".cursor/hooks.json"],
    project_variable: Some("CURSOR_PROJECT_DIR"),
    shell_variables: &["CURSOR_AGENT"],
    session_variable: None,
    switch_variables: &[],
    payload_marks: &["\"cursor_version\""],
    has_transcripts: false,
    replaces_any_output: false,
    rehearse: None,
    adoption: None,
    registration: Registration::HookFile(HookFile {
        events: &[
            (EventKind::SessionStart, "sessionStart"),
            (EventKind::UserPromptSubmit, "beforeSubmitPrompt"),
            (EventKind::PreToolUse, "preToolUse"),
            (EventKind::PostToolUse, "postToolUse"),
            (EventKind::PostToolUseFailure, "postToolUseFailure"),
            (EventKind::Stop, "stop"),
            (EventKind::PreCompact, "preCompact"),
            (EventKind::SessionEnd, "sessionEnd"),
        ],
        status_line_file: None,
        has_a_version: true,
        is_flat: true,
        has_a_flat_policy: false,
        blocks_on_failure: false,
        required_field: Some(("failClosed", "true")),
        appends_its_payload: true,
        shows_errors: false,
        trusts_by_position: false,
        max_session_end_seconds: 5,
        timeout_units_per_second: 1,
        obstacles,
        loading: loading::LOADING,
    }),
};

fn obstacles(place: &Place) -> Vec<Finding> {
    let is_a_link = place.is_in_project && place.document.path.ancestors().take(2).any(Path::is_symlink);
    let finding = Finding::error("agent-file-void", "Cursor ignores this whole file, since it or its folder is a link");
    Vec::from_iter(is_a_link.then(|| finding.fix("put a real file here")))
}

pub struct Cursor;

impl Agent for Cursor {
    fn name(&self) -> &'static str {
        "cursor"
    }

    fn title(&self) -> &'static str {
        "Cursor"
    }
}

impl PayloadReader for Cursor {
    fn read_event(&self, named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
        ensure!(!bytes.is_empty(), "its entry got no payload; the user can mend that with `hooksmith doctor --fix`");
        let fields = json::parse_object(bytes)?;
        let kind = fields["hook_event_name"].as_str().map_or(named, |name| SPEC.event_named(name));
        Ok(kind.map(|kind| payload::read(kind, fields)))
    }

    fn is_the_sender(&self, _: &Environment, payload: &Value) -> bool {
        payload["cursor_version"].is_string()
    }

    fn input<'a>(&self, event: &'a Event) -> &'a Value {
        protocol::payload::input(event)
    }

    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value> {
        match change {
            OutputChange::EachText(replace) => changes::replace_each_text(&payload::mcp_output(event)?, replace),
            _ => None,
        }
    }

    fn take_on(&self, event: &mut Event, outcome: &Outcome) {
        if let Some(input) = &outcome.new_input {
            event.native["tool_input"] = input.clone();
            *event = payload::read(event.kind, event.native.take());
        }
        if let Some(output) = outcome.new_output.as_ref().filter(|_| payload::mcp_output(event).is_some()) {
            event.native["tool_output"] = output.to_string().into();
            *event = payload::read(event.kind, event.native.take());
        }
    }
}

impl Responder for Cursor {
    // It doesn't enforce `ask` on `preToolUse`, and replaces only the output of an MCP tool.
    fn abilities(&self, kind: EventKind) -> Abilities {
        use EventKind::*;
        Abilities {
            deny: matches!(kind, PreToolUse | UserPromptSubmit | Stop),
            context: matches!(kind, SessionStart | UserPromptSubmit | PreToolUse | PostToolUse | PostToolUseFailure),
            context_limit: 9000,
            new_input: kind == PreToolUse,
            new_output: kind == PostToolUse,
            only_mcp_output: true,
            ..Abilities::default()
        }
    }

    fn answer(&self, _: &Environment, event: &Event, outcome: Outcome) -> Option<String> {
        let mut answer = match (event.kind, outcome.decision.map(|decision| decision.reason)) {
            (_, None) => json!({}),
            (EventKind::PreToolUse, Some(reason)) => {
                json!({"permission": "deny", "user_message": reason, "agent_message": reason})
            }
            (EventKind::UserPromptSubmit, Some(reason)) => json!({"continue": false, "user_message": reason}),
            (_, Some(reason)) => json!({"followup_message": reason}),
        };
        let additions = [
            ("updated_input", outcome.new_input),
            ("updated_mcp_tool_output", outcome.new_output.filter(|_| payload::mcp_output(event).is_some())),
            ("additional_context", (!outcome.context.is_empty()).then(|| outcome.context.join("\n\n").into())),
        ];
        additions.into_iter().for_each(|(name, value)| value.into_iter().for_each(|value| answer[name] = value));
        (answer != json!({})).then(|| answer.to_string())
    }

    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
        reply::read(kind, code, stdout, stderr)
    }
}

// The format of its transcripts isn't documented.
impl TranscriptReader for Cursor {}

impl HookEnvironment for Cursor {
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path> {
        environment.variable_os(SPEC.project_variable?).map(Path::new)
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(PlainHost { spec: &SPEC, environment, project })
    }
}
