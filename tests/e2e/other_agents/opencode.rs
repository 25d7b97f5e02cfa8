//! opencode, which talks to the same scripted model as Claude Code.

use serde_json::json;

use super::{Act, PROMPT, Told, program};
use crate::client::*;

pub fn drive(sandbox: &Sandbox, acts: &[Act]) -> Told {
    let step = |act: &Act| match act {
        Act::Call(tool, input) => call(tool, input.clone()),
        Act::Run(line) => call("bash", json!({"command": line})),
        Act::Write(name, text) => call("write", json!({"filePath": sandbox.path(name), "content": text})),
        Act::Edit(name, old, new) => {
            call("edit", json!({"filePath": sandbox.path(name), "oldString": old, "newString": new}))
        }
    };
    let model = ScriptedModel::start(acts.iter().map(step).collect()).unwrap();
    let (address, key) = (model.url(), crate::model::DUMMY_KEY);
    let provider = json!({"anthropic": {"options": {"baseURL": format!("{address}/v1"), "apiKey": key}}});
    let config =
        json!({"model": "anthropic/claude-sonnet-4-5", "enabled_providers": ["anthropic"], "provider": provider});
    let mut command = sandbox.program(program("opencode"), "run");
    command.env("OPENCODE_CONFIG_CONTENT", config.to_string()).env("npm_config_offline", "true");
    command.envs(["AUTOUPDATE", "MODELS_FETCH", "LSP_DOWNLOAD"].map(|what| (format!("OPENCODE_DISABLE_{what}"), "1")));
    finish(command, PROMPT).ok();
    Told {
        results: model.results().into_iter().map(|result| result.text).collect(),
        context: model.context(),
        tools: model.tools(),
    }
}
