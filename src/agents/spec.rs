//! An agent's description of itself: where its files are, and how hooks are registered in them.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::hook_file::handlers::Handler;
use super::hook_file::required;
use super::probe::Probe;
use crate::analysis::finding::Finding;
use crate::event::{Agent, EventKind, Outcome};
use crate::system::environment::Environment;
use crate::system::git::Repository;
use crate::system::json::document::Document;
use crate::system::text::display;
use crate::system::trace::Traced;

pub struct AgentSpec {
    pub agent: &'static dyn Agent,
    /// The program that starts it.
    pub client: &'static str,
    /// The version that the tests run. `None` if support was written from its documents, and has never been run.
    pub tested_with: Option<&'static str>,
    /// The user's folder, from the home folder.
    pub folder: &'static str,
    /// A variable that moves the user's folder, and the path from that variable's folder to it.
    pub moved_folder: Option<(&'static str, &'static str)>,
    /// The file that gets our entries in user scope, from the user's folder.
    pub user_file: &'static str,
    /// The same for project scope, from the project's folder.
    pub project_file: &'static str,
    /// The same for managed scope: on Linux, on macOS and on Windows.
    pub managed_files: [&'static str; 3],
    pub instruction_files: &'static [&'static str],
    /// Wildcard patterns for every file that decides whether its hooks run.
    pub control_files: &'static str,
    /// The ends of the paths of its JSON files that may have comments.
    pub files_with_comments: &'static [&'static str],
    /// The variable that tells a hook the folder where the agent was started.
    pub project_variable: Option<&'static str>,
    /// The variables that it sets for the commands that it runs.
    pub shell_variables: &'static [&'static str],
    /// The variable that tells those commands their session's ID.
    pub session_variable: Option<&'static str>,
    /// The variables that start it without the user's hooks.
    pub switch_variables: &'static [&'static str],
    /// Each of its payloads holds one of these texts. They spare the default agent's payloads a closer look.
    pub payload_marks: &'static [&'static str],
    /// We can read its conversations, so its sessions leave handoffs.
    pub has_transcripts: bool,
    /// A hook can change the output of a command or a read, and not only that of an MCP tool.
    pub replaces_any_output: bool,
    pub registration: Registration,
    /// How `doctor --live` has its client run offline. The default agent has a fuller trial of its own.
    pub rehearse: Option<Rehearse>,
    /// `None` if `adopt` only describes its hooks.
    pub adoption: Option<&'static Adoption>,
}

/// How an agent comes to run us. Each kind has its installer in `setup/`.
pub enum Registration {
    /// Entries in settings files of three scopes, which plugins and managed settings add to. Any event can be registered.
    LayeredSettings,
    /// Entries in one file for the user, and one for the repository.
    HookFile(HookFile),
    /// It has no command hooks, so it loads a plugin of ours that starts the program.
    Plugin(Plugin),
}

pub struct HookFile {
    /// The events to register, each with its name in the file.
    pub events: &'static [(EventKind, &'static str)],
    /// The file that has its status line, from the user's folder.
    pub status_line_file: Option<&'static str>,
    /// The file needs `"version": 1`.
    pub has_a_version: bool,
    /// Handlers are listed directly under their event, and not in groups.
    pub is_flat: bool,
    /// In its managed file they must be, each with a line for `bash` and for `powershell`, or every prompt is blocked.
    pub has_a_flat_policy: bool,
    /// A command that fails blocks the call, so our entries must succeed when the program is missing.
    pub blocks_on_failure: bool,
    /// Otherwise, what makes one entry block its call when it fails.
    pub required_field: Option<required::Field>,
    /// It appends the payload to an entry's line as a here-document, so the line must end with our command.
    pub appends_its_payload: bool,
    /// It shows what a hook prints to standard error, even if the hook succeeds.
    pub shows_errors: bool,
    /// The user's trust in a hook is tied to its position in the list, so no hook may be shifted.
    pub trusts_by_position: bool,
    pub max_session_end_seconds: u64,
    /// 1 if `timeout` is in seconds, and 1000 if it is in milliseconds.
    pub timeout_units_per_second: u64,
    pub obstacles: Obstacles,
    pub loading: Loading,
}

