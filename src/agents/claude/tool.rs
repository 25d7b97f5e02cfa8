//! What each of Claude Code's tools does.

use std::path::PathBuf;

use serde_json::Value;

use super::mcp;
use crate::agents::protocol::tools::{self, text};
use crate::event::call::{Action, Call, Change, Edit, MCP_PREFIX, Planning, Replacement, Shell};

pub fn call(tool: &str, input: &Value) -> Call {
    let server = match tool {
        "ReadMcpResourceTool" => input["server"].as_str().map(mcp::as_in_tool_names),
        _ => tools::mcp_server(tool),
    };
    let is_in_background = tool == "Monitor" || is_true(&input["run_in_background"]);
    Call { tool: tool.to_owned(), action: action(tool, input), mcp_server: server, is_in_background }
}

fn is_internal(tool: &str) -> bool {
    include_str!("tools.txt")
        .lines()
        .any(|row| row.strip_prefix("internal ").and_then(|rest| rest.split(' ').next()) == Some(tool))
}

/// The client accepts the string "true" for a boolean.
fn is_true(value: &Value) -> bool {
    *value == true || value == "true"
}

fn action(tool: &str, input: &Value) -> Result<Action, String> {
    let path = |field| text(input, field).map(PathBuf::from);
    let run = |shell| text(input, "command").map(|line| Action::Run { shell, line, folder: None });
    let edit = |path, change| Action::Edit(vec![Edit { path, change }]);
    Ok(match tool {
        "Bash" => run(Shell::Posix)?,
        "Monitor" if input["command"].is_string() => run(Shell::Posix)?,
        "PowerShell" => run(Shell::PowerShell)?,
        "Read" => tools::read(input)?,
        "Grep" => tools::search(input, tools::paths(input, &["path"]), "glob"),
        "WebFetch" => Action::Fetch { url: text(input, "url")? },
        "Write" => tools::write(input)?,
        "Edit" => edit(path("file_path")?, Change::Replace(vec![replacement(input)?])),
        "MultiEdit" => {
            let edits = input["edits"].as_array().ok_or("the call has no list in `edits`")?;
            edit(path("file_path")?, Change::Replace(edits.iter().map(replacement).collect::<Result<_, _>>()?))
        }
        "NotebookEdit" if input["edit_mode"] == "delete" => edit(path("notebook_path")?, Change::Cell(String::new())),
        "NotebookEdit" => edit(path("notebook_path")?, Change::Cell(text(input, "new_source")?)),
        "TaskStop" => text(input, "task_id").map_or(Action::Internal, Action::StopTask),
        "ExitWorktree" if input["action"] == "remove" && is_true(&input["discard_changes"]) => Action::DiscardWorktree,
        _ if tool.starts_with(MCP_PREFIX) => tools::mcp(tool, input),
        _ if is_internal(tool) => planning(tool, input).map_or(Action::Internal, Action::Plan),
        _ => Action::Unknown { arguments: input.clone() },
    })
}

fn replacement(input: &Value) -> Result<Replacement, String> {
    Ok(Replacement {
        old: text(input, "old_string")?,
        new: text(input, "new_string")?,
        everywhere: is_true(&input["replace_all"]),
        is_of_whole_lines: false,
    })
}

fn planning(tool: &str, input: &Value) -> Option<Planning> {
    match tool {
        "TodoWrite" => {
            let open = input["todos"].as_array()?.iter().filter(|todo| todo["status"] != "completed");
            Some(Planning::Lists(open.filter_map(|todo| Some(todo["content"].as_str()?.to_owned())).collect()))
        }
        "TaskCreate" => Some(Planning::Adds(input["subject"].as_str()?.to_owned())),
        "TaskUpdate" if input["status"] == "completed" || input["status"] == "deleted" => {
            Some(Planning::Closes(input["taskId"].as_str()?.to_owned()))
        }
        _ => None,
    }
}
