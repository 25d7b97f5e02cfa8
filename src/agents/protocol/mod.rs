//! The parts of a hook's payload and answer that the agents have in common.

pub mod abilities;
pub mod changes;
pub mod patch;
pub mod reply;
pub mod status;
pub mod text_result;
