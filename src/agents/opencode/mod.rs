//! opencode. It has no command hooks, so `plugin.js` turns its callbacks into payloads, and carries out the answers.

mod payload;
mod rehearsal;
mod setup;

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::plain_host::PlainHost;
use super::protocol::{self, changes, reply, text_result};
use super::spec::{AgentSpec, Plugin, Registration};
use crate::event::result::OutputChange;
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;
use crate::system::json;

pub static SPEC: AgentSpec = AgentSpec {
    agent: &Opencode,
    client: "opencode",
    tested_with: Some("1.19.5"),
    folder: ".config/opencode",
    moved_folder: Some(("XDG_CONFIG_HOME", "opencode")),
    user_file: "plugins/hooksmith.js",
    project_file: ".opencode/plugins/hooksmith.js",
    managed_files: [
        "/etc/opencode/hooksmith.js",
        "/Library/Application Support/opencode/hooksmith.js",
        r"C:\ProgramData\opencode\hooksmith.js",
    ],
    instruction_files: &["AGENTS.md", "CLAUDE.md"],
    control_files: "*/opencode/plugins/hooksmith.js */.opencode/plugins/hooksmith.js */opencode/hooksmith.js",
    files_with_comments: &["opencode/opencode.json"],
    project_variable: None,
    shell_variables: &["OPENCODE"],
    session_variable: None,
    switch_variables: &["OPENCODE_PURE"],
    payload_marks: &[],
    has_transcripts: false,
    replaces_any_output: true,
    rehearse: Some(rehearsal::play),
    adoption: None,
    registration: Registration::Plugin(Plugin {
        template: include_str!("plugin.js"),
        managed_list: "opencode.json",
        obstacles: setup::obstacles,
        flaws: setup::flaws,
        files: setup::plugins,
        callbacks: &[
            (EventKind::PreToolUse, "tool.execute.before"),
            (EventKind::PostToolUse, "tool.execute.after"),
            (EventKind::PostToolUse, "file.edited"),
            (EventKind::Stop, "session.idle"),
            (EventKind::Notification, "permission.asked"),
            (EventKind::UserPromptSubmit, "chat.message"),
            (EventKind::PreCompact, "session.compacting"),
            (EventKind::SessionStart, "session.created"),
        ],
    }),
};

pub struct Opencode;

impl Agent for Opencode {
    fn name(&self) -> &'static str {
        "opencode"
    }

    fn title(&self) -> &'static str {
        "opencode"
    }
}

impl PayloadReader for Opencode {
    fn read_event(&self, named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
        let fields = json::parse_object(bytes)?;
        Ok(named.map(|kind| payload::read(kind, fields)))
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

impl Responder for Opencode {
    fn question_tools(&self) -> &'static str {
        "question"
    }

    fn abilities(&self, kind: EventKind) -> Abilities {
        use EventKind::*;
        Abilities {
            deny: matches!(kind, PreToolUse | Stop),
            context: matches!(kind, SessionStart | UserPromptSubmit | PreToolUse | PostToolUse),
            context_limit: 9000,
            new_input: kind == PreToolUse,
            new_output: kind == PostToolUse,
            message: kind != SessionEnd,
            ..Abilities::default()
        }
    }

    fn counts_its_stops(&self) -> bool {
        false
    }

    fn answer(&self, _: &Environment, _: &Event, outcome: Outcome) -> Option<String> {
        let Outcome { decision, new_input, new_output, context, messages, .. } = outcome;
        let says_something = decision.is_some()
            || new_input.is_some()
            || new_output.is_some()
            || !context.is_empty()
            || !messages.is_empty();
        let answer = || json!({"deny": decision.map(|decision| decision.reason), "input": new_input, "output": new_output, "context": context, "messages": messages});
        says_something.then(|| answer().to_string())
    }

    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
        reply::read(kind, code, stdout, stderr)
    }
}

impl TranscriptReader for Opencode {}

impl HookEnvironment for Opencode {
    // The payload's folder is where it was started.
    fn project<'a>(&self, _: &'a Environment) -> Option<&'a Path> {
        None
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(PlainHost { spec: &SPEC, environment, project })
    }
}
