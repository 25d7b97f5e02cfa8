//! What Copilot CLI gives a guard, and makes of its answer, for `adopt`.

use serde_json::{Value, json};

use super::setup;
use crate::agents::probe::{Probe, Tool, finds_any, usual_answer};
use crate::agents::protocol::made_up::{NEW_TEXT, OLD_TEXT};
use crate::agents::spec::Adoption;
use crate::event::Outcome;
use crate::system::json;

pub static ADOPTION: Adoption = Adoption {
    trusts_the_folder: setup::trusts_the_folder,
    trusts_the_hook: None,
    payload,
    answer,
    takes_plain_context: false,
    runs_the_default_s_project_hooks: true,
};

/// An event in camelCase has fields and tools in the client's own spelling.
fn payload(event: &str, matcher: &str, probe: Probe) -> Option<Value> {
    let (file, old, new) = (probe.file(), OLD_TEXT, NEW_TEXT);
    let (own_name, input) = match probe.tool {
        Tool::Bash => ("bash", json!({"command": probe.subject, "description": "Run a command"})),
        Tool::Read => ("view", json!({"path": file})),
        Tool::Write => ("create", json!({"path": file, "file_text": new})),
        Tool::Edit => ("edit", json!({"path": file, "old_str": old, "new_str": new})),
    };
    let anchored = if ["", "*"].contains(&matcher) { String::new() } else { format!("^(?:{matcher})$") };
    let (session, folder, name) = (Probe::SESSION, probe.folder(), probe.tool.name());
    match event.starts_with(char::is_lowercase) {
        true => finds_any(&anchored, &[own_name]).then(|| {
            json!({"sessionId": session, "timestamp": 1_767_225_600_000_u64, "cwd": folder, "toolName": own_name, "toolArgs": input})
        }),
        false => finds_any(&anchored, &[own_name, name]).then(|| {
            json!({
                "hook_event_name": event, "session_id": session, "timestamp": "2026-01-01T00:00:00.000Z",
                "cwd": folder, "tool_name": name, "tool_input": input,
            })
        }),
    }
}

/// Its answers are top-level, and may follow lines that report progress.
fn answer(code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
    let whole_or_last = [stdout, stdout.trim_end().lines().last().unwrap_or_default()];
    let printed = whole_or_last.into_iter().find_map(|text| json::parse_object(text.trim().as_bytes()).ok());
    let Some(mut printed) = printed else { return usual_answer(code, stdout, stderr) };
    let new_input = printed.get("modifiedArgs").cloned();
    if printed.get("permissionDecision").is_some() {
        printed = json!({"hookSpecificOutput": printed});
    }
    let outcome = usual_answer(code, &printed.to_string(), stderr)?;
    Ok(Outcome { new_input: new_input.or(outcome.new_input), ..outcome })
}
