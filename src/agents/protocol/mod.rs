//! The parts of a hook's payload and answer that the agents have in common.
//!
//! Claude Code defined this protocol, and the others follow it in part. A rule's program is spoken to in it too.

pub mod abilities;
pub mod changes;
pub mod failure;
pub mod made_up;
pub mod patch;
pub mod payload;
pub mod reply;
#[expect(dead_code, reason = "the end-to-end tests read more of what the model was sent")]
pub mod scripted_model;
pub mod status;
pub mod text_result;
pub mod tools;
