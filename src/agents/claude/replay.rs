//! Rebuilds hooks' payloads from a transcript. A result is rebuilt from the text that the model got, since that is all
//! that every version keeps.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::{payload, spending, steps};
use crate::event::EventKind;
use crate::event::replay::{PastEvent, Replayer};
use crate::event::spending::{Request, Spending};
use crate::system::json::{mend_lone_surrogates, read_file};
use crate::system::trace::Traced;

const MAX_OPEN_CALLS: usize = 500;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line {
    r#type: String,
    subtype: Option<String>,
    session_id: Option<String>,
    agent_id: Option<String>,
    #[serde(rename = "parentToolUseID")]
    parent_call: Option<String>,
    cwd: Option<String>,
    timestamp: Option<String>,
    is_compact_summary: Option<bool>,
    permission_mode: Option<String>,
    #[serde(default)]
    compact_metadata: Value,
    #[serde(default)]
    message: Value,
    #[serde(default)]
    data: Progress,
}

/// Some versions copy a subagent's messages into its parent's transcript.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Progress {
    agent_id: Option<String>,
    #[serde(default)]
    message: Value,
}

pub struct Conversation {
    /// The calls that have no result yet, by ID.
    open: HashMap<String, Value>,
    /// The kind of subagent, if the whole transcript is a subagent's.
    subagent_kind: Value,
    folder: Option<PathBuf>,
    /// As of the last prompt.
    permission_mode: Option<String>,
    /// The last line, if it is a copy of a subagent's.
    copied: Option<Progress>,
}

impl Conversation {
    pub fn of(transcript: &Path) -> Self {
        Self {
            open: HashMap::new(),
            subagent_kind: read_file(&transcript.with_extension("meta.json"))["agentType"].clone(),
            folder: None,
            permission_mode: None,
            copied: None,
        }
    }
}

impl Replayer for Conversation {
    fn events(&mut self, bytes: &[u8]) -> Option<Vec<PastEvent>> {
        self.copied = None;
        let text = String::from_utf8_lossy(bytes);
        let text = mend_lone_surrogates(&text);
        let Ok(line) = serde_json::from_str::<Line>(&text).traced() else {
            // A record of a kind that we don't know is not a broken one.
            return serde_json::from_str::<serde::de::IgnoredAny>(&text).traced().ok().map(|_| Vec::new());
        };
        self.folder = self.folder.take().or_else(|| line.cwd.as_ref().map(PathBuf::from));
        self.permission_mode = line.permission_mode.clone().or(self.permission_mode.take());
        let mode = json!(self.permission_mode);
        let (message, agent) = match line.r#type.as_str() {
            "progress" => (&line.data.message["message"], &line.data.agent_id),
            _ => (&line.message, &line.agent_id),
        };
        let starter = line.parent_call.as_ref().and_then(|id| self.open.get(id));
        let subagent_kind = starter.map_or(&self.subagent_kind, |call| &call["tool_input"]["subagent_type"]).clone();
        let past = |kind, mut fields: Value, call_id: Option<&str>, shown| {
            (fields["session_id"], fields["agent_id"], fields["cwd"]) =
                (json!(line.session_id), json!(agent), json!(line.cwd));
            (fields["agent_type"], fields["permission_mode"]) = (subagent_kind.clone(), mode.clone());
            let time = line.timestamp.as_deref().and_then(|time| time.parse().ok());
            let (call_id, is_manual) = (call_id.map(str::to_owned), line.compact_metadata["trigger"] == "manual");
            PastEvent { event: payload::read(kind, fields), time, call_id, shown, is_manual }
        };
        let mut events = Vec::new();
        if line.subtype.as_deref() == Some("compact_boundary") {
            events.push(past(EventKind::PreCompact, json!({}), None, None));
        }
        if line.is_compact_summary == Some(true) {
            events.push(past(EventKind::PostCompact, json!({}), None, Some(steps::text_of(&message["content"]))));
        }
        for block in message["content"].as_array().into_iter().flatten() {
            if let Some(id) = block["id"].as_str().filter(|_| block["type"] == "tool_use") {
                let call = json!({"tool_name": block["name"], "tool_input": block["input"]});
                if self.open.len() >= MAX_OPEN_CALLS {
                    self.open.clear();
                }
                self.open.insert(id.to_owned(), call.clone());
                events.push(past(EventKind::PreToolUse, call, Some(id), None));
            } else if let Some((id, mut call)) = block["tool_use_id"].as_str().and_then(|id| self.open.remove_entry(id))
            {
                let shown = steps::text_of(&block["content"]);
                let kind = add_result(&mut call, &shown, block["is_error"] == true);
                events.push(past(kind, call, Some(&id), Some(shown)));
            }
        }
        self.copied = Some(line.data).filter(|data| line.r#type == "progress" && data.agent_id.is_some());
        Some(events)
    }

