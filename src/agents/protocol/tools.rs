//! The tools whose input has the same shape in several agents.

use std::path::PathBuf;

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
    let is_ranged = ["offset", "limit"].iter().any(|field| !input[field].is_null()) || input["allow_large"] == true;
    Ok(Action::Read { paths: vec![text(input, "file_path")?.into()], is_ranged })
}

pub fn write(input: &Value) -> Result<Action, String> {
    let path = text(input, "file_path")?.into();
    Ok(Action::Edit(vec![Edit { path, change: Change::Write(text(input, "content")?) }]))
}

/// A field's text, or each text of its list.
pub fn texts(value: &Value) -> impl Iterator<Item = &str> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().filter_map(Value::as_str)
}

/// `paths` are where it looks, by default here. A `filter` that is one file's name singles that file out.
pub fn search(input: &Value, mut paths: Vec<PathBuf>, filter: &str) -> Action {
    paths.extend(paths.is_empty().then(|| ".".into()));
    let names = texts(&input[filter]).map(|glob| glob.trim_start_matches("**/"));
    let names = names.filter(|name| !name.is_empty() && !name.contains(['*', '?', '[', '{', '!']));
    let singled_out: Vec<PathBuf> = names.flat_map(|name| paths.iter().map(move |path| path.join(name))).collect();
    paths.extend(singled_out);
    Action::Search { paths, pattern: text(input, "pattern").ok() }
}

/// The paths in any of `fields`.
pub fn paths(input: &Value, fields: &[&str]) -> Vec<PathBuf> {
    fields.iter().flat_map(|field| texts(&input[field])).map(PathBuf::from).collect()
}

/// For a tool that is named `mcp__SERVER__NAME`.
pub fn mcp(tool: &str, input: &Value) -> Action {
    Action::Mcp { name: tool.rsplit("__").next().unwrap_or_default().to_owned(), arguments: input.clone() }
}

pub fn mcp_server(tool: &str) -> Option<String> {
    let (server, _) = tool.strip_prefix(MCP_PREFIX)?.split_once("__")?;
    Some(server.to_owned())
}
