//! The tools whose input has the same shape in several agents.

use serde_json::Value;

use crate::event::call::{Action, Call, Change, Edit, MCP_PREFIX};

pub fn call(tool: &str, action: Result<Action, String>) -> Call {
    Call { tool: tool.to_owned(), action, mcp_server: None, is_in_background: false }
}

/// A field that the call can't do without.
pub fn text(input: &Value, field: &str) -> Result<String, String> {
    input[field].as_str().map(str::to_owned).ok_or_else(|| format!("the call has no text in `{field}`"))
}

pub fn read(input: &Value) -> Result<Action, String> {
    let is_ranged = ["offset", "limit"].iter().any(|field| !input[field].is_null());
    Ok(Action::Read { paths: vec![text(input, "file_path")?.into()], is_ranged })
}

pub fn write(input: &Value) -> Result<Action, String> {
    let path = text(input, "file_path")?.into();
    Ok(Action::Edit(vec![Edit { path, change: Change::Write(text(input, "content")?) }]))
}

pub fn search(input: &Value) -> Action {
    Action::Search { path: input["path"].as_str().unwrap_or(".").into(), pattern: text(input, "pattern").ok() }
}

/// For a tool that is named `mcp__SERVER__NAME`.
pub fn mcp(tool: &str, input: &Value) -> Action {
    Action::Mcp { name: tool.rsplit("__").next().unwrap_or_default().to_owned(), arguments: input.clone() }
}

pub fn mcp_server(tool: &str) -> Option<String> {
    let (server, _) = tool.strip_prefix(MCP_PREFIX)?.split_once("__")?;
    Some(server.to_owned())
}
