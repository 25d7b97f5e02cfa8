//! Claude Code's wire format. No field name of a payload, an answer or a transcript appears
//! outside this folder.

pub mod answer;
mod event;
pub mod json;
mod outcome;
mod payload;
pub mod status;
mod tool;
pub mod transcript;

pub use event::Event;
pub use outcome::{Decision, Outcome, Verdict};
pub use payload::Payload;
pub use tool::{Replacement, ToolInput};
