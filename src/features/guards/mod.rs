//! Features that stop a call, or ask about it.

pub mod budget;
pub mod checkpoints;
pub mod claude_md_limit;
pub mod command_guard;
mod hazard;
mod pending_edit;
pub mod protected_files;
pub mod rule_table;
pub mod rules;
mod secret_allowlist;
pub mod secret_redact;
pub mod secret_scan;
pub mod version_guard;
mod zones;
