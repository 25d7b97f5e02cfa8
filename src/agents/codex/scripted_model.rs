//! A stand-in for Codex's model: a loopback server that makes one call after another.
//!
//! It uses only `loopback` of this crate, so that the end-to-end tests can include it by path.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use serde_json::{Value, json};

use crate::system::loopback::{Response, Server};

pub struct ScriptedModel {
    server: Server,
    last: Arc<Mutex<Value>>,
}

pub fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(parts) => parts.iter().map(text_of).collect::<Vec<_>>().join("\n"),
        Value::Object(part) => {
            ["text", "content", "output"].iter().find_map(|field| part.get(*field)).map(text_of).unwrap_or_default()
        }
        _ => String::new(),
    }
}

fn outputs(request: &Value) -> impl Iterator<Item = &Value> {
    let is_an_output = |item: &&Value| item["type"].as_str().is_some_and(|kind| kind.ends_with("_call_output"));
    request["input"].as_array().into_iter().flatten().filter(is_an_output)
}

/// Most of its models call each tool from a script.
fn call(request: &Value, id: String, tool: &str, input: &Value) -> Value {
    let is_offered_directly = request["tools"].as_array().into_iter().flatten().any(|offered| offered["name"] == tool);
    match input {
        Value::String(_) if is_offered_directly => {
            json!({"type": "custom_tool_call", "call_id": id, "name": tool, "input": input})
        }
        _ if is_offered_directly => {
            json!({"type": "function_call", "call_id": id, "name": tool, "arguments": input.to_string()})
        }
        _ => {
            let script = format!("const result = await tools.{tool}({input}); text(result?.output ?? result);");
            json!({"type": "custom_tool_call", "call_id": id, "name": "exec", "input": script})
        }
    }
}

impl ScriptedModel {
    pub fn start(calls: Vec<(&'static str, Value)>) -> io::Result<Self> {
        let last = Arc::new(Mutex::new(Value::Null));
        let shared = last.clone();
        let server = Server::start(move |request| {
            let asked: Value = serde_json::from_slice(&request.body).unwrap_or_default();
            let done = outputs(&asked).count();
            let item = match calls.get(done) {
                Some((tool, input)) => call(&asked, format!("call_{done}"), tool, input),
                None => {
                    json!({"type": "message", "role": "assistant", "content": [{"type": "output_text", "text": "Done."}]})
                }
            };
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = asked;
            let usage = json!({"input_tokens": 100, "output_tokens": 20, "total_tokens": 120});
            let response = json!({"id": format!("resp_{done}"), "usage": usage});
            let events = [
                json!({"type": "response.created", "response": response}),
                json!({"type": "response.output_item.done", "item": item}),
                json!({"type": "response.completed", "response": response}),
            ];
            let body = events.iter().map(|event| format!("data: {event}\n\n")).collect();
            Response { status: 200, header: ("content-type", "text/event-stream"), body }
        })?;
        Ok(Self { server, last })
    }

    /// The arguments that send Codex here. They outrank every config file.
    pub fn arguments(&self) -> [String; 4] {
        let provider = format!(
            "model_providers.scripted={{name='scripted', base_url='{}/v1', request_max_retries=0, stream_max_retries=0}}",
            self.server.url()
        );
        ["-c", "model_provider='scripted'", "-c", &provider].map(str::to_owned)
    }

    pub fn last_request(&self) -> Value {
        self.last.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// What the model was told of each of its calls, in order.
    pub fn results(&self) -> Vec<String> {
        outputs(&self.last_request()).map(text_of).collect()
    }
}
