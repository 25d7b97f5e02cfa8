//! Reads what Claude Code sends with an event. A field that is missing, or oddly typed, is `None`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::{mcp, output, tool};
use crate::agents::protocol::status;
use crate::event::call::{Call, MCP_PREFIX};
use crate::event::result::{CallResult, Failure};
use crate::event::{Event, EventKind, Notice, Prompt, Start, Task};
use crate::system::json;

/// The payload's own event name wins over `named`, since the client rejects an answer that
/// names another. `None` is an event that this version doesn't know.
pub fn parse(named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
    let fields = json::parse_object(bytes)?;
    let kind = match fields["hook_event_name"].as_str() {
        Some(name) if named != Some(EventKind::StatusLine) => EventKind::named(name),
        _ => named,
    };
    Ok(kind.map(|kind| read(kind, fields)))
}

pub fn read(kind: EventKind, fields: Value) -> Event {
    let owned = |field| text(&fields, field).map(str::to_owned);
    let path = |field| text(&fields, field).map(PathBuf::from);
    let call = call(&fields);
    Event {
        kind,
        session: owned("session_id"),
        subagent: owned("agent_id"),
        subagent_kind: owned("agent_type"),
        teammate: owned("teammate_name"),
        model: owned("model"),
        context_window: fields["context_window"]["context_window_size"].as_u64(),
        folder: path("cwd"),
        turn: owned("prompt_id"),
        transcript: path(if kind == EventKind::SubagentStop { "agent_transcript_path" } else { "transcript_path" }),
        transcript_end: None,
        subject: subject(kind, &fields).map(str::to_owned),
        start: start(&fields).filter(|_| kind == EventKind::SessionStart),
        prompt: prompt(&fields),
        result: result(kind, &fields, call.as_ref()),
        call,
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

fn text<'a>(fields: &'a Value, field: &str) -> Option<&'a str> {
    fields[field].as_str().filter(|text| !text.is_empty())
}

fn call(fields: &Value) -> Option<Call> {
    let mut call = tool::call(text(fields, "tool_name")?, &fields["tool_input"]);
    // A server's name may itself hold the two underscores that end it in a tool's.
    if let Some(name) = fields["mcp_server"]["name"].as_str().filter(|_| call.tool.starts_with(MCP_PREFIX)) {
        call.mcp_server = Some(mcp::as_in_tool_names(name));
    }
    Some(call)
}

fn error(fields: &Value) -> Option<&str> {
    text(fields, "error").filter(|_| fields["is_interrupt"] != true)
}

fn result(kind: EventKind, fields: &Value, call: Option<&Call>) -> CallResult {
    let failure = match kind {
        EventKind::PostToolUseFailure => Some(error(fields).map(output::failure).unwrap_or_default()),
        EventKind::ShellExit if fields["status"] != 0 => Some(Failure::default()),
        _ => None,
    };
    let Some(call) = call else { return CallResult { failure, ..CallResult::default() } };
    let mut result = output::read(call, &fields["tool_response"], failure);
    if let Some((printed, file)) = result.printed.as_mut().zip(capture_file(kind, fields)) {
        printed.ended_task = file.file_stem().and_then(|stem| stem.to_str()).map(str::to_owned);
    }
    result
}

/// At a shell's exit, the file that holds its output.
pub fn capture_file(kind: EventKind, fields: &Value) -> Option<&Path> {
    text(fields, "capture_file").filter(|_| kind == EventKind::ShellExit).map(Path::new)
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

fn of_call(folder: &Path, tool: &str, input: Value) -> Event {
    read(EventKind::PreToolUse, json!({"cwd": folder.to_string_lossy(), "tool_name": tool, "tool_input": input}))
}

pub fn of_command(folder: &Path, tool: &str, command: &str) -> Event {
    of_call(folder, tool, json!({"command": command}))
}

pub fn of_read(folder: &Path, file: &Path) -> Event {
    of_call(folder, "Read", json!({"file_path": file.to_string_lossy()}))
}

pub fn of_write(folder: &Path, file: &Path) -> Event {
    of_call(folder, "Write", json!({"file_path": file.to_string_lossy(), "content": "new text"}))
}

pub fn of_prompt(folder: &Path, prompt: &str) -> Event {
    read(EventKind::UserPromptSubmit, json!({"cwd": folder.to_string_lossy(), "prompt": prompt}))
}