pub struct Plugin {
    /// The plugin's text, in which `PROGRAM_MARK` stands for the program.
    pub template: &'static str,
    /// The file beside the managed plugin whose `plugin` list must name it.
    pub managed_list: &'static str,
    pub obstacles: Obstacles,
    /// Finds other tools' plugins that the agent can't load.
    pub flaws: fn(&Scene) -> Vec<Finding>,
    /// Everyone's plugins, ours too.
    pub files: fn(&Scene) -> Vec<PathBuf>,
    /// The names by which a plugin asks for events.
    pub callbacks: &'static [(EventKind, &'static str)],
}

pub const PROGRAM_MARK: &str = "\"hooksmith\";";

/// Finds the switches and the missing trust that keep the agent from running a file's hooks.
pub type Obstacles = fn(&Place) -> Vec<Finding>;

/// How an agent loads and starts anyone's hooks.
pub struct Loading {
    /// The files that it reads hooks from, which need not exist. True marks those of the project.
    pub files: fn(&Scene) -> Vec<(PathBuf, bool)>,
    pub flaws: fn(&Document) -> Vec<Finding>,
    /// Names for events beside those that we register.
    pub other_events: &'static [(EventKind, &'static str)],
    /// `None` for a handler that runs no line in a shell.
    pub start: fn(&Place, &Handler) -> Option<Start>,
    /// Why it would not heed what a hook printed at an event. The answer is null if that is no JSON.
    pub ignores_answer: fn(&str, &Value) -> Option<&'static str>,
    /// Has the client at this path list the hooks that it loads. It changes none of the user's files.
    pub inquire: Option<fn(&Scene, &Path) -> Result<Listing>>,
}

/// What must be known of an agent before a hook of the user's can be compared with us, and replaced.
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

/// Has the client play the acts against a scripted model.
pub type Rehearse = fn(&Stage, &[Act]) -> Result<Told>;

pub enum Act {
    Run(String),
    Write(PathBuf, String),
}

pub struct Told {
    /// What the model heard of each act that it got to.
    pub results: Vec<String>,
    /// What the client printed.
    pub printed: String,
}

/// Where a client is rehearsed.
pub struct Stage<'a> {
    pub scene: Scene<'a>,
    pub client: &'a Path,
    /// An empty folder that stands in for the user's own. It gets no login.
    pub home: &'a Path,
    /// The folder that the acts may touch.
    pub work: &'a Path,
    /// With these hooks, the client starts in `work` and has no others. Without, it has the user's and the project's.
    pub only_hooks: Option<&'a Value>,
    pub variables: &'a [(&'a str, &'a OsStr)],
}

/// How a client starts one hook.
pub struct Start {
    pub line: String,
    pub folder: PathBuf,
    pub variables: BTreeMap<String, String>,
    pub seconds: f64,
    /// Whether a hook that can't start stops what the agent was about to do.
    pub blocks_on_failure: bool,
}

/// A client's own word on its hooks.
#[derive(Default)]
pub struct Listing {
    pub hooks: Vec<Listed>,
    pub complaints: Vec<Finding>,
}

pub struct Listed {
    pub file: PathBuf,
    pub pointer: String,
    pub is_trusted: bool,
    pub is_enabled: bool,
}

/// An agent that is started in `project`.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub environment: &'a Environment,
    pub spec: &'static AgentSpec,
    pub project: &'a Path,
    /// The repository's root, or else the project's folder.
    pub root: &'a Path,
}

impl Scene<'_> {
    pub fn user_folder(&self) -> PathBuf {
        self.spec.user_folder(self.environment).traced().unwrap_or_default()
    }

    /// The agent's two usual files.
    pub fn usual_files(&self) -> Vec<(PathBuf, bool)> {
        vec![(self.user_folder().join(self.spec.user_file), false), (self.root.join(self.spec.project_file), true)]
    }

    /// The variables that tell a hook where the project is.
    pub fn project_variables(&self, folder: &Path) -> BTreeMap<String, String> {
        let names = self.spec.project_variable.into_iter().chain(super::ALL[0].project_variable);
        names.map(|name| (name.to_owned(), folder.to_string_lossy().into_owned())).collect()
    }
}

