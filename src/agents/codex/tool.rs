//! What each of Codex's tools does.

use serde_json::Value;

use crate::agents::protocol::patch;
use crate::agents::protocol::tools::{self, text};
use crate::event::call::{Action, Call, MCP_PREFIX, Planning, Shell};

pub fn call(tool: &str, input: &Value) -> Call {
    let action = match tool {
        "apply_patch" => text(input, "command").and_then(|text| patch::action(&text)),
        "view_image" => text(input, "path").map(|path| Action::Read { paths: vec![path.into()], is_ranged: false }),
        "update_plan" => {
            let open = input["plan"].as_array().into_iter().flatten().filter(|step| step["status"] != "completed");
            Ok(Action::Plan(Planning::Lists(open.filter_map(|step| text(step, "step").ok()).collect())))
        }
        _ if tool.starts_with("collaboration") => Ok(Action::Internal),
        // Codex calls the tool Bash whichever shell runs the command.
        "Bash" => text(input, "command").map(|line| Action::Run { shell: Shell::of_the_system(), line, folder: None }),
        _ if tool.starts_with(MCP_PREFIX) => {
            return Call { mcp_server: tools::mcp_server(tool), ..tools::call(tool, Ok(tools::mcp(tool, input))) };
        }
        _ => Ok(Action::Unknown { arguments: input.clone() }),
    };
    tools::call(tool, action)
}
