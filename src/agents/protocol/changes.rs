//! Changes a call's input or output within its payload.

use serde_json::Value;

use crate::event::result::ReplaceText;
use crate::event::{Event, EventKind, Outcome};
use crate::system::text::words;

/// Fields that hold an image or a document, or that the client needs as they are.
const NOT_TEXT: &str = "base64 blob image_data filePath persistedOutputPath";

type Read = fn(EventKind, Value) -> Event;

/// Puts the outcome's new input and output into the payload, and reads the event from it again.
pub fn take_on(event: &mut Event, outcome: &Outcome, read: Read) {
    for (field, new) in [("tool_input", &outcome.new_input), ("tool_response", &outcome.new_output)] {
        if let Some(new) = new {
            event.native[field] = new.clone();
            *event = read(event.kind, event.native.take());
        }
    }
}

/// The same for a payload whose output is at the JSON pointer `output`. A field that it lacks is not added.
pub fn take_on_at(event: &mut Event, outcome: &Outcome, output: &str, read: Read) {
    for (pointer, new) in [("/tool_input", &outcome.new_input), (output, &outcome.new_output)] {
        if let Some((old, new)) = event.native.pointer_mut(pointer).zip(new.as_ref()) {
            *old = new.clone();
            *event = read(event.kind, event.native.take());
        }
    }
}

/// A copy of `result` with `replace` applied to every text in it. `None` if that changes nothing.
pub fn replace_each_text(result: &Value, replace: ReplaceText) -> Option<Value> {
    replaced("", result, replace)
}

fn replaced(field: &str, value: &Value, replace: ReplaceText) -> Option<Value> {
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
