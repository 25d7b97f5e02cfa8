//! One folder for each coding agent. An agent translates, and decides nothing.

pub mod claude;
mod codex;
mod control_files;
mod copilot;
mod cursor;
mod gemini;
pub mod hook_file;
mod opencode;
mod plain_host;
pub mod probe;
pub mod protocol;
pub mod rehearsal;
pub mod spec;
pub mod table;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};

use crate::event::{Agent, Event};
use crate::system::environment::Environment;
use crate::system::files::case;
use crate::system::git::worktrees;
use crate::system::json;
use crate::system::json::document::{Document, Invalid};
use crate::system::trace::Traced;
use spec::AgentSpec;

/// Every agent, the default first. To add one, give it a folder with a `SPEC`, and list that here.
pub static ALL: &[&AgentSpec] =
    &[&claude::SPEC, &codex::SPEC, &copilot::SPEC, &cursor::SPEC, &gemini::SPEC, &opencode::SPEC];

/// The agent that a command or an entry without `--agent` is for.
pub static DEFAULT: &dyn Agent = &claude::Claude;

pub fn all() -> impl Iterator<Item = &'static dyn Agent> {
    ALL.iter().map(|spec| spec.agent)
}

pub fn named(name: &str) -> Option<&'static dyn Agent> {
    all().find(|agent| agent.name().eq_ignore_ascii_case(name))
}

/// The agent that wrote a transcript.
pub fn of_transcript(first_line: &[u8]) -> &'static dyn Agent {
    all().find(|agent| agent.claims_transcript(first_line)).unwrap_or(DEFAULT)
}

pub fn is_default(agent: &dyn Agent) -> bool {
    agent.name() == DEFAULT.name()
}

/// What a command needs after it to be about this agent, with a space in front. Nothing for the default.
pub fn flag(agent: &dyn Agent) -> String {
    if is_default(agent) { String::new() } else { format!(" --agent {}", agent.name()) }
}

/// Whether this process was started by an agent's shell, as far as its variables tell.
pub fn runs_this_shell(environment: &Environment) -> bool {
    ALL.iter().flat_map(|spec| spec.shell_variables).any(|name| environment.variable_os(name).is_some())
}

/// The session whose shell started this process, if its agent says.
pub fn session_of_this_shell(environment: &Environment) -> Option<&str> {
    ALL.iter().find_map(|spec| environment.variable(spec.session_variable?))
}

/// Whether a variable starts some agent without the user's hooks.
fn switches_hooks_off(variable: &str) -> bool {
    ALL.iter().any(|spec| spec.switch_variables.contains(&variable))
}

/// Whether a file decides if some agent's hooks run. One agent must not switch off another's guards either.
fn is_a_control_file(path: &Path) -> bool {
    ALL.iter().any(|spec| case::matches_any(spec.control_files, path))
}

/// Parses one of an agent's JSON files as that agent would. `None` is a file that doesn't exist.
pub fn parse_settings(path: &Path, bytes: Option<&[u8]>) -> Result<Document, Invalid> {
    if ALL.iter().flat_map(|spec| spec.files_with_comments).any(|end| path.ends_with(end)) {
        return Document::parse_with_comments(path, bytes);
    }
    // The user's folder may have been moved, so only the file's name is to go by.
    let is_of_the_default = path.ends_with("settings.json") || path.ends_with("settings.local.json");
    Document::parse(path, bytes).map_err(|invalid| match is_of_the_default {
        true => Invalid { consequence: format!("{} ignores this whole file too", DEFAULT.title()), ..invalid },
        false => invalid,
    })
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
        _ => project(environment).traced().unwrap_or_default(),
    }
}

/// Whether an agent that appends its payload has run one of the default agent's entries, whose `exit 0` then took it.
/// Denying every call would be no guard either, so that is left to the agent's own entries.
pub fn has_lost_the_payload(environment: &Environment, entry_agent: &dyn Agent, payload: &[u8]) -> bool {
    let is_running =
        |spec: &&&AgentSpec| spec.project_variable.is_some_and(|name| environment.variable_os(name).is_some());
    let appends = |spec: &&AgentSpec| spec.hook_file().is_some_and(|format| format.appends_its_payload);
    payload.is_empty() && is_default(entry_agent) && ALL.iter().filter(is_running).any(appends)
}

/// The agent that sent a payload. Some agents also run the default agent's entries, with payloads of their own.
pub fn sender(environment: &Environment, entry_agent: &'static dyn Agent, payload: &[u8]) -> &'static dyn Agent {
    let mut marks = ALL.iter().flat_map(|spec| spec.payload_marks);
    if !is_default(entry_agent) || !marks.any(|mark| memchr::memmem::find(payload, mark.as_bytes()).is_some()) {
        return entry_agent;
    }
    let Ok(fields) = json::parse(payload).traced() else { return entry_agent };
    all().find(|agent| agent.is_the_sender(environment, &fields)).unwrap_or(entry_agent)
}
