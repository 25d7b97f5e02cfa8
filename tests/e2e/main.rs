//! The real Claude Code, with a scripted model on loopback. `.ci/run` installs it and runs these.
#![cfg_attr(windows, allow(dead_code, reason = "Windows has one conversation for each of its shells"))]

#[cfg(unix)]
mod adopt;
#[cfg(unix)]
mod checkpoints;
mod client;
#[cfg(unix)]
#[path = "../../src/agents/codex/scripted_model.rs"]
mod codex_model;
#[allow(dead_code, reason = "each suite uses its own part of the sandbox")]
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
#[path = "../../src/agents/gemini/scripted_model.rs"]
mod gemini_model;
#[path = "../../src/system/loopback.rs"]
mod loopback;
#[expect(dead_code, reason = "a part is for `doctor --live` alone")]
#[path = "../../src/agents/protocol/scripted_model.rs"]
mod model;
/// The path by which the included files name `loopback`.
mod system {
    pub(crate) use crate::loopback;
}

#[cfg(unix)]
mod client_features;
#[cfg(unix)]
mod code;
#[cfg(unix)]
mod compaction;
#[cfg(unix)]
mod context;
#[cfg(unix)]
mod doctor;
#[cfg(unix)]
mod guards;
#[cfg(unix)]
mod installed;
#[cfg(unix)]
mod managed;
#[cfg(unix)]
mod other_agents;
#[cfg(unix)]
mod own_mod;
#[cfg(unix)]
mod pane;
#[cfg(unix)]
mod permissions;
#[cfg(unix)]
mod plugin;
#[cfg(unix)]
mod powershell;
#[cfg(unix)]
mod sdk;
#[cfg(unix)]
mod team;
#[cfg(unix)]
mod terminal;
#[cfg(unix)]
mod tokens;
#[cfg(unix)]
mod unattended;
#[cfg(windows)]
mod windows;
