//! Payloads for calls that no agent has made, so that `explain` can show what would happen to them.

use std::path::Path;

use serde_json::{Value, json};

use crate::event::call::Shell;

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
    call(folder, "Write", json!({"file_path": file.to_string_lossy(), "content": "new text"}))
}

pub fn prompt(folder: &Path, prompt: &str) -> Value {
    json!({"hook_event_name": "UserPromptSubmit", "cwd": folder.to_string_lossy(), "prompt": prompt})
}
