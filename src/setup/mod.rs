//! Changes the user's files. Every write is a plan that is shown and journalled first.

pub mod claude;
pub mod config_edits;
pub mod doctor;
pub mod git_ignore;
mod hook_command;
pub mod install;
pub mod installers;
pub mod journal;
pub mod keys;
pub mod live;
pub mod managed;
pub mod model;
pub mod profiles;
pub mod rollback;
pub mod rule_edits;
pub mod self_check;
pub mod update;
