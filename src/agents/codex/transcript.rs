//! The lines of a rollout file. Its finished items say what happened, whether the model called a tool or a script did.

use std::path::Path;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::tool;
use crate::agents::protocol::{failure, tools};
use crate::event::call::{Action, Change, Edit};
use crate::event::spending::{Request, Spending, Tokens};
use crate::event::status::{FIVE_HOURS, RateLimit, WEEK};
use crate::event::transcript::{Reader, Step};
use crate::system::files::MIB;
use crate::system::json;
use crate::system::trace::Traced;

/// How far back to look. One line holds a command's whole output, so lines can be long.
const RECENT_BYTES: u64 = 4 * MIB;

/// What `pick` makes of the last line after `offset` that holds `mark`. Lines that it returns `None` for don't count.
fn last<T>(path: &Path, offset: &mut u64, mark: &str, pick: impl Fn(&Value) -> Option<T>) -> Option<T> {
    let mut reader =
        Reader::open(path, (*offset).max(path.metadata().ok()?.len().saturating_sub(RECENT_BYTES))).traced().ok()?;
    let finder = memchr::memmem::Finder::new(mark);
    let mut found = None;
    while let Ok(Some(line)) = reader.next_line().traced() {
        found = finder.find(line).and_then(|_| pick(&json::parse(line).traced().ok()?["payload"])).or(found);
    }
    *offset = reader.offset;
    found
}

/// A command's exit code. No payload has it, so it is read from the transcript.
pub fn exit_code(path: &Path, call_id: &str) -> Option<i64> {
    let pick = |payload: &Value| payload["item"]["exit_code"].as_i64().filter(|_| payload["item"]["id"] == call_id);
    let near_the_end = &mut path.metadata().ok()?.len().saturating_sub(RECENT_BYTES / 64);
    last(path, near_the_end, call_id, pick).or_else(|| last(path, &mut 0, call_id, pick))
}

pub fn context_tokens(path: &Path, offset: &mut u64) -> Option<u64> {
    last(path, offset, "\"token_count\"", |payload| payload["info"]["last_token_usage"]["input_tokens"].as_u64())
}

pub fn steps(line: &Value) -> Vec<Step> {
    let item = &line["payload"]["item"];
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let said = || {
        item["content"].as_array().into_iter().flatten().map(|part| text(&part["text"])).collect::<Vec<_>>().join("\n")
    };
    let ended = |call, output: String, exit_code| {
        let id = text(&item["id"]);
        let failure = failure::from_exit_code(exit_code, &output);
        vec![
            Step::Call { id: id.clone(), call },
            Step::Result { id, text: output, failure, task: None, is_unfinished: false },
        ]
    };
    match item["type"].as_str().filter(|_| line["payload"]["type"] == "item_completed") {
        Some("UserMessage") => vec![Step::Prompt(said())],
        Some("AgentMessage") => vec![Step::Reply(said())],
        Some("CommandExecution") => {
            let command = json!({"command": item["command"].as_array().and_then(|words| words.last())});
            ended(tool::call("Bash", &command), text(&item["aggregated_output"]), item["exit_code"].as_i64())
        }
        Some("FileChange") => {
            let paths = item["changes"].as_object().into_iter().flatten();
            let edits =
                paths.map(|(path, _)| Edit { path: path.into(), change: Change::Replace(Vec::new()) }).collect();
            ended(
                tools::call("apply_patch", Ok(Action::Edit(edits))),
                text(&item["stderr"]),
                Some(i64::from(item["status"] != "completed")),
            )
        }
        _ => Vec::new(),
    }
}

pub fn spending(bytes: &[u8]) -> Vec<Spending> {
    let has = |mark: &[u8]| memchr::memmem::find(bytes, mark).is_some();
    let Some(line) = (has(b"\"token_count\"") || has(b"\"turn_context\"")).then(|| json::parse(bytes).ok()).flatten()
    else {
        return Vec::new();
    };
    let payload = &line["payload"];
    if line["type"] == "turn_context" {
        return Vec::from_iter(payload["model"].as_str().map(|model| Spending::Model(model.to_owned())));
    }
    let limit = |window: &Value| {
        let label = [(300, FIVE_HOURS), (10_080, WEEK)]
            .into_iter()
            .find(|(minutes, _)| window["window_minutes"] == *minutes)?
            .1;
        let resets_at = window["resets_at"].as_i64().and_then(|second| Timestamp::from_second(second).ok());
        Some(RateLimit { label, percent: window["used_percent"].as_f64()?, resets_at })
    };
    let limits = ["primary", "secondary"].iter().filter_map(|name| limit(&payload["rate_limits"][name])).collect();
    let count = |name: &str| payload["info"]["last_token_usage"][name].as_u64().unwrap_or(0);
    let (input, cache_read) =
        (count("input_tokens").saturating_sub(count("cached_input_tokens")), count("cached_input_tokens"));
    let request = Request {
        // It repeats a count when only the rate limits have changed.
        id: payload["info"]["total_token_usage"]["total_tokens"].to_string(),
        time: line["timestamp"].as_str().and_then(|time| time.parse().ok()),
        tokens: Tokens { input, cache_read, output: count("output_tokens"), ..Tokens::default() },
        ..Request::default()
    };
    if payload["type"] == "token_count" {
        vec![Spending::Request(request), Spending::RateLimits(limits)]
    } else {
        Vec::new()
    }
}
