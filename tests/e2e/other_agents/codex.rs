//! Codex against a scripted model of its own API. Its default model calls each tool from a script.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{Act, PROMPT, Told, program};
use crate::client::*;
use crate::loopback::{Response, Server};

/// Does what the user would do in Codex's dialogs, with the hashes that Codex itself gives.
pub fn trust(sandbox: &Sandbox) {
    assert!(sandbox.try_run("doctor --agent codex").stdout.contains("agent-untrusted"));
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
    assert_eq!(listed["warnings"], json!([]));
    let state = |hook: &Value| format!("[hooks.state.{}]\ntrusted_hash = {}\n", hook["key"], hook["currentHash"]);
    sandbox.write("~/.codex/config.toml", listed["hooks"].as_array().unwrap().iter().map(state).collect::<String>());
}

fn script(act: &Act) -> String {
    let marked = |mark: char, text: &str| text.lines().map(|line| format!("{mark}{line}\n")).collect::<String>();
    let patch = |body: String| ("apply_patch", json!(format!("*** Begin Patch\n{body}*** End Patch\n")));
    let (tool, input) = match act {
        Act::Call(tool, input) => (*tool, input.clone()),
        Act::Run(line) => ("exec_command", json!({"cmd": line, "login": false})),
        Act::Write(name, text) => patch(format!("*** Add File: {name}\n{}", marked('+', text))),
        Act::Edit(name, old, new) => {
            patch(format!("*** Update File: {name}\n@@\n{}{}", marked('-', old), marked('+', new)))
        }
    };
    format!("const result = await tools.{tool}({input}); text(result?.output ?? result);")
}

fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(parts) => parts.iter().map(text_of).collect::<Vec<_>>().join("\n"),
        Value::Object(part) => {
            ["text", "content", "output"].iter().find_map(|field| part.get(*field)).map(text_of).unwrap_or_default()
        }
        _ => String::new(),
    }
}

fn outputs(input: &Value) -> impl Iterator<Item = &Value> {
    input.as_array().into_iter().flatten().filter(|item| item["type"] == "custom_tool_call_output")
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
    let (scripts, last) = (acts.iter().map(script).collect::<Vec<_>>(), Arc::new(Mutex::new(Value::Null)));
    let shared = last.clone();
    let server = Server::start(move |request| {
        let asked: Value = serde_json::from_slice(&request.body).unwrap_or_default();
        let done = outputs(&asked["input"]).count();
        let item = match scripts.get(done) {
            Some(script) => json!({"type": "custom_tool_call", "call_id": format!("call_{done}"), "name": "exec", "input": script}),
            None => json!({"type": "message", "role": "assistant", "content": [{"type": "output_text", "text": "Done."}]}),
        };
        *shared.lock().unwrap() = asked;
        let response = json!({"id": format!("resp_{done}"), "usage": {"input_tokens": 100, "output_tokens": 20, "total_tokens": 120}});
        let events = [
            json!({"type": "response.created", "response": response}),
            json!({"type": "response.output_item.done", "item": item}),
            json!({"type": "response.completed", "response": response}),
        ];
        Response { status: 200, header: ("content-type", "text/event-stream"), body: events.iter().map(|event| format!("data: {event}\n\n")).collect() }
    })
    .unwrap();
    let profile = format!(
        "model_provider = 'test'\nsandbox_mode = 'danger-full-access'\ncheck_for_update_on_startup = false\nanalytics.enabled = false\n\
         [model_providers.test]\nname = 'test'\nbase_url = '{}/v1'\nenv_key = 'TEST_KEY'\nrequest_max_retries = 0\nstream_max_retries = 0\n",
        server.url()
    );
    sandbox.write("~/.codex/test.config.toml", profile);
    let mut command = sandbox.program(program("codex"), "--profile test exec");
    command.arg(PROMPT).env("TEST_KEY", crate::model::DUMMY_KEY);
    finish(command, "").ok();
    let asked = last.lock().unwrap();
    let input = &asked["input"];
    Told { results: outputs(input).map(text_of).collect(), context: text_of(input), tools: offered(input) }
}
