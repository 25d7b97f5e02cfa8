//! The made-up calls with which `adopt` tries a guard, in any agent.

use std::path::Path;

use super::protocol::reply;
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

    pub fn folder(&self) -> String {
        self.project.to_string_lossy().into_owned()
    }

    pub fn file(&self) -> String {
        self.project.join(self.subject).to_string_lossy().into_owned()
    }
}

/// Whether a regex finds one of a tool's names. One that we can't read finds none.
pub fn finds_any(matcher: &str, names: &[&str]) -> bool {
    let regex = regex_lite::Regex::new(if matcher == "*" { "" } else { matcher });
    regex.is_ok_and(|regex| names.iter().any(|name| regex.is_match(name)))
}

pub fn usual_answer(code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
    reply::read(EventKind::PreToolUse, code, stdout, stderr)
}
