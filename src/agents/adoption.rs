//! What must be known of an agent before a hook of the user's can be compared with us, and replaced.

use std::path::Path;

use serde_json::Value;

use super::hook_file::handlers::Handler;
use super::protocol::reply;
use super::spec::{Place, Scene};
use crate::event::{EventKind, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub enum Tool {
    Bash,
    Read,
    Write,
    Edit,
}

impl Tool {
    pub const ALL: [Self; 4] = [Self::Bash, Self::Read, Self::Write, Self::Edit];

    /// As rules name it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bash => "Bash",
            Self::Read => "Read",
            Self::Write => "Write",
            Self::Edit => "Edit",
        }
    }
}

/// A call that no agent has made.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub project: &'a Path,
    pub tool: Tool,
    /// The shell line, or the file's name from the project.
    pub subject: &'a str,
}

impl Probe<'_> {
    pub const SESSION: &'static str = "hooksmith-adopt";
    pub const OLD_TEXT: &'static str = "old text";
    pub const NEW_TEXT: &'static str = "new text";

    pub fn folder(&self) -> String {
        self.project.to_string_lossy().into_owned()
    }

    pub fn file(&self) -> String {
        self.project.join(self.subject).to_string_lossy().into_owned()
    }
}

pub struct Adoption {
    pub trusts_the_folder: fn(&Scene) -> bool,
    /// For an agent that has the user trust each hook by itself.
    pub trusts_the_hook: Option<fn(&Place, &Handler) -> bool>,
    /// What a hook with this event and matcher gets before the call. `None` if the call doesn't set it off.
    pub payload: fn(event: &str, matcher: &str, Probe) -> Option<Value>,
    /// What the agent makes of that hook's answer. `code` is 0 or 2.
    pub answer: fn(code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String>,
    /// What a hook prints at a session's start or a prompt reaches the model, even if it is no JSON.
    pub takes_plain_context: bool,
    /// It also runs the hooks that a project has for the default agent.
    pub runs_the_default_s_project_hooks: bool,
}

/// Whether a regex finds one of a tool's names. `None` for one that we can't read.
pub fn finds_any(matcher: &str, names: &[&str]) -> Option<bool> {
    let regex = regex_lite::Regex::new(if matcher == "*" { "" } else { matcher }).ok()?;
    Some(names.iter().any(|name| regex.is_match(name)))
}

pub fn usual_answer(code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
    reply::read(EventKind::PreToolUse, code, stdout, stderr)
}
