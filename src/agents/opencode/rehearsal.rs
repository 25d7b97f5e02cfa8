//! Runs opencode offline, for `doctor --live`.

use anyhow::{Context as _, Result};
use serde_json::json;

use crate::agents::protocol::scripted_model::{DUMMY_KEY, ScriptedModel, Step};
use crate::agents::rehearsal::PROMPT;
use crate::agents::spec::{Act, Stage, Told};
use crate::system::files::platform;

fn call(act: &Act) -> Step {
    let (tool, input) = match act {
        Act::Run(line) => ("bash", json!({"command": line})),
        Act::Write(path, text) => ("write", json!({"filePath": path, "content": text})),
    };
    Step::Call { tool: tool.to_owned(), input }
}

pub fn play(stage: &Stage, acts: &[Act]) -> Result<Told> {
    let (environment, plugin) = (stage.scene.environment, stage.scene.spec.user_file);
    stage.copy(plugin, format!("config/opencode/{plugin}"))?;
    let mut command = stage.command("ANTHROPIC_* OPENCODE_CONFIG* OPENCODE_AUTH*");
    // The variables that move opencode's folders move ours too, so links lead back to those.
    let folders = [
        ("CONFIG", environment.config_folder().ok()),
        ("STATE", environment.state_folder().ok()),
        ("DATA", None),
        ("CACHE", None),
    ];
    for (kind, ours) in folders {
        let folder = stage.home.join(kind.to_lowercase());
        std::fs::create_dir_all(&folder)?;
        ours.filter(|_| cfg!(unix)).map(|ours| platform::link(ours, &folder.join("hooksmith"))).transpose()?;
        command.env(format!("XDG_{kind}_HOME"), folder);
    }
    let model = ScriptedModel::start(acts.iter().map(call).collect()).context("can't listen on loopback")?;
    let provider = json!({"npm": "@ai-sdk/anthropic", "models": {"model": {}}, "options": {"baseURL": model.url() + "/v1", "apiKey": DUMMY_KEY}});
    let config = json!({"enabled_providers": ["scripted"], "provider": {"scripted": provider}, "permission": "allow", "share": "disabled"});
    command.env("OPENCODE_CONFIG_CONTENT", config.to_string()).env("npm_config_offline", "true");
    command.envs(["AUTOUPDATE", "MODELS_FETCH", "LSP_DOWNLOAD"].map(|what| (format!("OPENCODE_DISABLE_{what}"), "1")));
    command.args(["run", "--model", "scripted/model"]);
    let printed = stage.run(command, PROMPT)?;
    Ok(Told { results: model.results().into_iter().map(|result| result.text).collect(), printed })
}
