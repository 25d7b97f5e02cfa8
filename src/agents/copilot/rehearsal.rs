//! Runs Copilot CLI offline, for `doctor --live`.

use std::path::Path;

use anyhow::{Context as _, Result};
use serde_json::json;

use super::setup;
use crate::agents::protocol::scripted_model::{DUMMY_KEY, ScriptedModel, Step};
use crate::agents::rehearsal::{PROMPT, pick};
use crate::agents::spec::{Act, Stage, Told};
use crate::system::files;

/// The name decides which tools the client offers.
const MODEL: &str = "claude-sonnet-4.5";

fn call(act: &Act) -> Step {
    let shell = if cfg!(windows) { "powershell" } else { "bash" };
    let (tool, input) = match act {
        Act::Run(line) => (shell, json!({"command": line, "description": "Test the hooks"})),
        Act::Write(path, text) => ("create", json!({"path": path, "file_text": text})),
    };
    Step::Call { tool: tool.to_owned(), input }
}

/// Its config may hold a login too.
fn copy_settings(stage: &Stage) -> Result<()> {
    let folder = stage.scene.user_folder();
    for file in files::below(&folder.join("hooks"), 0, "json") {
        stage.copy(&file, Path::new("hooks").join(file.file_name().unwrap_or_default()))?;
    }
    stage.write("settings.json", &pick(&setup::read(&folder.join("settings.json")), "hooks disableAllHooks"))?;
    stage.write("config.json", &pick(&setup::read(&folder.join("config.json")), "trustedFolders"))
}

pub fn play(stage: &Stage, acts: &[Act]) -> Result<Told> {
    match stage.only_hooks {
        Some(hooks) => stage.write("hooks/trial.json", &json!({"version": 1, "hooks": hooks}))?,
        None => copy_settings(stage)?,
    }
    let model = ScriptedModel::start(acts.iter().map(call).collect()).context("can't listen on loopback")?;
    let mut command = stage.command("COPILOT_PROVIDER_* COPILOT_GITHUB_TOKEN");
    command.env("COPILOT_HOME", stage.home).env("COPILOT_PROVIDER_BASE_URL", model.url()).envs([
        ("COPILOT_PROVIDER_API_KEY", DUMMY_KEY),
        ("COPILOT_PROVIDER_TYPE", "anthropic"),
        ("COPILOT_OFFLINE", "true"),
        ("COPILOT_MODEL", MODEL),
    ]);
    command.args(["--allow-all-tools", "--allow-all-paths", "--disable-builtin-mcps", "-p", PROMPT]);
    let printed = stage.run(command, "")?;
    Ok(Told { results: model.results().into_iter().map(|result| result.text).collect(), printed })
}
