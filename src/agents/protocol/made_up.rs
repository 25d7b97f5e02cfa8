//! Payloads for calls that no agent has made, so that `explain` can show what would happen to them.

use std::path::Path;

use serde_json::{Value, json};

use crate::event::call::Shell;

pub const OLD_TEXT: &str = "old text";
pub const NEW_TEXT: &str = "new text";

fn call(folder: &Path, tool: &str, input: Value) -> Value {
    json!({"cwd": folder.to_string_lossy(), "tool_name": tool, "tool_input": input})
}

pub fn command(folder: &Path, shell: Shell, line: &str) -> Value {
    call(folder, if shell == Shell::PowerShell { "PowerShell" } else { "Bash" }, json!({"command": line}))
}

pub fn read(folder: &Path, file: &Path) -> Value {
    call(folder, "Read", json!({"file_path": file.to_string_lossy()}))
}

pub fn write(folder: &Path, file: &Path) -> Value {
    call(folder, "Write", json!({"file_path": file.to_string_lossy(), "content": NEW_TEXT}))
}

pub fn prompt(folder: &Path, prompt: &str) -> Value {
    json!({"hook_event_name": "UserPromptSubmit", "cwd": folder.to_string_lossy(), "prompt": prompt})
}

/// `argument` is a JSON object, or else what the tool mainly takes: a path, an address or a command.
pub fn tool_call(folder: &Path, tool: &str, argument: &str) -> Value {
    if let Ok(object @ Value::Object(_)) = serde_json::from_str(argument) {
        return call(folder, tool, object);
    }
    let input = match tool {
        "Read" => return read(folder, argument.as_ref()),
        "Write" => return write(folder, argument.as_ref()),
        "Edit" => json!({"file_path": argument, "old_string": OLD_TEXT, "new_string": NEW_TEXT}),
        "Grep" | "Glob" => json!({"path": argument, "pattern": "text"}),
        "WebFetch" => json!({"url": argument}),
        "Bash" | "PowerShell" => json!({"command": argument}),
        _ => json!({}),
    };
    call(folder, tool, input)
}

/// `fields` is a JSON object, or empty.
pub fn event(folder: &Path, fields: &str) -> Value {
    let mut payload = serde_json::from_str(fields).ok().filter(Value::is_object).unwrap_or(json!({}));
    payload["cwd"] = folder.to_string_lossy().into();
    payload
}
