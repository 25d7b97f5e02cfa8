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
pub mod status;
pub mod text_result;
pub mod tools;
