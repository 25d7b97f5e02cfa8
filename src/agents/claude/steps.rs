//! What happened in a conversation, from a line of its transcript.

use std::path::PathBuf;

use serde_json::Value;

use super::{tool, typed};
use crate::agents::protocol::failure;
use crate::event::call::Action;
use crate::event::transcript::Step;
use crate::system::json;
use crate::system::trace::Traced;

/// The number in a result such as `Task #3 created successfully`.
fn task_id(result: &str) -> Option<&str> {
    result.split_once('#')?.1.split_whitespace().next()
}

pub fn text_of(content: &Value) -> String {
    match content {
        Value::Array(blocks) => blocks.iter().filter_map(|block| block["text"].as_str()).collect::<Vec<_>>().join("\n"),
        other => other.as_str().unwrap_or_default().to_owned(),
    }
}

#[derive(serde::Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line {
    r#type: String,
    #[serde(default)]
    message: Value,
    is_meta: Option<bool>,
    is_compact_summary: Option<bool>,
    #[serde(default)]
    origin: Value,
    attachment: Option<Attachment>,
    cwd: Option<PathBuf>,
}

#[derive(serde::Deserialize)]
struct Attachment {
    r#type: String,
    #[serde(default)]
    prompt: Value,
    #[serde(default)]
    origin: Value,
}

/// Older clients don't say who sent a message.
fn is_from_a_person(origin: &Value) -> bool {
    origin["kind"].as_str().is_none_or(|kind| kind == "human")
}

pub fn of_line(bytes: &[u8]) -> Vec<Step> {
    let line = serde_json::from_slice(bytes)
        .traced()
        .ok()
        .or_else(|| serde_json::from_value(json::parse(bytes).traced().ok()?).traced().ok());
    let Some(Line { r#type, message, is_meta, is_compact_summary, origin, attachment, cwd }) = line else {
        return Vec::new();
    };
    // It was typed while the agent worked.
    if let Some(queued) = attachment.filter(|it| it.r#type == "queued_command" && is_from_a_person(&it.origin)) {
        return Vec::from_iter(typed::of(&text_of(&queued.prompt)).filter(|text| !text.is_empty()).map(Step::Prompt));
    }
    let Some(content) = message.get("content") else { return Vec::new() };
    let words = text_of(content);
    let text = |block: &Value, field: &str| block[field].as_str().unwrap_or_default().to_owned();
    let of_block = |block: &Value| match block["type"].as_str()? {
        "tool_use" => {
            let mut call = tool::call(&text(block, "name"), &block["input"]);
            // The shell may have moved on by the time that this line is read.
            if let Ok(Action::Run { folder, .. }) = &mut call.action {
                folder.clone_from(&cwd);
            }
            Some(Step::Call { id: text(block, "id"), call })
        }
        "tool_result" => {
            let result = text_of(&block["content"]);
            let failure = (block["is_error"] == true).then(|| failure::from_error(&result));
            let is_unfinished = memchr::memmem::find(bytes, b"\"backgroundTaskId\":\"").is_some();
            let task = task_id(&result).map(str::to_owned);
            Some(Step::Result { id: text(block, "tool_use_id"), text: result, failure, task, is_unfinished })
        }
        _ => None,
    };
    let calls: Vec<Step> = content.as_array().into_iter().flatten().filter_map(of_block).collect();
    let is_typed =
        calls.is_empty() && is_meta != Some(true) && is_compact_summary != Some(true) && is_from_a_person(&origin);
    let said = match r#type.as_str() {
        _ if words.trim().is_empty() => None,
        "assistant" if message["model"] != "<synthetic>" => Some(Step::Reply(words)),
        "user" if is_typed => typed::of(&words).map(Step::Prompt),
        _ => None,
    };
    let objection = calls.iter().find_map(|step| match step {
        Step::Result { text, failure: Some(_), .. } => typed::in_a_refusal(text).map(Step::Prompt),
        _ => None,
    });
    said.into_iter().chain(calls).chain(objection).collect()
}
