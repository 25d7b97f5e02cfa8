//! Rebuilds hooks' payloads from a rollout file, from the calls and results that the model exchanged.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{payload, transcript};
use crate::event::EventKind;
use crate::event::replay::{PastEvent, Replayer};
use crate::event::spending::{Request, Spending};
use crate::system::json;
use crate::system::trace::Traced;

const MAX_OPEN_CALLS: usize = 500;

#[derive(Default)]
pub struct Rollout {
    /// The calls that have no result yet, by ID.
    open: HashMap<String, Value>,
    session: Option<String>,
    is_a_subagent: bool,
    folder: Option<PathBuf>,
}

impl Rollout {
    fn subagent(&self) -> Option<String> {
        self.session.clone().filter(|_| self.is_a_subagent)
    }

    fn past(
        &self,
        kind: EventKind,
        mut fields: Value,
        line: &Value,
        id: Option<&str>,
        shown: Option<String>,
    ) -> PastEvent {
        (fields["session_id"], fields["agent_id"]) = (json!(self.session), json!(self.subagent()));
        if fields["cwd"].is_null() {
            fields["cwd"] = json!(self.folder);
        }
        PastEvent {
            event: payload::read_with(kind, fields, |_| exit_code(shown.as_deref()?)),
            time: line["timestamp"].as_str().and_then(|time| time.parse().ok()),
            call_id: id.map(str::to_owned),
            shown,
            is_manual: false,
        }
    }
}

impl Replayer for Rollout {
    fn events(&mut self, bytes: &[u8]) -> Option<Vec<PastEvent>> {
        let line = json::parse(bytes).traced().ok()?;
        let item = &line["payload"];
        let id = item["call_id"].as_str().or(item["item"]["id"].as_str());
        let (kind, mut fields, shown) = match (line["type"].as_str(), item["type"].as_str(), id) {
            // A fork goes on to copy the record of the session that it came from.
            (Some("session_meta"), ..) if self.session.is_none() => {
                self.session = item["id"].as_str().map(str::to_owned);
                self.is_a_subagent = !item["source"]["subagent"].is_null();
                self.folder = item["cwd"].as_str().map(PathBuf::from);
                return Some(Vec::new());
            }
            (Some("compacted"), ..) => (EventKind::PreCompact, json!({}), None),
            (_, Some("function_call" | "custom_tool_call"), Some(id)) => {
                if self.open.len() >= MAX_OPEN_CALLS {
                    self.open.clear();
                }
                let call = self.open.entry(id.to_owned()).insert_entry(call(item, self.folder.as_deref()));
                (EventKind::PreToolUse, call.get().clone(), None)
            }
            (_, Some("function_call_output" | "custom_tool_call_output"), Some(id))
                if let Some(mut call) = self.open.remove(id) =>
            {
                let shown = text_of(&item["output"]);
                call["tool_response"] = shown.split_once("\nOutput:\n").map_or(&*shown, |(_, output)| output).into();
                (EventKind::PostToolUse, call, Some(shown))
            }
            // A script ran this command. The model saw only what the script printed.
            (_, Some("item_completed"), Some(id))
                if item["item"]["type"] == "CommandExecution" && self.open.values().any(is_a_script) =>
            {
                let call = json!({"tool_name": "Bash", "tool_input": {"command": last_word(&item["item"]["command"])}});
                return Some(vec![self.past(EventKind::PreToolUse, call, &line, Some(id), None)]);
            }
            _ => return Some(Vec::new()),
        };
        fields["tool_use_id"] = id.into();
        Some(vec![self.past(kind, fields, &line, id, shown)])
    }

    fn spending(&self, line: &[u8]) -> Vec<Spending> {
        let of_this_agent = |spending| match spending {
            Spending::Request(request) => Spending::Request(Request { subagent: self.subagent(), ..request }),
            other => other,
        };
        transcript::spending(line).into_iter().map(of_this_agent).collect()
    }

    fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }
}

/// The call as a hook is told of it.
fn call(item: &Value, folder: Option<&Path>) -> Value {
    let arguments = item["arguments"].as_str().and_then(|text| json::parse(text.as_bytes()).ok()).unwrap_or_default();
    match item["name"].as_str().unwrap_or_default() {
        "exec_command" | "shell" | "shell_command" => {
            let command = last_word(arguments.get("cmd").unwrap_or(&arguments["command"]));
            let folder = folder.map(|folder| folder.join(arguments["workdir"].as_str().unwrap_or_default()));
            json!({"tool_name": "Bash", "tool_input": {"command": command}, "cwd": folder})
        }
        "apply_patch" => json!({"tool_name": "apply_patch", "tool_input": {"command": item["input"]}}),
        // No hook is shown a script, only the calls that it makes.
        name if item["input"].is_string() => json!({"tool_name": name, "tool_input": {}, "is_a_script": true}),
        name => json!({"tool_name": name, "tool_input": arguments}),
    }
}

fn is_a_script(call: &Value) -> bool {
    call["is_a_script"] == true
}

/// A command is a line, or the words that hand one to a shell.
fn last_word(command: &Value) -> &Value {
    command.as_array().and_then(|words| words.last()).unwrap_or(command)
}

fn text_of(output: &Value) -> String {
    match output {
        Value::Array(parts) => parts.iter().filter_map(|part| part["text"].as_str()).collect::<Vec<_>>().join("\n"),
        other => other.as_str().unwrap_or_default().to_owned(),
    }
}

fn exit_code(shown: &str) -> Option<i64> {
    let mut heading = shown.lines().take_while(|line| *line != "Output:").take(8);
    heading
        .find_map(|line| line.strip_prefix("Process exited with code ").or(line.strip_prefix("Exit code: ")))?
        .parse()
        .ok()
}
