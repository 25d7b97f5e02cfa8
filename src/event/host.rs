//! An agent as it is set up on this machine, for one project. Nothing is read until it is asked for.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::facts::Event;

pub trait Host: HostFiles + HostSettings + HostShell + HostProcess {}

impl<T: HostFiles + HostSettings + HostShell + HostProcess> Host for T {}

/// Where the agent keeps its files.
pub trait HostFiles {
    /// Where it keeps skills, rules and roles: the user's folder, then the project's.
    fn folders(&self) -> Vec<PathBuf>;

    /// The standing instructions that it loads into each session, nearest first.
    fn instruction_files(&self) -> Vec<PathBuf>;

    /// The files that this project's hooks are in, weakest first.
    fn settings_files(&self) -> Vec<PathBuf>;

    /// Whether a path is such a settings file, of any project and any agent.
    fn is_named_as_settings(&self, path: &Path) -> bool;

    /// The parts of a settings file that decide whether hooks run. `None` if the text doesn't parse.
    fn hook_settings(&self, text: &str) -> Option<Value>;

    /// Whether a path is a script that one of this project's hooks runs.
    fn is_run_by_a_hook(&self, _path: &Path) -> bool {
        false
    }

    /// Whether a variable starts some agent without the user's hooks.
    fn switches_hooks_off(&self, _variable: &str) -> bool {
        false
    }

    /// A folder that the model may read without the user being asked.
    fn readable_folder(&self, _event: &Event) -> Option<PathBuf> {
        None
    }
}

/// What the user has configured in the agent.
pub trait HostSettings {
    /// The folders beside the project that it was allowed to work in when it started.
    fn added_folders(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Whether a subagent of this kind has no tool that edits.
    fn is_read_only(&self, _subagent_kind: &str) -> bool {
        false
    }

    fn mcp_servers(&self) -> Vec<McpServer> {
        Vec::new()
    }

    /// The size in tokens at which it compacts, if the user has lowered it for all models or for this one.
    fn compacts_at(&self, _model: Option<&str>) -> Option<u64> {
        None
    }

    /// Less than 1 if the user has it compact before the window is full.
    fn usable_share_of_the_window(&self) -> f64 {
        1.0
    }

    /// Whether it tells the model of the branch and the working tree by itself.
    fn tells_the_git_state(&self) -> bool {
        false
    }

    fn output_token_limit(&self) -> Option<u64> {
        None
    }
}

/// The shell in which the agent runs the model's commands.
pub trait HostShell {
    /// The file whose text runs before each command. It is known only at a session's start.
    fn shell_start_file(&self) -> Option<&Path> {
        None
    }

    /// No hook can change a failing command's output. Called at a session's start, this arranges for that output to
    /// arrive as a ShellExit event.
    fn catch_failing_output(&self, _session: &str, _settings: &[(&str, &str)]) -> Result<()> {
        Ok(())
    }

    /// Whether commands run in a sandbox, where failing output can't be caught.
    fn sandboxes_commands(&self) -> bool {
        false
    }

    /// Whether our mod is installed, which redacts failing output wherever it comes from.
    fn has_our_mod(&self) -> bool {
        false
    }

    /// Whether commands are known to run in zsh. It reads no file.
    fn runs_zsh(&self) -> bool {
        false
    }

    /// How that zsh is set up.
    fn zsh(&self) -> Option<Zsh> {
        None
    }

    /// Whether it offers a PowerShell tool, whose failing output can't be caught.
    fn offers_powershell(&self) -> bool {
        false
    }
}

/// The agent's running process, and its terminal.
pub trait HostProcess {
    fn process(&self) -> Option<u32> {
        None
    }

    /// Whether a person is known to be at this session.
    fn is_attended(&self) -> bool {
        false
    }

    /// At a session's end, writes a line of plain text to the terminal that the person has just quit to. Returns false
    /// if the session ended some other way, or the terminal can't be reached.
    fn say_on_leaving(&self, _event: &Event, _line: &str) -> bool {
        false
    }
}

pub struct McpServer {
    pub name: String,
    pub name_in_tools: String,
    pub is_for_every_project: bool,
}

pub struct Zsh {
    /// The scripts that give it its options and aliases.
    pub start_files: Vec<PathBuf>,
    /// Whether the agent is known to leave on the option by which `=name` stands for a program's path.
    pub may_expand_equals: bool,
}
