//! Runs Codex offline, for `doctor --live`.

use anyhow::{Context as _, Result};
use serde_json::{Value, json};
use toml_edit::DocumentMut;

use super::inquiry;
use super::scripted_model::ScriptedModel;
use crate::agents::rehearsal::PROMPT;
use crate::agents::spec::{Act, Stage, Told};

/// The rest of the user's config would start servers and notifiers.
const KEYS_FOR_HOOKS: [&str; 4] = ["features", "hooks", "projects", "project_root_markers"];

fn call(act: &Act) -> (&'static str, Value) {
    match act {
        Act::Run(line) => ("exec_command", json!({"cmd": line, "login": false})),
        Act::Write(path, text) => {
            let lines: String = text.lines().map(|line| format!("+{line}\n")).collect();
            ("apply_patch", json!(format!("*** Begin Patch\n*** Add File: {}\n{lines}*** End Patch\n", path.display())))
        }
    }
}

fn copy_settings(stage: &Stage) -> Result<()> {
    inquiry::copy_settings(&stage.scene, stage.home)?;
    let file = stage.home.join("config.toml");
    if let Ok(Ok(mut config)) = std::fs::read_to_string(&file).map(|text| text.parse::<DocumentMut>()) {
        config.retain(|key, _| KEYS_FOR_HOOKS.contains(&key));
        std::fs::write(file, config.to_string())?;
    }
    Ok(())
}

pub fn play(stage: &Stage, acts: &[Act]) -> Result<Told> {
    let model = ScriptedModel::start(acts.iter().map(call).collect()).context("can't listen on loopback")?;
    let mut command = stage.command("CODEX_* OPENAI_*");
    command.env("CODEX_HOME", stage.home).args(inquiry::OFFLINE).args(model.arguments());
    command.args(["exec", "--skip-git-repo-check", "--sandbox", "danger-full-access"]);
    match stage.only_hooks {
        Some(hooks) => {
            command.arg("--dangerously-bypass-hook-trust");
            stage.write("hooks.json", &json!({"hooks": hooks}))?;
        }
        None => copy_settings(stage)?,
    }
    command.arg(PROMPT);
    let printed = stage.run(command, "")?;
    Ok(Told { results: model.results(), printed })
}
