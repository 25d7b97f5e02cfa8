//! The `Installer` trait, the installers that several agents can use, and the steps that all installers share.

mod command_review;
pub mod diagnosis;
pub mod hook_file;
pub mod installation;
pub mod installer;
pub mod origin;
pub mod plugin;
pub mod program;
pub mod program_kind;
#[cfg(test)]
mod properties;
pub mod removal;
pub mod review;
pub mod site;
pub mod wanted;
