//! Plans changes to whole profiles: making, deleting, copying and fetching them.

pub mod comparison;
pub mod copies;
pub mod edits;
pub mod export;
mod from_git;
pub mod pin;
pub mod sharing;
pub mod upstream;
