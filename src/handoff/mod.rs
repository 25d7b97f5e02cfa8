//! The forms that a handoff is written in.

pub mod brief;
pub mod yaml;
