//! Tools' results, whose shapes the client insists on.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::agents::protocol::changes;
use crate::event::call::{Action, Call};
use crate::event::result::{CallResult, Failure, FileDiff, FileText, OutputChange, Printed};
use crate::system::text::words;

pub fn read(call: &Call, result: &Value, failure: Option<Failure>) -> CallResult {
    let original = call.edits().first().zip(result["originalFile"].as_str());
    CallResult {
        is_shown: is_shown_to_the_model(call),
        printed: words::lists("Bash PowerShell", &call.tool).then(|| printed(result, failure.is_some())).flatten(),
        file: (call.tool == "Read").then(|| file_text(result)).flatten(),
        originals: Vec::from_iter(original.map(|(edit, text)| (edit.path.clone(), text.to_owned()))),
        diffs: diffs(&result["bashEditDiff"]),
        failure,
        ..CallResult::default()
    }
}

/// The client sends these in its auto and bypass modes. It leaves out the hunks of a large change.
fn diffs(report: &Value) -> Vec<FileDiff> {
    let list = |value: &'_ Value| value.as_array().cloned().unwrap_or_default();
    let hunk = |hunk: &Value| {
        let lines = list(&hunk["lines"]).iter().filter_map(|line| Some(line.as_str()?.to_owned())).collect();
        Some((hunk["newStart"].as_u64()? as usize, lines))
    };
    let changed = |file: Value| {
        let hunks = list(&file["hunks"]).iter().map(hunk).collect::<Option<_>>()?;
        let path = file["filePath"].as_str().filter(|_| file["created"] != true && file["deleted"] != true)?;
        Some(FileDiff { path: path.into(), hunks: Some(hunks) })
    };
    let created = |path: Value| Some(FileDiff { path: path.as_str()?.into(), hunks: None });
    let changed = list(&report["files"]).into_iter().filter_map(changed);
    changed.chain(list(&report["createdFiles"]).into_iter().filter_map(created)).collect()
}

fn printed(result: &Value, has_failed: bool) -> Option<Printed> {
    let start = result["stdout"].as_str().filter(|_| result["isImage"] != true)?;
    let whole = result["persistedOutputPath"].as_str().map(PathBuf::from);
    Some(Printed {
        start: start.to_owned(),
        size: result["persistedOutputSize"].as_u64().unwrap_or(start.len() as u64),
        // The client sends the model 10,000 characters of a failure, and only a preview of a long success.
        characters_sent: match whole {
            _ if has_failed => start.chars().take(10_000).count(),
            Some(_) => 2_200,
            None => start.chars().count(),
        },
        whole,
        background_task: result["backgroundTaskId"].as_str().map(str::to_owned),
        ended_task: None,
    })
}

fn file_text(result: &Value) -> Option<FileText> {
    let file = Some(&result["file"]).filter(|_| result["type"] == "text")?;
    Some(FileText {
        path: file["filePath"].as_str()?.to_owned(),
        content: file["content"].as_str()?.to_owned(),
        range: (file["startLine"].as_u64(), file["numLines"].as_u64()),
        total_lines: file["totalLines"].as_u64().unwrap_or(0),
        is_a_first_page: file["truncatedByTokenCap"] == true,
    })
}

pub fn changed(result: &Value, change: OutputChange) -> Option<Value> {
    match change {
        OutputChange::Printed(text) => Some(printed_instead(result, text)),
        OutputChange::FileText(text) => Some(file_text_instead(result, text)),
        OutputChange::FileLines(first, text) => {
            let mut replaced = file_text_instead(result, text);
            replaced["file"]["startLine"] = json!(first);
            Some(replaced)
        }
        OutputChange::EachText(replace) => changes::replace_each_text(result, replace),
    }
}

/// False for tools whose result only echoes the call's input, or is a fixed sentence.
fn is_shown_to_the_model(call: &Call) -> bool {
    !matches!(
        call.action,
        Ok(Action::Edit(_) | Action::Plan(_) | Action::StopTask(_) | Action::DiscardWorktree | Action::Internal)
    )
}

/// The result with `text` as the whole of its output.
fn printed_instead(result: &Value, text: &str) -> Value {
    let others = result
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, _)| !name.starts_with("persistedOutput") && *name != "stdout");
    [("stdout", json!(text))].into_iter().chain(others.map(|(name, value)| (name.as_str(), value.clone()))).collect()
}

fn file_text_instead(result: &Value, text: &str) -> Value {
    let mut replaced = result.clone();
    replaced["file"]["content"] = json!(text);
    replaced["file"]["numLines"] = json!(text.lines().count());
    replaced
}
