//! Reads what Codex sends with an event.

use std::path::Path;

use serde_json::Value;

use super::tool::call;
use super::transcript;
use crate::agents::protocol::{failure, text_result};
use crate::event::result::CallResult;
use crate::event::{Event, EventKind};

pub fn read(kind: EventKind, fields: Value) -> Event {
    read_with(kind, fields, |fields| {
        transcript::exit_code(Path::new(fields["transcript_path"].as_str()?), fields["tool_use_id"].as_str()?)
    })
}

pub fn read_with(kind: EventKind, fields: Value, exit_code: impl Fn(&Value) -> Option<i64>) -> Event {
    let call = fields["tool_name"].as_str().map(|tool| call(tool, &fields["tool_input"]));
    let mut result =
        CallResult { is_shown: call.as_ref().is_some_and(|call| call.edits().is_empty()), ..CallResult::default() };
    if let Some(output) = fields["tool_response"].as_str().filter(|_| fields["tool_name"] == "Bash") {
        let exit_code = exit_code(&fields);
        (result.failure, result.lacks_exit_code) = (failure::from_exit_code(exit_code, output), exit_code.is_none());
        // Replacing an output makes the model's script fail. That is too high a price for shortening a success.
        result.printed = result.failure.is_some().then(|| text_result::printed(output));
    }
    text_result::event(kind, fields, call, result)
}
