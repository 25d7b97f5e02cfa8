//! A stand-in for Gemini CLI's model: a loopback server that makes one call after another.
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

fn results(request: &Value) -> impl Iterator<Item = String> {
    let contents = request["contents"].as_array().into_iter().flatten();
    contents.flat_map(|content| content["parts"].as_array()).flatten().filter_map(|part| {
        let response = &part["functionResponse"]["response"];
        response["output"].as_str().or(response["error"].as_str()).map(str::to_owned)
    })
}

impl ScriptedModel {
    pub fn start(calls: Vec<(&'static str, Value)>) -> io::Result<Self> {
        let last = Arc::new(Mutex::new(Value::Null));
        let shared = last.clone();
        let server = Server::start(move |request| {
            let asked: Value = serde_json::from_slice(&request.body).unwrap_or_default();
            // The client also asks for summaries and checks, which are no part of the script.
            let mut part = json!({"text": "{}"});
            if asked["tools"].is_array() {
                part = match calls.get(results(&asked).count()) {
                    Some((tool, input)) => json!({"functionCall": {"name": tool, "args": input}}),
                    None => json!({"text": "Done."}),
                };
                *shared.lock().unwrap_or_else(PoisonError::into_inner) = asked;
            }
            let candidate = json!({"content": {"role": "model", "parts": [part]}, "finishReason": "STOP"});
            let body = json!({"totalTokens": 100, "candidates": [candidate], "usageMetadata": {"promptTokenCount": 100, "candidatesTokenCount": 20, "totalTokenCount": 120}});
            let (content_type, body) = match request.path.contains(":streamGenerateContent") {
                true => ("text/event-stream", format!("data: {body}\n\n")),
                false => ("application/json", body.to_string()),
            };
            Response { status: 200, header: ("content-type", content_type), body }
        })?;
        Ok(Self { server, last })
    }

    /// The variables that send Gemini CLI here, if its settings choose an API key.
    pub fn variables(&self) -> [(&'static str, String); 3] {
        [
            ("GOOGLE_GEMINI_BASE_URL", self.server.url()),
            ("GEMINI_API_KEY", "dummy-key-for-the-scripted-model".to_owned()),
            ("GEMINI_CLI_NO_RELAUNCH", "1".to_owned()),
        ]
    }

    pub fn last_request(&self) -> Value {
        self.last.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// What the model was told of each of its calls, in order.
    pub fn results(&self) -> Vec<String> {
        results(&self.last_request()).collect()
    }
}
