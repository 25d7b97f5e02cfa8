//! Copilot CLI in its offline mode, where it talks to the same scripted model as Claude Code.

use serde_json::json;

use super::{Act, PROMPT, Told, program};
use crate::client::*;

pub fn drive(sandbox: &Sandbox, acts: &[Act]) -> Told {
    let step = |act: &Act| match act {
        Act::Call(tool, input) => call(tool, input.clone()),
        Act::Run(line) => call("bash", json!({"command": line, "description": "Run it"})),
        Act::Write(name, text) => call("create", json!({"path": sandbox.path(name), "file_text": text})),
        Act::Edit(name, old, new) => call("edit", json!({"path": sandbox.path(name), "old_str": old, "new_str": new})),
    };
    let model = ScriptedModel::start(acts.iter().map(step).collect()).unwrap();
    let (address, key) = (model.url(), crate::model::DUMMY_KEY);
    let mut command = sandbox.command(program("copilot"));
    command.args(["-p", PROMPT]).env("COPILOT_PROVIDER_BASE_URL", address).env("COPILOT_PROVIDER_API_KEY", key);
    command.envs([
        ("COPILOT_OFFLINE", "true"),
        ("COPILOT_MODEL", "claude-sonnet-4.5"),
        ("COPILOT_PROVIDER_TYPE", "anthropic"),
        ("COPILOT_ALLOW_ALL", "true"),
    ]);
    // Or it unpacks itself into every home folder.
    command.env("COPILOT_CACHE_HOME", program("unpacked"));
    finish(command, "").ok();
    Told {
        results: model.results().into_iter().map(|result| result.text).collect(),
        context: model.context(),
        tools: model.tools(),
    }
}
