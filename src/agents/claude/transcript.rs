//! Messages and the context's size, from Claude Code's transcript.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::typed;
use crate::event::transcript::{ContextSize, Kind, Record};
use crate::system::json;
use crate::system::trace::Traced;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line<'a> {
    r#type: &'a str,
    timestamp: Option<&'a str>,
    is_meta: Option<bool>,
    is_compact_summary: Option<bool>,
    #[serde(borrow)]
    message: Option<Message<'a>>,
}

#[derive(Deserialize)]
struct Message<'a> {
    #[serde(borrow)]
    content: &'a RawValue,
}

#[derive(Deserialize)]
struct Block {
    r#type: String,
    text: Option<String>,
}

/// The size of the context at the newest reply after `offset`. It reads only the file's end, and advances `offset`.
pub fn context_tokens(path: &Path, offset: &mut u64) -> Option<ContextSize> {
    let size = path.metadata().ok().filter(|metadata| metadata.is_file())?.len();
    let unread = size.checked_sub(std::mem::replace(offset, size)).filter(|unread| *unread > 0)?;
    // The client's own records, such as a copy of its prompt, may push the reply further back.
    let [near, far] = [96 * 1024, 1024 * 1024].map(|bytes: u64| bytes.min(unread));
    last_usage(path, size - near..size).or_else(|| (far > near).then(|| last_usage(path, size - far..size))?)
}

fn last_usage(path: &Path, bytes: Range<u64>) -> Option<ContextSize> {
    const USAGE: &[u8] = br#""usage":{"#;
    let (mut file, length) = (File::open(path).traced().ok()?, bytes.end - bytes.start);
    let mut end = Vec::with_capacity(length as usize);
    file.seek(SeekFrom::Start(bytes.start)).traced().ok()?;
    file.take(length).read_to_end(&mut end).traced().ok()?;
    memchr::memmem::rfind_iter(&end, USAGE).find_map(|at| {
        let line = &end[memchr::memrchr(b'\n', &end[..at]).map_or(0, |newline| newline + 1)..at];
        // A subagent's result quotes that subagent's usage, which is not this conversation's.
        if memchr::memmem::find(line, br#""toolUseResult":"#).is_some() {
            return None;
        }
        let usage: serde_json::Value =
            serde_json::Deserializer::from_slice(&end[at + USAGE.len() - 1..]).into_iter().next()?.ok()?;
        let parts = ["input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"]
            .map(|part| usage[part].as_u64().unwrap_or(0));
        let tokens = parts.into_iter().fold(0, u64::saturating_add);
        (tokens > 0).then(|| ContextSize { tokens, model: model_in(line) })
    })
}

/// The first model that a reply names is its own. A later one may be in a call's input.
fn model_in(start_of_reply: &[u8]) -> Option<String> {
    const MODEL: &[u8] = br#""model":"#;
    let before_content = &start_of_reply[..memchr::memmem::find(start_of_reply, br#""content":["#)?];
    let value = &before_content[memchr::memmem::find(before_content, MODEL)? + MODEL.len()..];
    serde_json::Deserializer::from_slice(value).into_iter().next()?.ok()
}

pub fn record(bytes: &[u8]) -> Option<Record> {
    let line: Line = serde_json::from_slice(bytes).traced().ok()?;
    let words = words(line.message?.content);
    let is_by_the_client = line.is_meta == Some(true) || line.is_compact_summary == Some(true);
    let kind = match (line.r#type, words) {
        ("assistant", words) => Kind::Reply(words.unwrap_or_default()),
        ("user", Some(words)) if !is_by_the_client => typed::of(&words).map_or(Kind::Other, Kind::Prompt),
        ("user", _) => Kind::Other,
        _ => return None,
    };
    Some(Record { time: line.timestamp.and_then(|time| time.parse().ok()), kind })
}

/// The text of a message. `None` for a tool's result.
fn words(content: &RawValue) -> Option<String> {
    let content = json::mend_lone_surrogates(content.get());
    if content.starts_with('"') {
        return serde_json::from_str(&content).traced().ok();
    }
    let blocks: Vec<Block> = serde_json::from_str(&content).traced().ok()?;
    let is_result = blocks.iter().any(|block| block.r#type == "tool_result");
    (!is_result).then(|| blocks.into_iter().filter_map(|block| block.text).collect::<Vec<_>>().join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind(line: &str) -> Option<Kind> {
        record(line.as_bytes()).map(|record| record.kind)
    }

    #[test]
    fn only_what_a_person_typed_is_a_prompt() {
        let user = |content: &str| kind(&format!(r#"{{"type":"user","message":{{"content":{content}}}}}"#));
        assert_eq!(user(r#""fix \ud83d it""#), Some(Kind::Prompt("fix \u{FFFD} it".into())));
        assert_eq!(user(r#"[{"type":"image"},{"type":"text","text":"this"}]"#), Some(Kind::Prompt("this".into())));
        assert_eq!(user(r#"[{"type":"tool_result","content":"ok"}]"#), Some(Kind::Other));
        assert_eq!(user(r#""<task-notification>done""#), Some(Kind::Other));
        assert_eq!(user(r#""<command-name>/compact</command-name>""#), Some(Kind::Other));
        assert_eq!(
            kind(r#"{"type":"user","isCompactSummary":true,"message":{"content":"so far"}}"#),
            Some(Kind::Other)
        );
        assert_eq!(kind(r#"{"type":"attachment"}"#), None);
        assert_eq!(kind("not json"), None);
    }
}
