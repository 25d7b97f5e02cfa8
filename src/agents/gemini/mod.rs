//! Gemini CLI. A question would hang a headless run, so it is never asked one.

mod adoption;
mod loading;
mod payload;
mod rehearsal;
mod scripted_model;
mod setup;
mod transcript;

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::plain_host::PlainHost;
use super::protocol::{self, changes, reply, text_result};
use super::spec::{AgentSpec, HookFile, Registration};
use crate::event::result::OutputChange;
use crate::event::spending::Spending;
use crate::event::transcript::{Record, Step};
use crate::event::{
    Abilities, Agent, Event, EventKind, HookEnvironment, Host, Outcome, PayloadReader, Responder, TranscriptReader,
};
use crate::system::environment::Environment;
use crate::system::json;
use crate::system::trace::Traced;

pub static SPEC: AgentSpec = AgentSpec {
    agent: &Gemini,
    client: "gemini",
    tested_with: Some("0.72.0"),
    folder: ".gemini",
    moved_folder: Some(("GEMINI_CLI_HOME", ".gemini")),
    user_file: "settings.json",
    project_file: ".gemini/settings.json",
    managed_files: [
        "/etc/gemini-cli/settings.json",
        "/Library/Application Support/GeminiCli/settings.json",
        r"C:\ProgramData\gemini-cli\settings.json",
    ],
    instruction_files: &["GEMINI.md"],
    control_files: "*/.gemini/settings.json */.gemini/trustedFolders.json */gemini-cli/settings.json */GeminiCli/settings.json",
    files_with_comments: &[".gemini/settings.json", "gemini-cli/settings.json", "GeminiCli/settings.json"],
    project_variable: Some("GEMINI_PROJECT_DIR"),
    shell_variables: &["GEMINI_CLI"],
    session_variable: None,
    switch_variables: &[],
    payload_marks: &["\"timestamp\""],
    has_transcripts: true,
    replaces_any_output: true,
    rehearse: Some(rehearsal::play),
    adoption: Some(&adoption::ADOPTION),
    registration: Registration::HookFile(HookFile {
        // `PreCompress` is left out: it fires before every request, whether or not anything is compressed.
        events: &[
            (EventKind::SessionStart, "SessionStart"),
            (EventKind::UserPromptSubmit, "BeforeAgent"),
            (EventKind::PreToolUse, "BeforeTool"),
            (EventKind::PostToolUse, "AfterTool"),
            (EventKind::Notification, "Notification"),
            (EventKind::Stop, "AfterAgent"),
            (EventKind::SessionEnd, "SessionEnd"),
        ],
        status_line_file: None,
        has_a_version: false,
        is_flat: false,
        has_a_flat_policy: false,
        blocks_on_failure: true,
        required_field: None,
        appends_its_payload: false,
        shows_errors: true,
        trusts_by_position: false,
        max_session_end_seconds: 5,
        timeout_units_per_second: 1000,
        obstacles: setup::obstacles,
        loading: loading::LOADING,
    }),
};

/// The client cuts a long result to this many characters from its start and end, but never an error.
const KEPT: [usize; 2] = [8_000, 32_000];

fn within_the_limit(text: String) -> String {
    let [head, tail] = KEPT;
    let Some(left_out) = text.chars().count().checked_sub(head + tail).filter(|count| *count > 1000) else {
        return text;
    };
    let part = |skipped: usize, taken: usize| text.chars().skip(skipped).take(taken).collect::<String>();
    format!(
        "{}\n[hooksmith: {left_out} characters are left out here. To see them, ask for a smaller part.]\n{}",
        part(0, head),
        part(head + left_out, tail)
    )
}

pub struct Gemini;

impl Agent for Gemini {
    fn name(&self) -> &'static str {
        "gemini"
    }

    fn title(&self) -> &'static str {
        "Gemini CLI"
    }
}

