//! Reads what Codex sends with an event.

use std::path::Path;

use serde_json::Value;

use super::transcript;
use crate::agents::protocol::tools::{self, text};
use crate::agents::protocol::{failure, patch, text_result};
use crate::event::call::{Action, Call, MCP_PREFIX, Planning, Shell};
use crate::event::result::CallResult;
use crate::event::{Event, EventKind};

pub fn call(tool: &str, input: &Value) -> Call {
    let action = match tool {
        "apply_patch" => text(input, "command").and_then(|text| patch::action(&text)),
        "view_image" => text(input, "path").map(|path| Action::Read { paths: vec![path.into()], is_ranged: false }),
        "update_plan" => {
            let open = input["plan"].as_array().into_iter().flatten().filter(|step| step["status"] != "completed");
            Ok(Action::Plan(Planning::Lists(open.filter_map(|step| text(step, "step").ok()).collect())))
        }
        _ if tool.starts_with("collaboration") => Ok(Action::Internal),
        // It has that name whichever shell runs it.
        "Bash" => text(input, "command").map(|line| Action::Run { shell: Shell::of_the_system(), line, folder: None }),
        _ if tool.starts_with(MCP_PREFIX) => {
            return Call { mcp_server: tools::mcp_server(tool), ..tools::call(tool, Ok(tools::mcp(tool, input))) };
        }
        _ => Ok(Action::Unknown { arguments: input.clone() }),
    };
    tools::call(tool, action)
}

pub fn read(kind: EventKind, fields: Value) -> Event {
    let call = fields["tool_name"].as_str().map(|tool| call(tool, &fields["tool_input"]));
    let mut result =
        CallResult { is_shown: call.as_ref().is_some_and(|call| call.edits().is_empty()), ..CallResult::default() };
    if let Some(output) = fields["tool_response"].as_str().filter(|_| fields["tool_name"] == "Bash") {
        let exit_code =
            || transcript::exit_code(Path::new(fields["transcript_path"].as_str()?), fields["tool_use_id"].as_str()?);
        result.failure = failure::from_exit_code(exit_code(), output);
        // A replaced output makes the model's script fail, which no saving on a success is worth.
        result.printed = result.failure.is_some().then(|| text_result::printed(output));
    }
    text_result::event(kind, fields, call, result)
}
