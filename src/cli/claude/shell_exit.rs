//! The hidden command that the exit trap starts when a shell command fails.

use std::process::ExitCode;

use anyhow::Result;

use crate::agents::claude::Claude;
use crate::agents::claude::shell_exit;
pub use crate::agents::claude::shell_exit::ShellExit as Arguments;
use crate::config::variables;
use crate::dispatch;
use crate::system::environment::Environment;

pub fn run(environment: &Environment, exit: &Arguments) -> Result<ExitCode> {
    let given =
        exit.variables.iter().filter_map(|pair| pair.split_once('=')).map(|(name, value)| (name.into(), value.into()));
    let pinned = (!exit.variables.is_empty()).then(|| Environment::with_only(given.collect()));
    let pinned = pinned.as_ref().map(variables::without_project_folders);
    let environment = pinned.as_deref().unwrap_or(environment);
    let rewritten = shell_exit::rewrite(environment, exit, |event| dispatch::new_output(environment, &Claude, event));
    if exit.as_the_shell { Ok(ExitCode::from(exit.status as u8)) } else { rewritten.map(|()| ExitCode::SUCCESS) }
}
