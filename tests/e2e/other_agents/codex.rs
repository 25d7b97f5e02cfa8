//! Codex against a scripted model of its own API. Its default model calls each tool from a script.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use super::{Act, PROMPT, Told, program};
use crate::client::*;
use crate::codex_model::{ScriptedModel, text_of};

/// Does what the user would do in Codex's dialogs, with the hashes that Codex itself gives.
pub fn trust(sandbox: &Sandbox) {
    let mut server = sandbox
        .program(program("codex"), "app-server")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let hello = json!({"id": 0, "method": "initialize", "params": {"clientInfo": {"name": "test", "version": "0"}}});
    let question = json!({"id": 1, "method": "hooks/list", "params": {"cwds": [sandbox.path("")]}});
    writeln!(server.stdin.as_ref().unwrap(), "{hello}\n{question}").unwrap();
    let mut answers = BufReader::new(server.stdout.as_mut().unwrap())
        .lines()
        .map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());
    let listed = answers.find(|answer| answer["id"] == 1).unwrap()["result"]["data"][0].take();
    server.wait().unwrap();
    let state = |hook: &Value| format!("[hooks.state.{}]\ntrusted_hash = {}\n", hook["key"], hook["currentHash"]);
    let config = std::fs::read_to_string(sandbox.path("~/.codex/config.toml")).unwrap_or_default();
    let trusted: String = listed["hooks"].as_array().unwrap().iter().map(state).collect();
    sandbox.write("~/.codex/config.toml", config + &trusted);
}

fn step(act: &Act) -> (&'static str, Value) {
    let marked = |mark: char, text: &str| text.lines().map(|line| format!("{mark}{line}\n")).collect::<String>();
    let patch = |body: String| ("apply_patch", json!(format!("*** Begin Patch\n{body}*** End Patch\n")));
    match act {
        Act::Call(tool, input) => (*tool, input.clone()),
        Act::Run(line) => ("exec_command", json!({"cmd": line, "login": false})),
        Act::Write(name, text) => patch(format!("*** Add File: {name}\n{}", marked('+', text))),
        Act::Edit(name, old, new) => {
            patch(format!("*** Update File: {name}\n@@\n{}{}", marked('-', old), marked('+', new)))
        }
    }
}

/// The tools that a script may call are declared as TypeScript, in the description of `exec`. This gives each a schema.
fn declared_in(description: &str) -> impl Iterator<Item = Value> {
    description.split("declare const tools: { ").skip(1).map(|declaration| {
        let (name, rest) = declaration.split_once('(').unwrap();
        let lines =
            rest.split("): Promise").next().unwrap().lines().map(str::trim).filter(|line| !line.starts_with("//"));
        let texts = lines.filter_map(|line| line.split_once(": ")).filter(|(_, kind)| kind.contains("string"));
        let fields = texts.map(|(field, _)| (field.trim_end_matches('?').to_owned(), json!({"type": "string"})));
        json!({"name": name, "parameters": {"properties": Value::Object(fields.collect())}})
    })
}

fn offered(input: &Value) -> Value {
    let list = |value: &Value| value["tools"].as_array().cloned().unwrap_or_default();
    let tools = input.as_array().into_iter().flatten().flat_map(list).flat_map(|namespace| list(&namespace));
    let nested = |tool: &Value| declared_in(tool["description"].as_str().unwrap_or_default()).collect::<Vec<_>>();
    tools.flat_map(|tool| [nested(&tool), vec![tool]].concat()).collect()
}

pub fn drive(sandbox: &Sandbox, acts: &[Act]) -> Told {
    let (ran, told) = try_to_drive(sandbox, acts);
    ran.ok();
    told
}

pub fn try_to_drive(sandbox: &Sandbox, acts: &[Act]) -> (Ran, Told) {
    let model = ScriptedModel::start(acts.iter().map(step).collect()).unwrap();
    let mut command =
        sandbox.program(program("codex"), "-c check_for_update_on_startup=false -c analytics.enabled=false");
    command.args(model.arguments()).args(["-c", "sandbox_mode='danger-full-access'", "exec", PROMPT]);
    let ran = finish(command, "");
    let input = &model.last_request()["input"];
    (ran, Told { results: model.results(), context: text_of(input), tools: offered(input) })
}
