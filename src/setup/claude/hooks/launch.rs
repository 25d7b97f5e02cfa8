//! How Claude Code starts a command hook.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Hook, Inventory, Origin};
use crate::agents::claude;
use crate::agents::claude::handler;
use crate::setup::live::launch::{Launch, MAX_SECONDS};
use crate::system::environment::Environment;
use crate::system::shells;

const DATA_VARIABLE: &str = "CLAUDE_PLUGIN_DATA";
pub const PROJECT_VARIABLE: &str = "CLAUDE_PROJECT_DIR";

/// The variables that the client sets for a source's hooks, and also fills into `args`.
pub fn placeholders(environment: &Environment, project: &Path, origin: &Origin) -> BTreeMap<String, String> {
    let mut folders = vec![(PROJECT_VARIABLE, project.to_owned())];
    if let Origin::Plugin { name, root } = origin {
        let data = name.replace(|character: char| !character.is_ascii_alphanumeric() && character != '_', "-");
        let data = claude::files::user_folder(environment).unwrap_or_default().join("plugins/data").join(data);
        folders.extend([("CLAUDE_PLUGIN_ROOT", root.clone()), (DATA_VARIABLE, data)]);
    }
    if let Origin::FrontMatter { skill_folder: Some(folder), .. } = origin {
        folders.push(("CLAUDE_PLUGIN_ROOT", folder.clone()));
    }
    folders.into_iter().map(|(name, folder)| (name.to_owned(), folder.to_string_lossy().into_owned())).collect()
}

/// The program and its arguments, for a handler with `args`, which gets no shell.
pub fn direct_words(handler: &Value, placeholders: &BTreeMap<String, String>) -> Option<Vec<String>> {
    let fill = |word: &str| {
        placeholders.iter().fold(word.to_owned(), |word, (name, value)| word.replace(&format!("${{{name}}}"), value))
    };
    let words = [&handler["command"]].into_iter().chain(handler["args"].as_array()?);
    words.map(|word| word.as_str().map(fill)).collect()
}

impl Inventory {
    /// The settings' `env` may say where Git Bash is.
    pub fn as_the_client_sees(&self, environment: &Environment) -> Environment {
        let named = self.variables().into_iter().find(|(name, _)| name == shells::GIT_BASH_VARIABLE);
        named
            .into_iter()
            .fold(environment.clone(), |environment, (name, value)| environment.with_variable(&name, value))
    }

    /// Whether the client gives a handler's line to PowerShell.
    pub fn runs_in_powershell(&self, environment: &Environment, handler: &Value) -> bool {
        !handler["args"].is_array()
            && (handler["shell"] == "powershell" || shells::has_only_powershell(&self.as_the_client_sees(environment)))
    }
}

impl Launch {
    /// `None` unless it is a command hook.
    pub fn of(environment: &Environment, project: &Path, inventory: &Inventory, hook: &Hook) -> Option<Self> {
        let command = hook.command()?;
        let placeholders = placeholders(environment, project, &hook.source.origin);
        let in_a_shell = || {
            shells::words_for(
                &inventory.as_the_client_sees(environment),
                command,
                hook.handler["shell"] == "powershell",
            )
        };
        let words = direct_words(&hook.handler, &placeholders).unwrap_or_else(in_a_shell);
        let seconds = hook.handler["timeout"]
            .as_f64()
            .filter(|seconds| *seconds > 0.0)
            .or(hook.event().map(handler::default_seconds));
        let data_folder = placeholders.get(DATA_VARIABLE).map(PathBuf::from);
        let variables =
            inventory.variables().into_iter().chain(placeholders).chain([("CLAUDECODE".to_owned(), "1".to_owned())]);
        Some(Self {
            words,
            variables: variables.collect(),
            seconds: seconds.unwrap_or(MAX_SECONDS).min(MAX_SECONDS),
            data_folder,
            project: None,
        })
    }
}
