//! Tokens and dollars, from Claude Code's transcripts.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::event::spending::{Request, Spending, Tokens};
use crate::system::files;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line<'a> {
    r#type: &'a str,
    timestamp: Option<&'a str>,
    session_id: Option<&'a str>,
    request_session_id: Option<&'a str>,
    agent_id: Option<&'a str>,
    #[serde(borrow)]
    message: Option<Message<'a>>,
    #[serde(rename = "totalCostUSD")]
    total_cost_usd: Option<f64>,
    has_unknown_model_cost: Option<bool>,
}

#[derive(Deserialize)]
struct Message<'a> {
    id: Option<&'a str>,
    #[serde(borrow)]
    model: Option<Cow<'a, str>>,
    #[serde(borrow)]
    usage: Option<Usage<'a>>,
}

#[derive(Deserialize)]
struct Usage<'a> {
    input_tokens: Option<u64>,
    output_tokens: Option<u64>,
    cache_read_input_tokens: Option<u64>,
    cache_creation_input_tokens: Option<u64>,
    cache_creation: Option<CacheWrites>,
    server_tool_use: Option<ServerTools>,
    speed: Option<&'a str>,
    inference_geo: Option<&'a str>,
}

#[derive(Deserialize)]
struct CacheWrites {
    ephemeral_1h_input_tokens: Option<u64>,
}

#[derive(Deserialize)]
struct ServerTools {
    web_search_requests: Option<u64>,
}

pub fn of_line(bytes: &[u8]) -> Option<Spending> {
    // Most of a transcript's bytes are results, which need no parsing.
    let has = |mark: &[u8]| memchr::memmem::find(bytes, mark).is_some();
    let line: Line = (has(b"\"usage\"") || has(b"\"cost-state\"")).then(|| serde_json::from_slice(bytes).ok())??;
    if line.r#type == "cost-state" {
        return Some(Spending::Total(line.total_cost_usd.filter(|_| line.has_unknown_model_cost != Some(true))));
    }
    let Message { id, model, usage } = line.message.filter(|_| line.r#type == "assistant")?;
    let usage = usage?;
    let written = usage.cache_creation_input_tokens.unwrap_or(0);
    let for_an_hour =
        usage.cache_creation.and_then(|writes| writes.ephemeral_1h_input_tokens).unwrap_or(0).min(written);
    Some(Spending::Request(Request {
        id: id.unwrap_or_default().to_owned(),
        model: model.map(Cow::into_owned),
        time: line.timestamp.and_then(|time| time.parse().ok()),
        tokens: Tokens {
            input: usage.input_tokens.unwrap_or(0),
            output: usage.output_tokens.unwrap_or(0),
            cache_read: usage.cache_read_input_tokens.unwrap_or(0),
            cache_write: written - for_an_hour,
            cache_write_1h: for_an_hour,
            searches: usage.server_tool_use.and_then(|tools| tools.web_search_requests).unwrap_or(0),
        },
        is_fast: usage.speed == Some("fast"),
        is_regional: usage.inference_geo == Some("us"),
        is_inherited: line.request_session_id.is_some_and(|origin| Some(origin) != line.session_id),
        subagent: line.agent_id.map(str::to_owned),
    }))
}

pub fn subagent_transcripts(main: &Path, only: Option<&str>) -> Vec<PathBuf> {
    let folder = main.with_extension("").join("subagents");
    match only {
        Some(id) if id.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_') => {
            vec![folder.join(format!("agent-{id}.jsonl"))]
        }
        // A workflow's agents are in folders of their own.
        _ => files::below(&folder, 3, "jsonl"),
    }
}
