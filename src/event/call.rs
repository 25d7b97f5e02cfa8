//! A call is what it does, whichever tool made it.

use std::path::PathBuf;

use serde_json::Value;

pub use crate::analysis::shell::Shell;

/// How hooksmith spells an MCP tool for every agent: `mcp__SERVER__TOOL`.
pub const MCP_PREFIX: &str = "mcp__";

#[derive(Clone)]
pub struct Call {
    /// The tool's name, for people and for the user's rules. Features go by the action.
    pub tool: String,
    /// An error means that a guard can't know what the call would do.
    pub action: Result<Action, String>,
    /// The MCP server that it goes to, in the spelling of tool names.
    pub mcp_server: Option<String>,
    /// The agent goes on while it runs.
    pub is_in_background: bool,
}

/// Paths are as the model wrote them.
#[derive(Clone)]
pub enum Action {
    Run {
        shell: Shell,
        line: String,
        /// Where it starts, if the call says.
        folder: Option<PathBuf>,
    },
    Read {
        paths: Vec<PathBuf>,
        /// The model has said how much it wants: a range, or all of a large file.
        is_ranged: bool,
    },
    /// A patch edits many files.
    Edit(Vec<Edit>),
    Search {
        /// The files and folders that are searched.
        paths: Vec<PathBuf>,
        pattern: Option<String>,
    },
    Fetch {
        url: String,
    },
    Plan(Planning),
    StopTask(String),
    /// A call to an MCP server, whose arguments only that server understands.
    Mcp {
        name: String,
        arguments: Value,
    },
    /// Leaves the worktree that the agent is in, and removes it with whatever is not committed or merged.
    DiscardWorktree,
    /// It stays in the conversation, and touches no file.
    Internal,
    /// A tool that we don't know. It may send its input anywhere.
    Unknown {
        arguments: Value,
    },
}

#[derive(Clone)]
pub struct Edit {
    pub path: PathBuf,
    pub change: Change,
}

#[derive(Clone)]
pub enum Change {
    /// The whole content.
    Write(String),
    Replace(Vec<Replacement>),
    /// The new source of one cell of a notebook.
    Cell(String),
    Delete,
}

#[derive(Clone)]
pub struct Replacement {
    pub old: String,
    pub new: String,
    pub everywhere: bool,
    /// `old` is always whole lines, as in a patch.
    pub is_of_whole_lines: bool,
}

/// What a call does to the agent's own list of tasks.
#[derive(Clone)]
pub enum Planning {
    /// Replaces the list. These are the tasks that are still open.
    Lists(Vec<String>),
    Adds(String),
    Closes(String),
}

impl Call {
    pub fn edits(&self) -> &[Edit] {
        if let Ok(Action::Edit(edits)) = &self.action { edits } else { &[] }
    }

    pub fn line(&self) -> Option<&str> {
        if let Ok(Action::Run { line, .. }) = &self.action { Some(line) } else { None }
    }
}

impl Replacement {
    /// `content` after this edit, or `None` if the old text is not in it to the letter.
    /// Line endings are ignored, as agents ignore them.
    pub fn apply(&self, content: &str) -> Option<String> {
        let [content, old, new] = [content, &self.old, &self.new].map(|text| text.replace("\r\n", "\n"));
        if old.is_empty() {
            return content.trim().is_empty().then_some(new);
        }
        if self.is_of_whole_lines {
            let at = format!("\n{content}\n").find(&format!("\n{old}\n"))?;
            return Some(format!("{}{new}{}", &content[..at], &content[at + old.len()..]));
        }
        let times = if self.everywhere { usize::MAX } else { 1 };
        content.contains(&old).then(|| content.replacen(&old, &new, times))
    }
}
