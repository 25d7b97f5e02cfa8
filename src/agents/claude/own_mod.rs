//! Our optional mod. It runs inside the client, where it sees text that no hook can change.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use super::{files, payload};
use crate::event::{Event, EventKind};
use crate::system::environment::Environment;
use crate::system::text::words;

pub const NAME: &str = "hooksmith-mod";
pub const TEMPLATE: &str = include_str!("mod.js");
/// From the mod's folder.
pub const MODULE: &str = "hooks/hooksmith.js";

/// The attachments that quote a file or a server. The others are the client's own words, or the user's instructions.
const QUOTING: &str = "file edited_text_file mcp_resource task_status selected_lines_in_ide";
/// After these, PostToolUse has redacted the result, but another hook's answer may have replaced ours.
const RESCANNED_TOOLS: &str = "Bash PowerShell WebFetch mcp__*";
/// The name of a tool that the features don't know, so that they take all of its result for text.
const PLAIN_TEXT: &str = "Message";

pub fn folder(environment: &Environment) -> Result<PathBuf> {
    Ok(files::user_folder(environment)?.join("skills").join(NAME))
}

pub fn is_installed(environment: &Environment) -> bool {
    folder(environment).is_ok_and(|folder| folder.join(MODULE).exists())
}

fn blocks(row: &Value) -> impl Iterator<Item = &Value> {
    row["message"]["content"].as_array().into_iter().flatten()
}

/// Whether a row holds what a program or a file said, and not what the user did.
fn is_output(row: &Value) -> bool {
    let is_a_notice =
        |block: &Value| block["text"].as_str().is_some_and(|text| text.starts_with("<task-notification>"));
    match row["door"].as_str().unwrap_or_default() {
        "tool-result" => {
            blocks(row).any(|block| block["is_error"] == true)
                || words::matches_any(RESCANNED_TOOLS, row["origin"]["tool"].as_str().unwrap_or_default())
        }
        // A skill's text comes by these, with the output of its inline commands.
        "tool-message" | "note" => true,
        "attachment" => words::lists(QUOTING, row["message"]["name"].as_str().unwrap_or_default()),
        _ => row["origin"]["kind"] == "task-notification" || blocks(row).any(is_a_notice),
    }
}

/// The client words an attached file as a call of Read.
fn attached_file(row: &Value) -> Option<Value> {
    let text = blocks(row).next().filter(|_| row["message"]["name"] == "file")?["text"].as_str()?;
    serde_json::from_str(text.split_once("with the following input: ")?.1.lines().next()?).ok()
}

/// An event that looks like a call's result. For a row that is to stay as it is, it has no call.
pub fn event(mut fields: Value) -> Event {
    let mut row = fields["row"].take();
    if is_output(&row) {
        let read = attached_file(&row);
        fields["tool_name"] = json!(if read.is_some() { "Read" } else { PLAIN_TEXT });
        fields["tool_input"] = read.unwrap_or_else(|| json!({}));
        fields["tool_response"] = row["message"]["content"].take();
    }
    payload::read(EventKind::ModRow, fields)
}
