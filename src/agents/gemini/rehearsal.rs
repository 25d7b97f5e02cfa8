//! Runs Gemini CLI offline, for `doctor --live`.

use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};

use super::scripted_model::ScriptedModel;
use super::setup;
use crate::agents::rehearsal::{PROMPT, pick};
use crate::agents::spec::{Act, Scene, Stage, Told};

const LOGIN: &str = "gemini-api-key";
const SYSTEM_SETTINGS: &str = match () {
    () if cfg!(windows) => r"C:\ProgramData\gemini-cli\settings.json",
    () if cfg!(target_os = "macos") => "/Library/Application Support/GeminiCli/settings.json",
    () => "/etc/gemini-cli/settings.json",
};
/// With `GITHUB_SHA`, the client keeps most variables from its hooks, the trial's among them.
const STEERING: &str = "GOOGLE_* GEMINI_API_* GEMINI_MODEL GEMINI_SANDBOX GEMINI_TELEMETRY_* GITHUB_SHA";

fn call(act: &Act) -> (&'static str, Value) {
    match act {
        Act::Run(line) => ("run_shell_command", json!({"command": line})),
        Act::Write(path, text) => ("write_file", json!({"file_path": path, "content": text})),
    }
}

/// These settings outrank the scratch ones.
fn refuse_another_login(scene: &Scene) -> Result<()> {
    let system =
        scene.environment.variable_os("GEMINI_CLI_SYSTEM_SETTINGS_PATH").map_or(SYSTEM_SETTINGS.into(), PathBuf::from);
    for file in [system, scene.project.join(scene.spec.project_file)] {
        let chosen = &setup::settings(&file)["security"]["auth"]["selectedType"];
        ensure!(
            chosen.is_null() || chosen == LOGIN,
            "{} chooses a login, so `--live` could reach a real provider, and was not run",
            file.display()
        );
    }
    Ok(())
}

pub fn play(stage: &Stage, acts: &[Act]) -> Result<Told> {
    refuse_another_login(&stage.scene)?;
    let mut settings = json!({"hooks": stage.only_hooks, "security": {"folderTrust": {"enabled": false}}});
    if stage.only_hooks.is_none() {
        let own = setup::settings(&stage.scene.user_folder().join(stage.scene.spec.user_file));
        settings = pick(&own, "hooks hooksConfig");
        settings["security"] = pick(&own["security"], "folderTrust");
        stage.copy("trustedFolders.json", ".gemini/trustedFolders.json")?;
    }
    settings["security"]["auth"] = json!({"selectedType": LOGIN});
    settings["general"] = json!({"enableAutoUpdate": false});
    settings["privacy"] = json!({"usageStatisticsEnabled": false});
    stage.write(".gemini/settings.json", &settings)?;
    let model = ScriptedModel::start(acts.iter().map(call).collect()).context("can't listen on loopback")?;
    let mut command = stage.command(STEERING);
    command.env("GEMINI_CLI_HOME", stage.home).envs(model.variables()).arg("--include-directories").arg(stage.work);
    command.args(["--allowed-mcp-server-names", "none", "--model", "flash", "--yolo", "--prompt", PROMPT]);
    let printed = stage.run(command, "")?;
    Ok(Told { results: model.results(), printed })
}
