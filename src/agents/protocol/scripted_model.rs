//! A stand-in for a model of Anthropic's API: a loopback server that replays a script, and keeps what it was sent.
//!
//! It uses only `loopback` of this crate, so that the end-to-end tests can include both by path.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::{Value, json};

use crate::system::loopback::{Response, Server};

pub const DUMMY_KEY: &str = "dummy-key-for-the-scripted-model";

/// The model's next reply.
pub enum Step {
    /// Ends the turn.
    Say(String),
    Call {
        tool: String,
        input: Value,
    },
}

/// Is given each request that offers tools, and the block that answers it, which it may change. Returns the usage.
type Meter = Box<dyn FnMut(&Value, &mut Value) -> Value + Send>;

#[derive(Default)]
struct Conversation {
    script: VecDeque<Step>,
    requests: Vec<Value>,
    call_ids: Vec<String>,
    verdicts_given: usize,
    meter: Option<Meter>,
    subagent_calls: usize,
    answers: usize,
}

pub struct ToolResult {
    pub is_error: bool,
    pub text: String,
}

pub struct ScriptedModel {
    server: Server,
    conversation: Arc<Mutex<Conversation>>,
}

impl ScriptedModel {
    pub fn start(script: Vec<Step>) -> io::Result<Self> {
        let conversation = Arc::new(Mutex::new(Conversation { script: script.into(), ..Conversation::default() }));
        let shared = conversation.clone();
        let server = Server::start(move |request| {
            let (content_type, body) = match request.path.as_str() {
                "/v1/messages" => shared
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .answer(serde_json::from_slice(&request.body).unwrap_or_default()),
                _ => ("application/json", json!({"input_tokens": request.body.len() / 4}).to_string()),
            };
            Response { status: 200, header: ("content-type", content_type), body }
        })?;
        Ok(Self { server, conversation })
    }

    pub fn url(&self) -> String {
        self.server.url()
    }

    fn conversation(&self) -> MutexGuard<'_, Conversation> {
        self.conversation.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has each answer count these tokens, and each subagent make so many calls.
    #[allow(dead_code, reason = "only the end-to-end tests spend")]
    pub fn spending(self, usage: Value, subagent_calls: usize) -> Self {
        self.conversation().subagent_calls = subagent_calls;
        self.metered(Box::new(move |_, _| usage.clone()))
    }

    pub fn metered(self, meter: Meter) -> Self {
        self.conversation().meter = Some(meter);
        self
    }

    /// How many requests of an agent or a subagent it has answered.
    #[allow(dead_code, reason = "only the end-to-end tests spend")]
    pub fn answers(&self) -> usize {
        self.conversation().answers
    }

    /// How often a prompt or agent hook has asked.
    pub fn verdicts_given(&self) -> usize {
        self.conversation().verdicts_given
    }

    /// What the model was told of each of its calls, in order.
    pub fn results(&self) -> Vec<ToolResult> {
        let conversation = self.conversation();
        let blocks = || {
            conversation
                .requests
                .iter()
                .flat_map(|request| items(&request["messages"]))
                .flat_map(|message| items(&message["content"]))
        };
        let results = conversation.call_ids.iter().filter_map(|id| blocks().find(|block| block["tool_use_id"] == *id));
        results.map(|block| ToolResult { is_error: block["is_error"] == true, text: text_of(block) }).collect()
    }

    /// The tools that the last request offered, each with its schema.
    #[allow(dead_code, reason = "only the end-to-end tests read them")]
    pub fn tools(&self) -> Value {
        self.conversation().requests.last().map(|request| request["tools"].clone()).unwrap_or_default()
    }

