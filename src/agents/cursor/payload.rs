//! Reads what Cursor sends with an event.

use std::path::PathBuf;

use serde_json::Value;

use crate::agents::protocol::tools::{self, text};
use crate::agents::protocol::{failure, text_result};
use crate::event::call::{Action, Call, Change, Edit, Shell};
use crate::event::result::{CallResult, Failure};
use crate::event::{Event, EventKind, Start};
use crate::system::json;
use crate::system::trace::Traced;

/// On Windows it writes `/C:/…`.
fn folder(value: &Value) -> Option<PathBuf> {
    let text = value.as_str().filter(|text| !text.is_empty())?;
    Some(if text.as_bytes().get(2) == Some(&b':') { text.trim_start_matches('/') } else { text }.into())
}

/// Rules name tools as Claude Code does.
fn call(tool: &str, input: &Value) -> Call {
    let starts_in = folder(&input["working_directory"]).or_else(|| folder(&input["cwd"]));
    match tool {
        "Shell" => tools::call(
            "Bash",
            text(input, "command").map(|line| Action::Run { shell: Shell::of_the_system(), line, folder: starts_in }),
        ),
        "Delete" => tools::call(
            tool,
            text(input, "file_path").map(|path| Action::Edit(vec![Edit { path: path.into(), change: Change::Delete }])),
        ),
        "Read" => tools::call(tool, tools::read(input)),
        "Write" => tools::call(tool, tools::write(input)),
        "Grep" => tools::call(tool, Ok(tools::search(input, tools::paths(input, &["file_path", "path"]), "glob"))),
        "Fetch" if let Ok(url) = text(input, "url") => tools::call(tool, Ok(Action::Fetch { url })),
        "Task" => tools::call(tool, Ok(Action::Internal)),
        _ if let Some(name) = tool.strip_prefix("MCP:") => {
            tools::call(tool, Ok(Action::Mcp { name: name.to_owned(), arguments: input.clone() }))
        }
        _ => tools::call(tool, Ok(Action::Unknown { arguments: input.clone() })),
    }
}

/// The output of an MCP tool, which comes as JSON inside a string.
pub fn mcp_output(event: &Event) -> Option<Value> {
    let text = event.native["tool_output"].as_str().filter(|_| matches!(event.action(), Ok(Action::Mcp { .. })))?;
    json::parse(text.as_bytes()).traced().ok()
}

pub fn read(kind: EventKind, fields: Value) -> Event {
    let call = fields["tool_name"].as_str().map(|tool| call(tool, &fields["tool_input"]));
    let output =
        fields["tool_output"].as_str().and_then(|text| json::parse(text.as_bytes()).traced().ok()).unwrap_or_default();
    let failure = match kind {
        EventKind::PostToolUseFailure => {
            let failure = failure::from_error(fields["error_message"].as_str().unwrap_or_default());
            let is_refusal = fields["failure_type"] == "permission_denied" || fields["is_interrupt"] == true;
            Some(Failure { is_refusal: is_refusal || failure.is_refusal, ..failure })
        }
        _ => failure::from_exit_code(
            output["exitCode"].as_i64(),
            output["stdout"].as_str().or(output["output"].as_str()).unwrap_or_default(),
        ),
    };
    let session = text(&fields, "conversation_id").or_else(|_| text(&fields, "session_id")).ok();
    let here = folder(&fields["cwd"]).or_else(|| folder(&fields["workspace_roots"][0]));
    let workspace_folders = fields["workspace_roots"].as_array().into_iter().flatten().filter_map(folder).collect();
    // A turn that the user has ended must not be started again.
    let is_stopping_again = fields["loop_count"].as_u64().is_some_and(|count| count > 0)
        || fields["status"].as_str().is_some_and(|status| status != "completed");
    // No other result can be changed, so the features leave those alone.
    let is_shown = call.as_ref().is_some_and(|call| matches!(call.action, Ok(Action::Mcp { .. })));
    let result = CallResult {
        failure,
        is_shown,
        bare_output: output["stdout"].as_str().or(output["output"].as_str()).map(str::to_owned),
        lacks_exit_code: output["exitCode"].as_i64().is_none(),
        ..CallResult::default()
    };
    let event = text_result::event(kind, fields, call, result);
    Event {
        session,
        folder: here,
        workspace_folders,
        is_stopping_again,
        transcript: None,
        start: (kind == EventKind::SessionStart).then_some(Start::Fresh),
        ..event
    }
}
