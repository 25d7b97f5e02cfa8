//! Gemini CLI against a scripted model of its own API.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{Act, PROMPT, Told, program};
use crate::client::*;
use crate::loopback::{Response, Server};

const SETTINGS: &str = r#"{ // The client allows this comment.
  "security": {"auth": {"selectedType": "gemini-api-key"}}, "model": {"name": "flash"},
  "general": {"enableAutoUpdate": false}, "privacy": {"usageStatisticsEnabled": false},"#;

pub fn trust(sandbox: &Sandbox) {
    assert!(sandbox.run("doctor --agent gemini").stdout.contains("agent-untrusted"));
    sandbox.write("~/.gemini/settings.json", sandbox.read("~/.gemini/settings.json").replacen('{', SETTINGS, 1));
    sandbox.write(
        "~/.gemini/trustedFolders.json",
        json!({sandbox.path("").to_str().unwrap(): "TRUST_FOLDER"}).to_string(),
    );
}

fn parts(contents: &Value) -> impl Iterator<Item = &Value> {
    contents.as_array().into_iter().flatten().flat_map(|content| content["parts"].as_array()).flatten()
}

fn result(part: &Value) -> Option<String> {
    let response = &part["functionResponse"]["response"];
    response["output"].as_str().or(response["error"].as_str()).map(str::to_owned)
}

pub fn drive(sandbox: &Sandbox, acts: &[Act]) -> Told {
    let step = |act: &Act| match act {
        Act::Call(tool, input) => json!({"name": tool, "args": input}),
        Act::Run(line) => json!({"name": "run_shell_command", "args": {"command": line}}),
        Act::Write(name, text) => json!({"name": "write_file", "args": {"file_path": name, "content": text}}),
        Act::Edit(name, old, new) => {
            json!({"name": "replace", "args": {"file_path": name, "instruction": "Change it.", "old_string": old, "new_string": new}})
        }
    };
    let (calls, last) = (acts.iter().map(step).collect::<Vec<_>>(), Arc::new(Mutex::new(Value::Null)));
    let shared = last.clone();
    let server = Server::start(move |request| {
        let asked: Value = serde_json::from_slice(&request.body).unwrap_or_default();
        // The client also asks for summaries and checks, which are no part of the script.
        let mut part = json!({"text": "{}"});
        if asked["tools"].is_array() {
            part = calls.get(parts(&asked["contents"]).filter_map(result).count()).map_or(json!({"text": "Done."}), |call| json!({"functionCall": call}));
            *shared.lock().unwrap() = asked;
        }
        let body = json!({"totalTokens": 100, "candidates": [{"content": {"role": "model", "parts": [part]}, "finishReason": "STOP"}]});
        match request.path.contains(":streamGenerateContent") {
            true => Response { status: 200, header: ("content-type", "text/event-stream"), body: format!("data: {body}\n\n") },
            false => Response { status: 200, header: ("content-type", "application/json"), body: body.to_string() },
        }
    })
    .unwrap();
    let mut command = sandbox.program(program("gemini"), "--yolo --prompt");
    command
        .arg(PROMPT)
        .env("GEMINI_API_KEY", crate::model::DUMMY_KEY)
        .env("GEMINI_CLI_NO_RELAUNCH", "1")
        .env("GOOGLE_GEMINI_BASE_URL", server.url());
    finish(command, "").ok();
    let asked = last.lock().unwrap();
    let (contents, tools) = (&asked["contents"], asked["tools"][0]["functionDeclarations"].clone());
    Told { results: parts(contents).filter_map(result).collect(), context: contents.to_string(), tools }
}
