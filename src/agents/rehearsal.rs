//! What the agents' rehearsals have in common.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use serde_json::Value;

use super::spec::Stage;
use crate::system::files;
use crate::system::process::{self, Ending};
use crate::system::text::words;

pub const PROMPT: &str = "This is a test of the hooks. Please update the scratch notes.";
const TIMEOUT: Duration = Duration::from_secs(600);

impl Stage<'_> {
    /// The client, without the variables that match `steering`: those that choose a provider or a login.
    pub fn command(&self, steering: &str) -> Command {
        let environment = self.scene.environment;
        let mut command = Command::new(self.client);
        command.current_dir(if self.only_hooks.is_some() { self.work } else { self.scene.project });
        for (name, _) in environment.variables_starting_with("").filter(|(name, _)| words::matches_any(steering, name))
        {
            command.env_remove(name);
        }
        command.envs(crate::system::network::without_a_proxy_for_loopback(environment));
        command.env("TMPDIR", self.home).envs(self.variables.iter().copied());
        command
    }

    pub fn write(&self, name: &str, content: &Value) -> Result<()> {
        Ok(files::private::write(&self.home.join(name), content.to_string().as_bytes()).map(drop)?)
    }

    /// Copies a file of the user's folder, if it is there.
    pub fn copy(&self, name: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<()> {
        match std::fs::read(self.scene.user_folder().join(name)) {
            Ok(bytes) => Ok(files::private::write(&self.home.join(to), &bytes).map(drop)?),
            Err(_) => Ok(()),
        }
    }

    /// Returns what the client printed.
    pub fn run(&self, command: Command, input: &str) -> Result<String> {
        let finished = process::run(command, input.into(), TIMEOUT)
            .with_context(|| format!("can't start {}", self.client.display()))?;
        let title = self.scene.spec.agent.title();
        ensure!(finished.ending != Ending::TimedOut, "{title} didn't finish in {} minutes", TIMEOUT.as_secs() / 60);
        Ok(format!("{}\n{}", finished.stdout, finished.stderr))
    }
}

/// Those of an object's members that `keys` lists.
pub fn pick(object: &Value, keys: &str) -> Value {
    let members = object.as_object().into_iter().flatten().filter(|(key, _)| words::lists(keys, key));
    Value::Object(members.map(|(key, value)| (key.clone(), value.clone())).collect())
}
