//! The built program, run as a user or as Claude Code would run it.
#![cfg_attr(
    not(target_os = "linux"),
    allow(dead_code, unused_imports, reason = "the tests that need Unix or Linux leave their helpers behind")
)]

#[path = "../common/mod.rs"]
mod common;
mod helpers;
#[path = "../../src/system/loopback.rs"]
mod loopback;

mod adopt;
mod agent_roles;
mod agents;
mod audit_log;
mod away;
mod bash_filter;
mod branches;
mod budget;
mod busy_store;
mod certificates;
mod checkpoint_faults;
#[cfg(unix)]
mod checkpoint_git;
#[cfg(unix)]
mod checkpoint_model;
mod checkpoints;
mod claude_md_limit;
mod code;
mod code_tools;
mod commands;
mod compact_at;
mod config;
mod cursor;
mod deadline;
mod doctor;
mod doctor_sources;
mod env_files;
mod exec;
mod explain;
mod faults;
mod flow;
mod flow_slices;
mod formats;
mod handoff;
mod handoff_truth;
mod hooks;
mod install;
mod install_files;
mod language_tools;
mod languages;
mod limits;
mod locks;
mod manual;
mod memory;
mod model;
mod notify;
mod off_switches;
mod outline_layers;
mod own_mod;
mod packaging;
mod permissions;
mod powershell;
mod profiles;
mod prompts;
#[cfg(target_os = "linux")]
mod recording;
mod release_server;
#[cfg(target_os = "linux")]
mod releases;
mod replay;
mod replay_cost;
mod report;
mod rollback;
mod rule_examples;
mod rules;
mod rules_on_git;
mod search;
mod secret_redact;
mod secret_scan;
mod session_context;
mod several_agents;
mod shared_profiles;
mod shell_edits;
#[cfg(target_os = "linux")]
mod snapshots;
mod sounds;
mod spellings;
mod status_line;
mod stop_gate;
mod symbols;
mod tables;
mod team;
mod team_at_a_distance;
mod team_server;
mod tokens;
mod tool_memory;
mod trace;
#[cfg(unix)]
mod trap;
mod trust;
mod uncommon_tools;
#[cfg(unix)]
mod undo;
#[cfg(unix)]
mod update;
mod version_guard;
mod vs_code;
#[cfg(windows)]
mod windows;
mod worktrees;
#[cfg(unix)]
mod zsh_traps;
