//! Reads what Claude Code sends with an event.

use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use super::{mcp, output, tool};
use crate::agents::protocol::failure;
use crate::agents::protocol::payload::{self, error, text};
use crate::event::call::{Call, MCP_PREFIX};
use crate::event::result::{CallResult, Failure};
use crate::event::{Event, EventKind};
use crate::system::json;

/// `None` is an event that this version doesn't know.
pub fn parse(named: Option<EventKind>, bytes: &[u8]) -> Result<Option<Event>> {
    let fields = json::parse_object(bytes)?;
    Ok(payload::kind(named, &fields).map(|kind| read(kind, fields)))
}

pub fn read(kind: EventKind, fields: Value) -> Event {
    let call = call(&fields);
    let result = result(kind, &fields, call.as_ref());
    payload::event(kind, fields, call, result)
}

fn call(fields: &Value) -> Option<Call> {
    let mut call = tool::call(text(fields, "tool_name")?, &fields["tool_input"]);
    // Two underscores end the server's part of a tool's name, but the server's name may hold them too.
    if let Some(name) = fields["mcp_server"]["name"].as_str().filter(|_| call.tool.starts_with(MCP_PREFIX)) {
        call.mcp_server = Some(mcp::as_in_tool_names(name));
    }
    Some(call)
}

fn result(kind: EventKind, fields: &Value, call: Option<&Call>) -> CallResult {
    let failure = match kind {
        EventKind::PostToolUseFailure => Some(error(fields).map(failure::from_error).unwrap_or_default()),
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
