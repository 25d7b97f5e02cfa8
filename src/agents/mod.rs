//! One folder for each coding agent. An agent translates, and decides nothing.

pub mod claude;
mod codex;
mod control_files;
mod copilot;
mod cursor;
mod gemini;
pub mod hook_file;
mod opencode;
pub mod protocol;
pub mod spec;
pub mod table;

use std::path::PathBuf;

use anyhow::{Context as _, Result};

use crate::event::{Agent, Event};
use crate::system::environment::Environment;
use crate::system::git::worktrees;
use crate::system::json;

pub static DEFAULT: &dyn Agent = &claude::Claude;
pub static ALL: &[&dyn Agent] =
    &[DEFAULT, &codex::Codex, &copilot::Copilot, &cursor::Cursor, &gemini::Gemini, &opencode::Opencode];
/// How the others than Claude Code are installed.
pub static OTHERS: &[&spec::Layout] =
    &[&codex::LAYOUT, &copilot::LAYOUT, &cursor::LAYOUT, &gemini::LAYOUT, &opencode::LAYOUT];

pub fn named(name: &str) -> Option<&'static dyn Agent> {
    ALL.iter().copied().find(|agent| agent.name().eq_ignore_ascii_case(name))
}

/// Whether this process was started by an agent's shell, as far as its variables tell.
pub fn runs_this_shell(environment: &Environment) -> bool {
    ["CLAUDECODE", "CODEX_THREAD_ID", "CODEX_SANDBOX", "COPILOT_CLI", "CURSOR_AGENT", "GEMINI_CLI", "OPENCODE"]
        .iter()
        .any(|name| environment.variable_os(name).is_some())
}

/// The project that a command typed here is about.
pub fn project(environment: &Environment) -> Result<PathBuf> {
    match DEFAULT.project(environment) {
        Some(folder) => std::path::absolute(folder),
        None => std::env::current_dir(),
    }
    .context("can't read the current folder")
}

/// The project that an event is about, in the worktree that the agent has moved to.
pub fn project_of(environment: &Environment, agent: &dyn Agent, event: &Event) -> PathBuf {
    match agent.project(environment).or(event.folder.as_deref()) {
        Some(folder) if folder.is_absolute() => worktrees::project_in_use(folder, event.folder.as_deref()),
        _ => project(environment).unwrap_or_default(),
    }
}

/// Some agents run Claude Code's entries too, with payloads of their own.
pub fn sender(environment: &Environment, entry_agent: &'static dyn Agent, payload: &[u8]) -> &'static dyn Agent {
    const MARKS: [&str; 4] = ["\"timestamp\"", "\"cursor_version\"", "\"turn_id\"", "rollout-"];
    let may_be_from_another = entry_agent.name() == DEFAULT.name()
        && MARKS.iter().any(|mark| memchr::memmem::find(payload, mark.as_bytes()).is_some());
    let fields = may_be_from_another.then(|| json::parse(payload).ok()).flatten();
    fields
        .and_then(|fields| ALL.iter().copied().find(|agent| agent.is_the_sender(environment, &fields)))
        .unwrap_or(entry_agent)
}
