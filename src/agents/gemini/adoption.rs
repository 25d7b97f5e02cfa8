//! What Gemini CLI gives a guard, and makes of its answer, for `adopt`.

use serde_json::{Value, json};

use super::{loading, setup};
use crate::agents::probe::{Probe, Tool, finds_any, usual_answer};
use crate::agents::protocol::made_up::{NEW_TEXT, OLD_TEXT};
use crate::agents::spec::Adoption;
use crate::event::{Outcome, Verdict};
use crate::system::json;

pub static ADOPTION: Adoption = Adoption {
    trusts_the_folder: setup::trusts_the_folder,
    trusts_the_hook: None,
    payload,
    answer,
    takes_plain_context: false,
    runs_the_default_s_project_hooks: false,
};

fn payload(event: &str, matcher: &str, probe: Probe) -> Option<Value> {
    let (file, old, new) = (probe.file(), OLD_TEXT, NEW_TEXT);
    let (tool, input) = match probe.tool {
        Tool::Bash => ("run_shell_command", json!({"command": probe.subject})),
        Tool::Read => ("read_file", json!({"file_path": file})),
        Tool::Write => ("write_file", json!({"file_path": file, "content": new})),
        Tool::Edit => ("replace", json!({"file_path": file, "old_string": old, "new_string": new})),
    };
    finds_any(matcher.trim(), &[tool]).then(|| {
        json!({
            "session_id": Probe::SESSION, "cwd": probe.folder(), "hook_event_name": event,
            "timestamp": "2026-01-01T00:00:00.000Z", "tool_name": tool, "tool_input": input,
        })
    })
}

fn answer(code: i32, stdout: &str, stderr: &str) -> Result<Outcome, String> {
    let text = [stdout, stderr].map(str::trim).into_iter().find(|text| !text.is_empty()).unwrap_or_default();
    // JSON counts whatever the exit code.
    let Ok(printed) = json::parse_object(text.as_bytes()) else {
        return match code {
            2 if text.is_empty() => Err("it exited with 2 and no text, which blocks nothing in Gemini CLI".to_owned()),
            _ => usual_answer(code, "", text),
        };
    };
    if let Some(why) = loading::ignores_answer("BeforeTool", &printed) {
        return Err(why.to_owned());
    }
    let outcome = usual_answer(0, text, "")?;
    let is_idle = outcome.verdict() == Some(Verdict::Allow);
    let new_input = printed["hookSpecificOutput"].get("tool_input").cloned();
    Ok(Outcome { decision: outcome.decision.filter(|_| !is_idle), new_input, ..outcome })
}
