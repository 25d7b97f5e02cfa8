//! Puts an outcome's new input and output into an event's payload, and has the agent read that again.

use serde_json::Value;

use crate::event::{Event, EventKind, Outcome};

type Read = fn(EventKind, Value) -> Event;

/// For a payload with Claude Code's two fields.
pub fn take_on(event: &mut Event, outcome: &Outcome, read: Read) {
    for (field, new) in [("tool_input", &outcome.new_input), ("tool_response", &outcome.new_output)] {
        if let Some(new) = new {
            event.native[field] = new.clone();
            *event = read(event.kind, event.native.take());
        }
    }
}

/// For one whose output lies deeper, at the JSON pointer `output`. What it lacks is not added.
pub fn take_on_at(event: &mut Event, outcome: &Outcome, output: &str, read: Read) {
    for (pointer, new) in [("/tool_input", &outcome.new_input), (output, &outcome.new_output)] {
        if let Some((old, new)) = event.native.pointer_mut(pointer).zip(new.as_ref()) {
            *old = new.clone();
            *event = read(event.kind, event.native.take());
        }
    }
}
