//! The lines of `events.jsonl`.

use serde_json::Value;

use super::payload;
use crate::agents::protocol::failure;
use crate::event::transcript::Step;

pub fn steps(line: &Value) -> Vec<Step> {
    let data = &line["data"];
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let said = Some(text(&data["content"]))
        .filter(|said| !said.trim().is_empty() && data["parentToolCallId"].is_null() && line["agentId"].is_null());
    let step = match line["type"].as_str().unwrap_or_default() {
        "user.message" => said.filter(|said| !said.starts_with("hooksmith ")).map(Step::Prompt),
        "assistant.message" => said.map(Step::Reply),
        "tool.execution_start" => Some(Step::Call {
            id: text(&data["toolCallId"]),
            call: payload::call(&text(&data["toolName"]), &data["arguments"]),
        }),
        "tool.execution_complete" => {
            let output = text(&data["result"]["content"]);
            let error = text(&data["error"]["message"]);
            let failure = match data["success"] == false {
                true => Some(crate::event::result::Failure {
                    is_refusal: error.to_lowercase().contains("denied"),
                    ..failure::from_error(&error)
                }),
                false => failure::from_exit_code(data["shellExecution"]["exitCode"].as_i64(), &output),
            };
            Some(Step::Result {
                id: text(&data["toolCallId"]),
                text: output + &error,
                failure,
                task: None,
                is_unfinished: false,
            })
        }
        _ => None,
    };
    Vec::from_iter(step)
}
