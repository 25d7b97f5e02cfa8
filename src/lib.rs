//! hooksmith installs itself into Claude Code's settings, and is the hook handler too.
//!
//! This library serves the program and the fuzzers. It promises no Rust API.

mod changes;
mod cli;
mod config;
mod dispatch;
mod doctor;
mod environment;
mod features;
mod files;
mod filter;
mod finding;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod git;
mod handoff;
mod hooks;
mod network;
mod process;
mod protocol;
mod secrets;
mod settings;
mod shell;
mod store;
mod syntax;
mod text;
mod toolchain;
mod update;

use std::process::ExitCode;

pub fn main() -> ExitCode {
    let environment = environment::Environment::of_this_process();
    cli::run(&environment, &std::env::args_os().collect::<Vec<_>>())
}
