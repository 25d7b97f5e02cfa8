//! For the agents whose tools give their results as plain text.

use serde_json::Value;

use super::{changes, payload};
use crate::event::call::{Action, Call};
use crate::event::result::{CallResult, OutputChange, Printed};
use crate::event::transcript::{Kind, Record, Step};
use crate::event::{Event, EventKind};
use crate::system::json;
use crate::system::trace::Traced;

/// The event for a payload, whose `call` and `result` the agent has read itself.
pub fn event(kind: EventKind, fields: Value, call: Option<Call>, result: CallResult) -> Event {
    let event = payload::event(kind, fields, call, result);
    let named = |call: &Call| match &call.action {
        Ok(Action::Edit(edits)) => {
            Some(edits.iter().take(10).map(|edit| edit.path.to_string_lossy()).collect::<Vec<_>>().join(" "))
        }
        _ => None,
    };
    // When we block a stop, these agents submit our reason as a prompt. No person typed that.
    let prompt = event.prompt.clone().map(|mut prompt| {
        prompt.is_from_a_person &= event.subagent.is_none() && !prompt.text.starts_with("hooksmith ");
        prompt
    });
    Event { subject: event.call.as_ref().and_then(named).or(event.subject.clone()), prompt, ..event }
}

pub fn printed(text: &str) -> Printed {
    Printed {
        start: text.to_owned(),
        whole: None,
        size: text.len() as u64,
        characters_sent: text.chars().count(),
        background_task: None,
        ended_task: None,
    }
}

pub fn changed(result: &Value, change: OutputChange) -> Option<Value> {
    match change {
        OutputChange::Printed(text) => Some(text.into()),
        OutputChange::EachText(replace) => changes::replace_each_text(result, replace),
        OutputChange::FileText(_) | OutputChange::FileLines(..) => None,
    }
}

pub fn record(line: &[u8], steps: fn(&Value) -> Vec<Step>) -> Option<Record> {
    let line = json::parse(line).traced().ok()?;
    let kind = match steps(&line).into_iter().next()? {
        Step::Prompt(text) => Kind::Prompt(text),
        Step::Reply(text) => Kind::Reply(text),
        Step::Call { .. } | Step::Result { .. } => Kind::Other,
    };
    Some(Record { time: line["timestamp"].as_str().and_then(|time| time.parse().ok()), kind })
}

/// Some agents let a hook replace a result only by blocking it, which the model sees as a failure. So the new output
/// starts by saying how the call really ended.
pub fn in_place_of_an_error(event: &Event, output: &Value, caveat: &str) -> String {
    let ending = event
        .failure()
        .and_then(|failure| failure.exit_code)
        .map_or("has run".to_owned(), |code| format!("exited with {code}"));
    let text = output.as_str().map_or_else(|| output.to_string(), str::to_owned);
    format!("[hooksmith: this call {ending}, and only its output was changed.{caveat}]\n{text}")
}
