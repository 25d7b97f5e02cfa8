//! Reads what our plugin sends.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::agents::protocol::tools::{self, text};
use crate::agents::protocol::{failure, patch, text_result};
use crate::event::call::{Action, Call, Change, Edit, Replacement, Shell};
use crate::event::result::CallResult;
use crate::event::{Event, EventKind};
use crate::system::text::words;

const INTERNAL: &str = "glob list task todowrite todoread question skill";
const MAX_MENTIONS: usize = 1000;

/// opencode hands a subagent each file that its prompt names after an `@`.
fn mentioned_files(input: &Value) -> Vec<&str> {
    let prompt = input["prompt"].as_str().unwrap_or_default();
    let is_a_mention =
        |at: &usize| !prompt[..*at].ends_with(|last: char| last.is_ascii_alphanumeric() || "_`".contains(last));
    let starts = prompt.match_indices('@').map(|(at, _)| at).filter(is_a_mention).take(MAX_MENTIONS);
    let names =
        starts.filter_map(|at| prompt[at + 1..].split(|next: char| next.is_whitespace() || "`,".contains(next)).next());
    names.map(|name| name.trim_end_matches('.')).filter(|name| !name.is_empty()).collect()
}

/// Rules name tools as Claude Code does.
fn call(tool: &str, input: &Value) -> Call {
    let path = |field| text(input, field).map(PathBuf::from);
    let edit =
        |change: Result<Change, String>| Ok(Action::Edit(vec![Edit { path: path("filePath")?, change: change? }]));
    let replacement = || {
        Ok(Replacement {
            old: text(input, "oldString")?,
            new: text(input, "newString")?,
            everywhere: input["replaceAll"] == true,
            is_of_whole_lines: false,
        })
    };
    let (name, action) = match tool {
        "bash" => (
            "Bash",
            text(input, "command").map(|line| Action::Run {
                shell: Shell::of_the_system(),
                line,
                folder: path("workdir").ok(),
            }),
        ),
        "read" => (
            "Read",
            path("filePath").map(|path| Action::Read {
                paths: vec![path],
                is_ranged: !input["offset"].is_null() || !input["limit"].is_null(),
            }),
        ),
        "write" => ("Write", edit(text(input, "content").map(Change::Write))),
        "edit" => ("Edit", edit(replacement().map(|replacement| Change::Replace(vec![replacement])))),
        "apply_patch" => ("Edit", text(input, "patchText").and_then(|text| patch::action(&text))),
        "grep" => ("Grep", Ok(tools::search(input, tools::paths(input, &["path"]), "include"))),
        "webfetch" => ("WebFetch", text(input, "url").map(|url| Action::Fetch { url })),
        "task" if let paths @ [_, ..] = &mentioned_files(input)[..] => {
            (tool, Ok(Action::Unknown { arguments: json!({"paths": paths}) }))
        }
        _ if words::lists(INTERNAL, tool) => (tool, Ok(Action::Internal)),
        _ if let Some((_, name)) = tool.split_once('_') => {
            (tool, Ok(Action::Mcp { name: name.to_owned(), arguments: input.clone() }))
        }
        _ => (tool, Ok(Action::Unknown { arguments: input.clone() })),
    };
    tools::call(name, action)
}

pub fn read(kind: EventKind, fields: Value) -> Event {
    let call = fields["tool_name"].as_str().map(|tool| call(tool, &fields["tool_input"]));
    let output = fields["tool_response"].as_str().filter(|_| fields["tool_name"] == "bash");
    let result = CallResult {
        is_shown: call.as_ref().is_some_and(|call| call.edits().is_empty()),
        failure: output.and_then(|output| failure::from_exit_code(fields["exit_code"].as_i64(), output)),
        lacks_exit_code: fields["exit_code"].as_i64().is_none(),
        // The client has cut a long output already, and says where the rest is.
        printed: output.filter(|_| fields["is_cut"] != true).map(text_result::printed),
        ..CallResult::default()
    };
    text_result::event(kind, fields, call, result)
}
