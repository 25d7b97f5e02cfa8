//! A past conversation, as the events that hooks would have been sent.

use std::path::Path;

use jiff::Timestamp;

use super::Event;
use super::spending::Spending;

pub struct PastEvent {
    pub event: Event,
    pub time: Option<Timestamp>,
    /// Names the call in every copy of the conversation.
    pub call_id: Option<String>,
    /// For a result or a compaction's summary: the text that the model was sent.
    pub shown: Option<String>,
    /// For a compaction: the user asked for it.
    pub is_manual: bool,
}

/// Reads one transcript, from its first line on.
pub trait Replayer {
    /// `None` if the line is broken.
    fn events(&mut self, line: &[u8]) -> Option<Vec<PastEvent>>;

    /// The requests in the line that `events` was last given, those that it copies from a subagent included.
    fn spending(&self, line: &[u8]) -> Vec<Spending>;

    /// Where the conversation began, once a line has said.
    fn folder(&self) -> Option<&Path>;
}
