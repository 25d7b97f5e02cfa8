use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::config::Opt;
use crate::event::McpServer;
use crate::event::Start;
use crate::event::{EventKind, Outcome};
use crate::features::{Context, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "MCP_HYGIENE",
    group: Group::Tokens,
    master: Some("TOKEN_CONTROL"),
    summary: "Points out MCP servers that go unused",
    details: "Every MCP server costs context and start-up time. When one of your own or the project's has had no call for\n\
              several sessions, you are told at the start of a session, at most once a week. The model is not told.",
    events: &[EventKind::SessionStart, EventKind::PreToolUse],
    options: &[&SESSIONS.spec],
    run,
    ..Feature::DEFAULT
};

static SESSIONS: Opt<u64> =
    Opt::number("mcp_hygiene.sessions", 5, 1..=1000, "Sessions without a call, after which a server counts as unused")
        .harmless();

const FILE: &str = "mcp-use.v1.json";
const WEEK_SECONDS: i64 = 7 * 86_400;
const MAX_SERVERS: usize = 500;

#[derive(Default, Serialize, Deserialize)]
struct ServerUse {
    /// Sessions started since the last call. A project's own server is `name@project`.
    sessions: BTreeMap<String, u64>,
    told_at: i64,
}

fn run(context: &Context) -> Result<Outcome> {
    let in_project = |name: &str| format!("{name}@{}", context.workspace.project.display());
    if let Some(name) = context.event.call.as_ref().and_then(|call| call.mcp_server.as_ref()) {
        let forget =
            |server_use: &mut ServerUse| server_use.sessions.retain(|key, _| key != name && *key != in_project(name));
        return context.store.folder("")?.update(FILE, forget).map(|()| Outcome::silent());
    }
    let servers = if context.event.start == Some(Start::Fresh) { context.host.mcp_servers() } else { Vec::new() };
    if servers.is_empty() {
        return Ok(Outcome::silent());
    }
    let enough = context.options.get(&SESSIONS);
    let now = context.now.as_second();
    context.store.folder("")?.update(FILE, |server_use: &mut ServerUse| {
        if server_use.sessions.len() > MAX_SERVERS {
            server_use.sessions.clear();
        }
        let is_unused = |server: &&McpServer| {
            let name = server.name_in_tools.clone();
            let sessions = server_use
                .sessions
                .entry(if server.is_for_every_project { name } else { in_project(&name) })
                .or_default();
            *sessions += 1;
            *sessions > enough
        };
        let unused: Vec<&str> = servers.iter().filter(is_unused).map(|server| server.name.as_str()).collect();
        if unused.is_empty() || now - server_use.told_at < WEEK_SECONDS {
            return Outcome::silent();
        }
        server_use.told_at = now;
        Outcome::silent().tell_user(format!(
            "These MCP servers had no call in the last {enough} sessions: {}. `/mcp` can disable them.",
            unused.join(", ")
        ))
    })
}
