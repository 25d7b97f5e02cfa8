//! Claude Code's installer. Its hooks come from layered settings, plugins and skills, and all of those are examined.

pub mod adopt;
mod compact_window;
pub mod doctor;
mod events;
pub mod hooks;
mod install;
pub mod installer;
mod own_mod;
pub mod permissions;
pub mod settings_files;
mod uninstall;