/// A file that has hooks, or is about to get ours.
pub struct Place<'a> {
    pub scene: Scene<'a>,
    pub document: &'a Document,
    pub is_in_project: bool,
    pub is_managed: bool,
}

/// The finding for hooks that the user has yet to trust, in an agent that asks for that hook by hook. `ours` is how many of
/// ours those are, and `None` for one hook of another tool's.
pub fn untrusted(spec: &AgentSpec, ours: Option<usize>) -> Finding {
    let title = spec.agent.title();
    let (finding, what) = match ours {
        Some(count) => {
            let hooks = display::count(count, "hook");
            let message = format!("{title} skips {hooks} of hooksmith's without a word, until you trust them");
            (Finding::error("agent-untrusted", message), "hooksmith's entries")
        }
        None => {
            (Finding::warning("agent-untrusted", format!("{title} skips this hook until you trust it")), "the hook")
        }
    };
    finding.fix(format!("start `{}` here, trust the folder, and trust {what} under \"Hooks need review\"", spec.client))
}

pub fn root_of(project: &Path) -> PathBuf {
    Repository::containing(project).map_or_else(|| project.to_owned(), |repository| repository.root)
}

impl AgentSpec {
    pub fn user_folder(&self, environment: &Environment) -> Result<PathBuf> {
        match self.moved_folder.and_then(|(name, below)| Some(Path::new(environment.variable_os(name)?).join(below))) {
            Some(folder) => Ok(std::path::absolute(folder)?),
            None => Ok(environment.home()?.join(self.folder)),
        }
    }

    pub fn managed_file(&self, environment: &Environment) -> PathBuf {
        let [linux, macos, windows] = self.managed_files.map(Path::new);
        match environment.managed_stand_in() {
            // The folder stands in for the default agent's own. Each other agent gets a folder in it.
            Some(folder) if super::is_default(self.agent) => folder.join(linux.iter().skip(3).collect::<PathBuf>()),
            Some(folder) => folder.join(linux.iter().skip(2).collect::<PathBuf>()),
            None if cfg!(target_os = "macos") => macos.to_owned(),
            None if cfg!(windows) => windows.to_owned(),
            None => linux.to_owned(),
        }
    }

    /// A relative folder on PATH would let a cloned repository supply it.
    pub fn find_client(&self, environment: &Environment) -> Option<PathBuf> {
        environment.find_on_path(self.client).filter(|path| path.is_absolute())
    }

    /// Whether this machine has the agent.
    pub fn is_found(&self, environment: &Environment) -> bool {
        environment.find_on_path(self.client).is_some()
            || self.user_folder(environment).traced().is_ok_and(|folder| folder.is_dir())
    }

    pub fn hook_file(&self) -> Option<&HookFile> {
        if let Registration::HookFile(format) = &self.registration { Some(format) } else { None }
    }

    pub fn has_a_status_line(&self) -> bool {
        match &self.registration {
            Registration::LayeredSettings => true,
            Registration::HookFile(format) => format.status_line_file.is_some(),
            Registration::Plugin(_) => false,
        }
    }

    /// The key that an entry for `event` goes under. `None` if the agent can have no such entry.
    pub fn event_key(&self, event: EventKind) -> Option<&'static str> {
        match &self.registration {
            Registration::LayeredSettings => Some(event.name()),
            Registration::HookFile(format) => {
                format.events.iter().find(|(kind, _)| *kind == event).map(|(_, key)| *key)
            }
            Registration::Plugin(_) => None,
        }
    }

    /// The reverse, for an agent that has its own names for events.
    pub fn event_named(&self, name: &str) -> Option<EventKind> {
        self.hook_file()?.events.iter().find(|(_, key)| *key == name).map(|(kind, _)| *kind)
    }

    /// The same for any name that another tool's hook may use.
    pub fn event_of_a_hook(&self, name: &str) -> Option<EventKind> {
        let others = self.hook_file()?.loading.other_events;
        self.event_named(name).or_else(|| others.iter().find(|(_, key)| *key == name).map(|(kind, _)| *kind))
    }
}
