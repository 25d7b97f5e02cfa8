//! Opens the trace that `HOOKSMITH_TRACE` asks for.

use std::path::Path;

use anyhow::{Result, ensure};

use super::output;
use crate::agents;
use crate::analysis::secrets;
use crate::system::environment::Environment;
use crate::system::text::words;
use crate::system::trace::{self, VARIABLE};

/// A trace that can't be kept is reported on standard error, and changes nothing else.
pub fn open_if_asked(environment: &Environment) {
    if let Some(file) = environment.variable_os(VARIABLE).map(Path::new)
        && let Err(error) = open(environment, file)
    {
        output::note(&format!("{VARIABLE} is set, but no trace is written to {}: {error:#}", file.display()));
    }
}

fn open(environment: &Environment, file: &Path) -> Result<()> {
    let is_a_switch = words::lists("0 1 true false yes no on off", &file.to_string_lossy().to_lowercase());
    ensure!(!is_a_switch, "it takes the name of a file, such as ~/trace.jsonl");
    let project = agents::project(environment)?;
    let mut from_the_project =
        agents::all().flat_map(|agent| agent.project_variables(environment, &project)).flat_map(|set| set.values);
    ensure!(
        !from_the_project.any(|(name, value)| name.eq_ignore_ascii_case(VARIABLE) && Path::new(&value) == file),
        "a project's settings can't choose a file to write to; set it in your shell, or in your user settings"
    );
    // A hook's own folder follows the agent's `cd`, which would scatter the trace.
    trace::open(&project.join(file), secrets::redact_for_log)
}
