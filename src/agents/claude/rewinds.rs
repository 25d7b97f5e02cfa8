//! Finds where the model's context lost what was before: no hook is told of a rewind, or of old results being cleared.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::event::transcript::Reader;
use crate::system::trace::Traced;

/// The client rejects such an edit before any hook sees it. The model then needs the file's exact text again.
const MISQUOTES: [&[u8]; 3] =
    [b"String to replace not found", b"matches of the string to replace", b"File has been modified since read"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Line<'a> {
    r#type: &'a str,
    subtype: Option<&'a str>,
    uuid: Option<&'a str>,
    parent_uuid: Option<&'a str>,
    prompt_id: Option<&'a str>,
    tool_use_result: Option<IgnoredAny>,
}

/// Whether the conversation went on without a rewind from byte `start` to `end`, and reached `turn`. `start` is in the
/// middle of a turn. Each record names its parent. After a rewind, a prompt's parent is not in the turn that precedes
/// it in the file.
pub fn is_unbroken(path: &Path, start: u64, end: u64, turn: Option<&str>) -> io::Result<bool> {
    let mut reader = Reader::open(path, start)?;
    let mut last_turn = HashSet::new();
    let mut has_reached = turn.is_none();
    if reader.offset != start {
        return Ok(false);
    }
    while reader.offset < end
        && let Some(bytes) = reader.next_line()?
    {
        let Ok(line) = serde_json::from_slice::<Line>(bytes).traced() else { continue };
        let follows = line.parent_uuid.is_some_and(|parent| last_turn.contains(parent));
        let is_a_result =
            line.tool_use_result.is_some() || memchr::memmem::find(bytes, br#""type":"tool_result""#).is_some();
        if is_a_result && MISQUOTES.iter().any(|error| memchr::memmem::find(bytes, error).is_some()) {
            return Ok(false);
        }
        let is_a_prompt = line.r#type == "user" && !is_a_result;
        if line.subtype.is_some_and(|kind| kind.ends_with("compact_boundary")) || (is_a_prompt && !follows) {
            return Ok(false);
        }
        if is_a_prompt {
            last_turn.clear();
        }
        has_reached |= line.prompt_id.is_some() && line.prompt_id == turn;
        // Calls that ran side by side branch off from records that may lie before `start`.
        if follows || is_a_result || line.r#type == "assistant" {
            last_turn.extend(line.uuid.map(str::to_owned));
        }
    }
    Ok(has_reached)
}
