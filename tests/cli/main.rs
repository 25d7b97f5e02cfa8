//! The built program, run as a user or as Claude Code would run it.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod helpers;

mod audit_log;
mod claude_md_limit;
mod config;
mod doctor;
mod exec;
mod install;
mod install_files;
mod profiles;
mod rollback;
mod secret_scan;
mod status_line;