    fn spending(&self, line: &[u8]) -> Vec<Spending> {
        let Some(copied) = &self.copied else { return Vec::from_iter(spending::of_line(line)) };
        match spending::of_line(copied.message.to_string().as_bytes()) {
            Some(Spending::Request(request)) => {
                vec![Spending::Request(Request { subagent: copied.agent_id.clone(), ..request })]
            }
            _ => Vec::new(),
        }
    }

    fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }
}

fn add_result(call: &mut Value, shown: &str, has_failed: bool) -> EventKind {
    let result = shown
        .rsplit_once("\n\n<system-reminder>")
        .filter(|_| shown.trim_end().ends_with("</system-reminder>"))
        .map_or(shown, |(result, _)| result);
    let tool = call["tool_name"].as_str().unwrap_or_default();
    let (kind, response) = match result.split_once('\n') {
        Some((first, output))
            if has_failed && matches!(tool, "Bash" | "PowerShell") && first.starts_with("Exit code ") =>
        {
            (EventKind::ShellExit, json!({"stdout": output}))
        }
        _ if has_failed => (EventKind::PostToolUseFailure, Value::Null),
        _ if matches!(tool, "Bash" | "PowerShell") => (EventKind::PostToolUse, json!({"stdout": result})),
        _ if tool == "Grep" => {
            (EventKind::PostToolUse, json!({"mode": call["tool_input"]["output_mode"], "content": result}))
        }
        _ if tool == "Read"
            && let Some(file) = file_read(&call["tool_input"], result) =>
        {
            (EventKind::PostToolUse, file)
        }
        _ => (EventKind::PostToolUse, json!({"result": result})),
    };
    call["tool_response"] = response;
    if kind == EventKind::PostToolUseFailure {
        call["error"] = result.into();
    }
    kind
}

/// Rebuilds a Read's result from the numbered lines that the model saw, such as `12→text`.
fn file_read(input: &Value, shown: &str) -> Option<Value> {
    /// The client reads this many lines unless the call gives a limit.
    const MAX_LINES: usize = 2000;
    fn numbered(line: &str) -> Option<(u64, &str)> {
        let line = line.trim_start_matches(' ');
        let (number, rest) =
            line.split_at(line.find(|character: char| !character.is_ascii_digit()).unwrap_or(line.len()));
        Some((number.parse().ok()?, rest.strip_prefix(['→', '\t']).or(rest.is_empty().then_some(""))?))
    }
    let lines: Vec<(u64, &str)> = shown.split('\n').map_while(numbered).collect();
    let is_whole = input["offset"].is_null() && input["limit"].is_null() && lines.len() < MAX_LINES;
    let content = lines.iter().map(|(_, text)| *text).collect::<Vec<_>>().join("\n");
    let file = json!({
        "filePath": input["file_path"], "content": content, "startLine": lines.first()?.0, "numLines": lines.len(),
        "totalLines": is_whole.then_some(lines.len()),
    });
    Some(json!({"type": "text", "file": file}))
}