impl PayloadReader for Gemini {
    fn read_event(&self, named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
        let fields = json::parse_object(bytes)?;
        let kind = fields["hook_event_name"].as_str().map_or(named, |name| SPEC.event_named(name));
        Ok(kind.map(|kind| payload::read(kind, fields)))
    }

    // `gemini hooks migrate` copies Claude Code's entries.
    fn is_the_sender(&self, environment: &Environment, payload: &Value) -> bool {
        payload["session_id"].as_str().is_some_and(|session| environment.variable("GEMINI_SESSION_ID") == Some(session))
    }

    fn input<'a>(&self, event: &'a Event) -> &'a Value {
        protocol::payload::input(event)
    }

    fn changed_output(&self, event: &Event, change: OutputChange) -> Option<Value> {
        let old = &event.native["tool_response"]["llmContent"];
        match change {
            OutputChange::Printed(text) => Some(payload::with_output(old.as_str()?, text).into()),
            _ => text_result::changed(old, change),
        }
    }

    fn take_on(&self, event: &mut Event, outcome: &Outcome) {
        changes::take_on_at(event, outcome, "/tool_response/llmContent", payload::read);
    }
}

impl Responder for Gemini {
    fn question_tools(&self) -> &'static str {
        "ask_user"
    }

    fn abilities(&self, kind: EventKind) -> Abilities {
        use EventKind::*;
        Abilities {
            deny: matches!(kind, PreToolUse | UserPromptSubmit | Stop),
            context: matches!(kind, SessionStart | UserPromptSubmit | PostToolUse),
            context_limit: 9000,
            new_input: kind == PreToolUse,
            new_output: kind == PostToolUse,
            halt: matches!(kind, PreToolUse | PostToolUse),
            message: !matches!(kind, Notification | SessionEnd),
            ..Abilities::default()
        }
    }

    fn counts_its_stops(&self) -> bool {
        false
    }

    fn answer(&self, _: &Environment, event: &Event, outcome: Outcome) -> Option<String> {
        let mut answer = json!({});
        let context = outcome.context.join("\n\n");
        // Gemini drops context when the output is replaced, so the context is appended to the new output.
        let replaced = outcome.new_output.map(|output| {
            format!("{}\n{context}", within_the_limit(text_result::in_place_of_an_error(event, &output, "")))
        });
        if let Some(reason) = outcome.decision.map(|decision| decision.reason).or(replaced) {
            answer = json!({"decision": "deny", "reason": reason});
        } else if let Some(input) = outcome.new_input {
            answer["hookSpecificOutput"] = json!({"tool_input": input});
        } else if !context.is_empty() {
            answer["hookSpecificOutput"] = json!({"additionalContext": context});
        }
        if !outcome.messages.is_empty() {
            answer["systemMessage"] = json!(outcome.messages.join("\n"));
        }
        if let Some(reason) = outcome.halt {
            (answer["continue"], answer["stopReason"]) = (json!(false), json!(reason));
        }
        (answer != json!({})).then(|| answer.to_string())
    }

    fn read_answer(&self, kind: EventKind, code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
        reply::read(kind, code, stdout, stderr)
    }
}

impl TranscriptReader for Gemini {
    fn transcript_steps(&self, line: &[u8]) -> Vec<Step> {
        transcript::steps(&json::parse(line).traced().unwrap_or_default())
    }

    fn counts_tokens(&self) -> bool {
        true
    }

    fn spending(&self, line: &[u8]) -> Vec<Spending> {
        Vec::from_iter(transcript::spending(line))
    }

    fn transcript_record(&self, line: &[u8]) -> Option<Record> {
        text_result::record(line, transcript::steps)
    }
}

impl HookEnvironment for Gemini {
    fn project<'a>(&self, environment: &'a Environment) -> Option<&'a Path> {
        environment.variable_os(SPEC.project_variable?).map(Path::new)
    }

    fn host<'a>(&self, environment: &'a Environment, project: &'a Path) -> Box<dyn Host + 'a> {
        Box::new(PlainHost { spec: &SPEC, environment, project })
    }
}
