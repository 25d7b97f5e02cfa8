//! The JSON file of hooks that most agents read: events, each with groups of handlers.

pub mod entry;
pub mod flaws;
pub mod handlers;
pub mod merge;
pub mod required;
