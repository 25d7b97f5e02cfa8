//! VS Code runs Copilot CLI's hook files too, with its own tools and answers. This follows its documents and its source,
//! and has not been run.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::agents::protocol::tools::{self, text};
use crate::event::call::{Action, Call, Change, Edit, Replacement, Shell};
use crate::event::{Event, EventKind, Outcome};
use crate::system::environment::Environment;

/// Copilot CLI sets its variable, and sends no call's ID.
pub fn is_the_sender(environment: &Environment, payload: &Value) -> bool {
    let is_its_shape = payload["tool_use_id"].is_string() || payload["transcript_path"].is_string();
    environment.variable_os("COPILOT_CLI").is_none() && is_its_shape
}

fn replacement(input: &Value) -> Result<Edit, String> {
    let (old, new) = (text(input, "oldString")?, text(input, "newString")?);
    let change = Change::Replace(vec![Replacement { old, new, everywhere: false, is_of_whole_lines: false }]);
    Ok(Edit { path: text(input, "filePath")?.into(), change })
}

/// `None` for a tool that is not one of its own. Rules name tools as Claude Code does.
pub fn call(tool: &str, input: &Value) -> Option<Call> {
    let path = || text(input, "filePath").map(PathBuf::from);
    let edit = |field: &str, change: fn(String) -> Change| {
        Ok(Action::Edit(vec![Edit { path: path()?, change: change(text(input, field)?) }]))
    };
    let (name, action) = match tool {
        "run_in_terminal" | "send_to_terminal" => (
            "Bash",
            text(input, "command").map(|line| Action::Run { shell: Shell::of_the_system(), line, folder: None }),
        ),
        "read_file" | "view_image" => ("Read", path().map(|path| Action::Read { paths: vec![path], is_ranged: true })),
        "create_file" => ("Write", edit("content", Change::Write)),
        // The editor works out where this text goes.
        "insert_edit_into_file" => ("Edit", edit("code", Change::Cell)),
        "replace_string_in_file" => ("Edit", replacement(input).map(|edit| Action::Edit(vec![edit]))),
        "multi_replace_string_in_file" => {
            let edits = input["replacements"].as_array().into_iter().flatten().map(replacement);
            ("Edit", edits.collect::<Result<_, _>>().map(Action::Edit))
        }
        "grep_search" => ("Grep", Ok(tools::search(input, Vec::new(), "includePattern"))),
        _ => return None,
    };
    Some(Call { is_in_background: input["isBackground"] == true, ..tools::call(name, action) })
}

/// One JSON object and no other line. It can't replace a tool's output.
pub fn answer(event: &Event, outcome: Outcome) -> Option<String> {
    let (mut answer, mut specific) = (json!({}), json!({}));
    match (event.kind, outcome.decision) {
        (_, None) => {}
        (EventKind::PreToolUse, Some(decision)) => {
            specific = json!({"permissionDecision": decision.verdict, "permissionDecisionReason": decision.reason});
            // Copilot CLI reads these, should it have been taken for VS Code.
            answer = specific.clone();
        }
        (kind, Some(decision)) => {
            answer = json!({"decision": "block", "reason": decision.reason});
            if kind == EventKind::Stop {
                specific = answer.clone();
            }
        }
    }
    if let Some(input) = outcome.new_input {
        specific["updatedInput"] = input;
    }
    if !outcome.context.is_empty() {
        specific["additionalContext"] = outcome.context.join("\n\n").into();
    }
    if specific != json!({}) {
        specific["hookEventName"] = event.kind.name().into();
        answer["hookSpecificOutput"] = specific;
    }
    if !outcome.messages.is_empty() {
        answer["systemMessage"] = outcome.messages.join("\n").into();
    }
    (answer != json!({})).then(|| answer.to_string())
}
