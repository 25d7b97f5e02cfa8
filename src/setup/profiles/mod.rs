//! Plans changes to whole profiles: making, deleting, copying and fetching them.

pub mod copies;
pub mod edits;
pub mod export;
pub mod pin;
