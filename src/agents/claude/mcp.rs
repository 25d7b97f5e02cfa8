//! The MCP servers that a user has configured.

use std::path::Path;

use serde_json::Value;

use crate::event::McpServer;
use crate::system::json;

pub fn as_in_tool_names(name: &str) -> String {
    name.replace(|character: char| !character.is_ascii_alphanumeric() && character != '-', "_")
}

/// `user_file` is `.claude.json`; `settings` may have switched some of the project's off.
pub fn configured(user_file: &Path, project: &Path, settings: &[Value]) -> Vec<McpServer> {
    let user = json::read_file(user_file);
    let shared = json::read_file(&project.join(".mcp.json"));
    let here = project
        .ancestors()
        .map(|folder| &user["projects"][&*folder.to_string_lossy()])
        .find(|entry| entry.is_object())
        .unwrap_or(&Value::Null);
    let lists = settings
        .iter()
        .chain([here])
        .flat_map(|source| [&source["disabledMcpServers"], &source["disabledMcpjsonServers"]]);
    let disabled: Vec<&Value> = lists.filter_map(Value::as_array).flatten().collect();
    let mut servers: Vec<McpServer> = Vec::new();
    for (source, is_for_every_project) in [(here, false), (&shared, false), (&user, true)] {
        for (name, _) in source["mcpServers"].as_object().into_iter().flatten() {
            if !disabled.iter().any(|off| *off == name) && servers.iter().all(|server| server.name != *name) {
                servers.push(McpServer {
                    name: name.clone(),
                    name_in_tools: as_in_tool_names(name),
                    is_for_every_project,
                });
            }
        }
    }
    servers
}
