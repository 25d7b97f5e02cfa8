//! The commands that are only for Claude Code.

pub mod hooks;