    /// All the text of the last request's messages. It is empty if the model was never asked.
    pub fn context(&self) -> String {
        self.conversation().requests.last().map(|request| text_of(&request["messages"])).unwrap_or_default()
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text_of(content: &Value) -> String {
    match content {
        Value::String(text) => text.clone(),
        Value::Array(parts) => parts.iter().map(text_of).collect::<Vec<_>>().join("\n"),
        Value::Object(part) => part.get("text").or(part.get("content")).map(text_of).unwrap_or_default(),
        _ => String::new(),
    }
}

/// The client tells messages and calls apart by id, across resumed sessions too.
fn fresh_id(prefix: &str) -> String {
    format!("{prefix}_{:x}", std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos())
}

impl Conversation {
    fn next_block(&mut self, request: &Value) -> Value {
        // Prompt and agent hooks ask for a verdict, and get a yes.
        if request["output_config"]["format"]["schema"]["properties"]["ok"].is_object() {
            self.verdicts_given += 1;
            return json!({"type": "text", "text": r#"{"ok": true}"#});
        }
        if items(&request["tools"]).iter().any(|tool| tool["name"] == "StructuredOutput") {
            self.verdicts_given += 1;
            return json!({"type": "tool_use", "id": fresh_id("toolu"), "name": "StructuredOutput", "input": {"ok": true}});
        }
        // The client also asks for titles and summaries, which are no part of the script.
        let last = items(&request["messages"]).last().map(text_of).unwrap_or_default();
        if items(&request["tools"]).is_empty() || last.contains("summary of the conversation") {
            return json!({"type": "text", "text": "<summary>Earlier work.</summary>"});
        }
        self.answers += 1;
        if request["system"].to_string().contains("You are an agent for ") {
            let made = items(&request["messages"]).iter().filter(|message| message["role"] == "assistant").count();
            if made < self.subagent_calls {
                let input = json!({"command": format!("echo {made}")});
                return json!({"type": "tool_use", "id": fresh_id("toolu"), "name": "Bash", "input": input});
            }
            return json!({"type": "text", "text": "Done."});
        }
        self.requests.push(request.clone());
        match self.script.pop_front().unwrap_or(Step::Say("Done.".to_owned())) {
            Step::Say(text) => json!({"type": "text", "text": text}),
            Step::Call { tool, input } => {
                self.call_ids.push(fresh_id("toolu"));
                json!({"type": "tool_use", "id": self.call_ids.last(), "name": tool, "input": input})
            }
        }
    }

    fn answer(&mut self, request: Value) -> (&'static str, String) {
        let mut block = self.next_block(&request);
        let meter = self.meter.as_mut().filter(|_| !items(&request["tools"]).is_empty());
        let usage = meter.map(|meter| meter(&request, &mut block)).unwrap_or_else(|| {
            json!({"input_tokens": 100, "cache_read_input_tokens": request.to_string().len() / 4, "output_tokens": 20})
        });
        let is_call = block["type"] == "tool_use";
        let stop_reason = if is_call { "tool_use" } else { "end_turn" };
        let message = |content: Value, stop_reason: Option<&str>| {
            json!({
                "id": fresh_id("msg"), "type": "message", "role": "assistant", "model": request["model"],
                "content": content, "stop_reason": stop_reason, "usage": usage,
            })
        };
        if request["stream"] != true {
            return ("application/json", message(json!([block]), Some(stop_reason)).to_string());
        }
        let mut opening = block.clone();
        let delta = if is_call {
            json!({"type": "input_json_delta", "partial_json": std::mem::replace(&mut opening["input"], json!({})).to_string()})
        } else {
            json!({"type": "text_delta", "text": std::mem::replace(&mut opening["text"], json!(""))})
        };
        let events = [
            json!({"type": "message_start", "message": message(json!([]), None)}),
            json!({"type": "content_block_start", "index": 0, "content_block": opening}),
            json!({"type": "content_block_delta", "index": 0, "delta": delta}),
            json!({"type": "content_block_stop", "index": 0}),
            json!({"type": "message_delta", "delta": {"stop_reason": stop_reason}, "usage": {"output_tokens": usage["output_tokens"]}}),
            json!({"type": "message_stop"}),
        ];
        let frame = |event: &Value| format!("event: {}\ndata: {event}\n\n", event["type"].as_str().unwrap_or_default());
        ("text/event-stream", events.iter().map(frame).collect())
    }
}
