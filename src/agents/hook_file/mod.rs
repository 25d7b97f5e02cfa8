//! The JSON file of hooks that most agents read: events, each with groups of handlers.

pub mod entry;
pub mod merge;
