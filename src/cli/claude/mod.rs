//! The commands that are only for Claude Code.

pub mod adopt;
pub mod hooks;
pub mod live;
pub mod mod_row;
pub mod permissions;
pub mod shell_exit;
