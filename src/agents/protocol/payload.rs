//! The fields that every agent's payload names alike. A field that is missing, or oddly typed, is `None`.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::Value;

use super::status;
use crate::event::call::Call;
use crate::event::result::CallResult;
use crate::event::{Event, EventKind, Notice, Prompt, Start, Task};

/// The payload's own event name wins over the one on the command line, since a client rejects an answer that names
/// another event. `None` is an event that this version doesn't know.
pub fn kind(named: Option<EventKind>, fields: &Value) -> Option<EventKind> {
    match fields["hook_event_name"].as_str() {
        Some(name) if named != Some(EventKind::StatusLine) => EventKind::named(name),
        _ => named,
    }
}

/// Each agent has its own tools, so it reads `call` and `result` itself.
pub fn event(kind: EventKind, fields: Value, call: Option<Call>, result: CallResult) -> Event {
    let owned = |field| text(&fields, field).map(str::to_owned);
    let path = |field| text(&fields, field).map(PathBuf::from);
    Event {
        kind,
        session: owned("session_id"),
        subagent: owned("agent_id"),
        subagent_kind: owned("agent_type"),
        teammate: owned("teammate_name"),
        model: owned("model"),
        context_window: fields["context_window"]["context_window_size"].as_u64(),
        folder: path("cwd"),
        workspace_folders: Vec::new(),
        turn: owned("prompt_id"),
        transcript: path(if kind == EventKind::SubagentStop { "agent_transcript_path" } else { "transcript_path" }),
        transcript_end: None,
        subject: subject(kind, &fields).map(str::to_owned),
        start: start(&fields).filter(|_| kind == EventKind::SessionStart),
        prompt: prompt(&fields),
        result,
        call,
        call_id: owned("tool_use_id"),
        call_duration: fields["duration_ms"].as_u64().map(Duration::from_millis),
        file: path(if kind == EventKind::DirectoryAdded { "directory" } else { "file_path" }),
        notice: notice(&fields).filter(|_| kind == EventKind::Notification),
        message: owned("message"),
        last_reply: owned("last_assistant_message"),
        error: error(&fields).filter(|_| kind == EventKind::StopFailure).map(str::to_owned),
        is_stopping_again: fields["stop_hook_active"] == true,
        background: fields["background_tasks"].as_array().map(|tasks| tasks.iter().map(task).collect()),
        status: if kind == EventKind::StatusLine { status::read(&fields) } else { Default::default() },
        native: fields,
    }
}

/// The bytes that are the same for each hook that gets this event. An agent that runs its hooks one after another
/// gives each its own timestamp, so that is left out.
pub fn identity(event: &Event, payload: Vec<u8>) -> Vec<u8> {
    let Some(fields) = event.native.as_object().filter(|fields| fields.contains_key("timestamp")) else {
        return payload;
    };
    let others = fields.iter().filter(|(name, _)| *name != "timestamp");
    others.flat_map(|(_, value)| value.to_string().into_bytes()).collect()
}

pub fn input(event: &Event) -> &Value {
    &event.native["tool_input"]
}

pub fn text<'a>(fields: &'a Value, field: &str) -> Option<&'a str> {
    fields[field].as_str().filter(|text| !text.is_empty())
}

pub fn error(fields: &Value) -> Option<&str> {
    text(fields, "error").filter(|_| fields["is_interrupt"] != true)
}

fn start(fields: &Value) -> Option<Start> {
    Some(match text(fields, "source")? {
        "startup" => Start::Fresh,
        "resume" | "fork" => Start::Resumed,
        "clear" => Start::Cleared,
        "compact" => Start::Compacted,
        _ => return None,
    })
}

pub fn is_machine_made(prompt: &str) -> bool {
    prompt.trim_start().starts_with("<task-notification>")
}

fn prompt(fields: &Value) -> Option<Prompt> {
    let prompt = text(fields, "prompt")?;
    let is_from_a_person = matches!(text(fields, "source"), None | Some("user" | "sdk")) && !is_machine_made(prompt);
    Some(Prompt { text: prompt.to_owned(), is_from_a_person })
}

fn notice(fields: &Value) -> Option<Notice> {
    match text(fields, "notification_type")? {
        "idle_prompt" => Some(Notice::Idle),
        kind => (kind.ends_with("permission_prompt") || kind.ends_with("_dialog") || kind.ends_with("needs_input"))
            .then_some(Notice::InputNeeded),
    }
}

fn task(task: &Value) -> Task {
    Task {
        id: task["id"].as_str().map(str::to_owned),
        is_running: task["status"].as_str().is_none_or(|status| matches!(status, "running" | "pending")),
        is_a_command: task["type"] == "shell" || task["type"] == "monitor",
    }
}

fn subject(kind: EventKind, fields: &Value) -> Option<&str> {
    if text(fields, "tool_name").is_some() {
        let names =
            ["command", "file_path", "notebook_path", "pattern", "url", "query", "skill", "description", "path"];
        return names.iter().find_map(|name| fields["tool_input"][name].as_str());
    }
    let names: &[&str] = match kind {
        EventKind::UserPromptSubmit | EventKind::Stop => &[],
        EventKind::SubagentStart | EventKind::SubagentStop => &["agent_type"],
        _ => &[
            "file_path",
            "new_cwd",
            "notification_type",
            "task_subject",
            "command_name",
            "source",
            "trigger",
            "reason",
            "error",
        ],
    };
    names.iter().find_map(|name| text(fields, name))
}
