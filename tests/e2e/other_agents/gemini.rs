//! Gemini CLI against a scripted model of its own API.

use serde_json::json;

use super::{Act, PROMPT, Told, program};
use crate::client::*;
use crate::gemini_model::ScriptedModel;

const SETTINGS: &str = r#"{ // The client allows this comment.
  "security": {"auth": {"selectedType": "gemini-api-key"}}, "model": {"name": "flash"},
  "general": {"enableAutoUpdate": false}, "privacy": {"usageStatisticsEnabled": false},"#;

pub fn trust(sandbox: &Sandbox) {
    sandbox.write("~/.gemini/settings.json", sandbox.read("~/.gemini/settings.json").replacen('{', SETTINGS, 1));
    sandbox.write(
        "~/.gemini/trustedFolders.json",
        json!({sandbox.path("").to_str().unwrap(): "TRUST_FOLDER"}).to_string(),
    );
}

pub fn drive(sandbox: &Sandbox, acts: &[Act]) -> Told {
    let step = |act: &Act| match act {
        Act::Call(tool, input) => (*tool, input.clone()),
        Act::Run(line) => ("run_shell_command", json!({"command": line})),
        Act::Write(name, text) => ("write_file", json!({"file_path": name, "content": text})),
        Act::Edit(name, old, new) => {
            ("replace", json!({"file_path": name, "instruction": "Change it.", "old_string": old, "new_string": new}))
        }
    };
    let model = ScriptedModel::start(acts.iter().map(step).collect()).unwrap();
    let mut command = sandbox.program(program("gemini"), "--yolo --prompt");
    command.arg(PROMPT).envs(model.variables());
    finish(command, "").ok();
    let asked = model.last_request();
    let tools = asked["tools"][0]["functionDeclarations"].clone();
    Told { results: model.results(), context: asked["contents"].to_string(), tools }
}
