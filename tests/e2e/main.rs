//! The real Claude Code, with a scripted model on loopback. `.ci/run` installs it and runs these.
#![cfg(unix)]

mod client;
#[allow(dead_code, reason = "each suite uses its own part of the sandbox")]
#[path = "../common/mod.rs"]
mod common;
#[path = "../../src/doctor/live/model.rs"]
mod model;

mod guards;
mod installed;
mod terminal;
