//! What only Claude Code needs: its layered settings, and everyone's hooks in them.

pub mod doctor;
pub mod hooks;
pub mod install;
pub mod settings_files;
