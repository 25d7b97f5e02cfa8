//! Reads what Gemini CLI sends with an event.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::agents::protocol::tools::{self, text};
use crate::agents::protocol::{failure, text_result};
use crate::event::call::{Action, Call, Change, Edit, Replacement, Shell};
use crate::event::result::{CallResult, Failure};
use crate::event::{Event, EventKind, Notice};
use crate::system::text::words;

const INTERNAL: &str = "glob list_directory invoke_agent write_todos ask_user activate_skill get_internal_docs enter_plan_mode exit_plan_mode";

/// The path that the client opens. It drops NULs, and an `@` at the start unless a file in `here` has such a name.
fn opened(typed: &str, here: &Path) -> PathBuf {
    let typed = typed.replace('\0', "");
    let first = typed.split(['/', '\\']).next().unwrap_or_default();
    let is_literal = || here.join(&typed).exists() || (first != "@" && here.join(first).exists());
    let stripped = typed.strip_prefix('@').map(|rest| rest.trim_start_matches(['/', '\\']));
    stripped.filter(|rest| !rest.is_empty() && !is_literal()).unwrap_or(&typed).into()
}

/// Rules name tools as Claude Code does. `here` is the folder that the client was started in.
pub fn call(tool: &str, input: &Value, here: &Path) -> Call {
    let path = || text(input, "file_path").map(|typed| opened(&typed, here));
    let folder = text(input, "dir_path").ok().map(|typed| opened(&typed, here));
    let edit = |change: Result<Change, String>| Ok(Action::Edit(vec![Edit { path: path()?, change: change? }]));
    let replacement = || {
        Ok(Replacement {
            old: text(input, "old_string")?,
            new: text(input, "new_string")?,
            everywhere: input["allow_multiple"] == true,
            is_of_whole_lines: false,
        })
    };
    let (name, action) = match tool {
        "run_shell_command" => {
            ("Bash", text(input, "command").map(|line| Action::Run { shell: Shell::of_the_system(), line, folder }))
        }
        "read_file" => (
            "Read",
            path().map(|path| Action::Read {
                paths: vec![path],
                is_ranged: !input["start_line"].is_null() || !input["end_line"].is_null(),
            }),
        ),
        "read_many_files" => {
            let paths = tools::texts(&input["include"]).map(|typed| opened(typed, here)).collect();
            ("Read", Ok(Action::Read { paths, is_ranged: false }))
        }
        "write_file" => ("Write", edit(text(input, "content").map(Change::Write))),
        "replace" => ("Edit", edit(replacement().map(|replacement| Change::Replace(vec![replacement])))),
        "grep_search" => ("Grep", Ok(tools::search(input, Vec::from_iter(folder), "include_pattern"))),
        // The addresses are somewhere in the prompt.
        "web_fetch" => (tool, text(input, "url").or_else(|_| text(input, "prompt")).map(|url| Action::Fetch { url })),
        _ if words::lists(INTERNAL, tool) => (tool, Ok(Action::Internal)),
        _ if let Some(name) = tool.strip_prefix("mcp_") => {
            (tool, Ok(Action::Mcp { name: name.to_owned(), arguments: input.clone() }))
        }
        _ => (tool, Ok(Action::Unknown { arguments: input.clone() })),
    };
    Call { is_in_background: input["is_background"] == true, ..tools::call(name, action) }
}

/// Splits a shell result into the client's opening, the command's output, and the client's closing lines.
fn parts(text: &str) -> Option<[&str; 3]> {
    let start = text.find("Output: ").filter(|at| *at < 40)? + "Output: ".len();
    let is_closing = |line: &&str| {
        words::matches_any(
            "Exit?Code:* Signal:* Process?Group?PGID:* Background?PIDs:* </untrusted_context>",
            &line.replace(' ', "?"),
        )
    };
    let closing: usize = text[start..].rsplit('\n').take_while(is_closing).take(5).map(|line| line.len() + 1).sum();
    let end = text.len().saturating_sub(closing).max(start);
    Some([&text[..start], &text[start..end], &text[end..]])
}

pub fn with_output(text: &str, output: &str) -> String {
    parts(text).map_or_else(|| output.to_owned(), |[opening, _, closing]| format!("{opening}{output}{closing}"))
}

pub fn failure(text: &str) -> Option<Failure> {
    let [_, output, closing] = parts(text)?;
    failure::from_exit_code(closing.lines().find_map(|line| line.strip_prefix("Exit Code: ")?.parse().ok()), output)
}

/// The prompt without the context that a headless run puts in front of it.
pub fn typed_words(prompt: &str) -> &str {
    prompt
        .strip_prefix("<hook_context>")
        .and_then(|rest| rest.split_once("</hook_context>"))
        .map_or(prompt, |(_, typed)| typed.trim_start())
}

pub fn read(kind: EventKind, mut fields: Value) -> Event {
    let here = Path::new(fields["cwd"].as_str().unwrap_or_default());
    let call = fields["tool_name"].as_str().map(|tool| call(tool, &fields["tool_input"], here));
    let response = &fields["tool_response"];
    let output = response["llmContent"].as_str().filter(|_| fields["tool_name"] == "run_shell_command");
    let original =
        call.as_ref().and_then(|call| call.edits().first()).zip(response["returnDisplay"]["originalContent"].as_str());
    let result = CallResult {
        // An edit's result quotes the file.
        is_shown: true,
        failure: response["error"]["message"].as_str().map(failure::from_error).or_else(|| failure(output?)),
        // A replaced output reaches the model as an error. That is too high a price for shortening a success.
        printed: output
            .filter(|text| failure(text).is_some())
            .and_then(parts)
            .map(|[_, output, _]| text_result::printed(output)),
        originals: Vec::from_iter(original.map(|(edit, text)| (edit.path.clone(), text.to_owned()))),
        ..CallResult::default()
    };
    if let Some(prompt) = fields["prompt"].as_str() {
        fields["prompt"] = if kind == EventKind::UserPromptSubmit { typed_words(prompt).into() } else { Value::Null };
    }
    let last_reply = text(&fields, "prompt_response").ok();
    let notice = (kind == EventKind::Notification).then_some(Notice::InputNeeded);
    Event { last_reply, notice, ..text_result::event(kind, fields, call, result) }
}
