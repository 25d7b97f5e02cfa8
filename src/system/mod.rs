//! The environment, files, processes, the network, git, text and JSON. Nothing here knows of hooksmith's features.

pub mod budget;
pub mod certificates;
pub mod environment;
pub mod files;
pub mod git;
pub mod hash;
pub mod json;
pub mod last_resort;
pub mod loopback;
pub mod network;
pub mod process;
pub mod program;
mod proxy;
pub mod shells;
pub mod speaker;
pub mod start_up;
pub mod text;
pub mod tmux;
pub mod trace;
