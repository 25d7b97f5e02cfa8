//! Tools' results, whose shapes the client insists on.

use serde_json::Value;

use crate::text::words;

/// Fields that hold an image or a document, or that the client needs as they are.
const NOT_TEXT: &str = "base64 blob image_data filePath persistedOutputPath";

/// The other tools echo the call's own input, or report in a fixed sentence.
pub fn is_shown_to_the_model(tool: &str) -> bool {
    tool.starts_with("mcp__")
        || words::lists("Read Bash PowerShell Grep WebFetch TaskOutput BashOutput ReadMcpResourceTool", tool)
}

/// The result in the same shape, or `None` if `replace`, given each text and its field's name, changed nothing.
pub fn with_texts_replaced(result: &Value, replace: &impl Fn(&str, &str) -> Option<String>) -> Option<Value> {
    replaced("", result, replace)
}

fn replaced(field: &str, value: &Value, replace: &impl Fn(&str, &str) -> Option<String>) -> Option<Value> {
    let is_media = matches!(value["type"].as_str(), Some("image" | "audio" | "pdf")) || value["isImage"] == true;
    let mut copy = None;
    match value {
        Value::String(text) if !words::lists(NOT_TEXT, field) => return replace(field, text).map(Value::String),
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                if let Some(new) = replaced(field, item, replace) {
                    copy.get_or_insert_with(|| value.clone())[index] = new;
                }
            }
        }
        Value::Object(members) if !is_media => {
            for (name, member) in members {
                if let Some(new) = replaced(name, member, replace) {
                    copy.get_or_insert_with(|| value.clone())[name] = new;
                }
            }
        }
        _ => {}
    }
    copy
}
