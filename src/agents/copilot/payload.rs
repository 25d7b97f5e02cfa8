//! Reads what Copilot CLI sends with an event.

use std::path::PathBuf;

use serde_json::Value;

use crate::agents::protocol::tools::{self, text};
use crate::agents::protocol::{failure, patch, payload, status, text_result};
use crate::event::call::{Action, Call, Change, Edit, Replacement, Shell};
use crate::event::result::{CallResult, Printed};
use crate::event::status::Status;
use crate::event::{Event, EventKind, Start};
use crate::system::text::words;

const INTERNAL: &str = "Agent task Glob glob read_bash stop_bash list_bash read_agent list_agents report_intent ask_user AskUserQuestion \
     update_todo TodoWrite skill fetch_copilot_cli_documentation";

/// A subagent's stop comes twice, and `SubagentStop` is the one that counts. A dialog's payload has another shape, and
/// the guards have seen that call already.
pub fn kind(named: Option<EventKind>, fields: &Value) -> Option<EventKind> {
    payload::kind(named, fields).filter(|kind| {
        *kind != EventKind::PermissionRequest && !(*kind == EventKind::Stop && fields["agent_id"].is_string())
    })
}

pub fn read(kind: EventKind, fields: Value) -> Event {
    let call = fields["tool_name"].as_str().map(|tool| call(tool, &fields["tool_input"]));
    let result = result(kind, &fields, call.as_ref());
    let owned = |field: &str| fields[field].as_str().map(str::to_owned);
    // A subagent has a session of its own.
    let session = owned("parent_agent_id").or(owned("session_id")).or(owned("sessionId"));
    let is_new = fields["source"] == "new";
    let status = if kind == EventKind::StatusLine { status(&fields) } else { Status::default() };
    let event = text_result::event(kind, fields, call, result);
    Event { session, status, start: if is_new { Some(Start::Fresh) } else { event.start }, ..event }
}

/// `tool` may be Copilot's own name, as in the transcript, or the Claude Code name that payloads use.
pub fn call(tool: &str, input: &Value) -> Call {
    if let Some(call) = super::vs_code::call(tool, input) {
        return call;
    }
    let path = || text(input, "path").map(PathBuf::from);
    let edit = |change| Ok(Action::Edit(vec![Edit { path: path()?, change }]));
    let run = |shell, field| text(input, field).map(|line| Action::Run { shell, line, folder: None });
    let action = || match tool {
        _ if let Some(text) =
            input.as_str().or(input["input"].as_str()).filter(|text| input.is_string() || patch::is_one(text)) =>
        {
            patch::action(text)
        }
        // On Windows, a payload calls the PowerShell tool Bash.
        "Bash" => run(Shell::of_the_system(), "command"),
        "bash" => run(Shell::Posix, "command"),
        "PowerShell" | "powershell" => run(Shell::PowerShell, "command"),
        // This tool types into a shell that is already running.
        "write_bash" => run(Shell::Posix, "input"),
        "Read" | "view" => Ok(Action::Read { paths: vec![path()?], is_ranged: !input["view_range"].is_null() }),
        "Write" | "create" => edit(Change::Write(text(input, "file_text")?)),
        "Edit" | "edit" => {
            let new = text(input, "new_str").unwrap_or_default();
            edit(Change::Replace(vec![Replacement {
                old: text(input, "old_str")?,
                new,
                everywhere: false,
                is_of_whole_lines: false,
            }]))
        }
        "Grep" | "grep" | "rg" => Ok(tools::search(input, tools::paths(input, &["paths", "path"]), "glob")),
        "WebFetch" | "web_fetch" => Ok(Action::Fetch { url: text(input, "url")? }),
        _ if words::lists(INTERNAL, tool) => Ok(Action::Internal),
        _ if let Some((_, name)) = tool.rsplit_once('-') => {
            Ok(Action::Mcp { name: name.to_owned(), arguments: input.clone() })
        }
        _ => Ok(Action::Unknown { arguments: input.clone() }),
    };
    Call { is_in_background: input["mode"] == "async", ..tools::call(tool, action()) }
}

/// A command's output, and the client's last line about its end.
pub fn split_ending(text: &str) -> (&str, &str) {
    let start = text.rfind('\n').map_or(0, |at| at + 1);
    if text[start..].starts_with("<shellId: ") { text.split_at(start) } else { (text, "") }
}

pub fn exit_code(text: &str) -> Option<i64> {
    split_ending(text).1.strip_suffix('>')?.rsplit_once("exit code ")?.1.parse().ok()
}

/// A long output is moved to a file, and the model gets a preview.
fn printed(text: &str) -> Printed {
    let saved = text
        .strip_prefix("Output too large to read at once")
        .and_then(|rest| rest.lines().next()?.split_once("Saved to: "));
    let whole = saved
        .map(|(_, path)| PathBuf::from(path))
        .filter(|path| path.file_name().is_some_and(|name| name.to_string_lossy().contains("-copilot-tool-output-")));
    let background_task = text
        .strip_prefix("<command started in background with shellId: ")
        .map(|id| id.trim_end_matches('>').to_owned());
    Printed { whole, background_task, ..text_result::printed(split_ending(text).0) }
}

fn result(kind: EventKind, fields: &Value, call: Option<&Call>) -> CallResult {
    if kind == EventKind::PostToolUseFailure {
        return CallResult {
            failure: Some(failure::from_error(fields["error"].as_str().unwrap_or_default())),
            ..CallResult::default()
        };
    }
    let Some((call, text)) = call.zip(fields["tool_result"]["text_result_for_llm"].as_str()) else {
        return CallResult::default();
    };
    let is_a_command = matches!(call.action, Ok(Action::Run { .. }));
    CallResult {
        is_shown: call.edits().is_empty(),
        failure: failure::from_exit_code(exit_code(text).filter(|_| is_a_command), split_ending(text).0),
        printed: is_a_command.then(|| printed(text)),
        ..CallResult::default()
    }
}

/// Copilot's `current_usage` adds up the whole session, so the context's size comes from another field.
fn status(fields: &Value) -> Status {
    let window = &fields["context_window"];
    let context_tokens = window["last_call_input_tokens"].as_u64().filter(|tokens| *tokens > 0);
    Status {
        context_tokens,
        context_percent: window["used_percentage"].as_f64().filter(|_| context_tokens.is_some()),
        cache_ratio: None,
        ..status::read(fields)
    }
}
