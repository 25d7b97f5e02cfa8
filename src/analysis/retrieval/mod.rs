//! Finds the texts that bear on a query, by their words, in any language.

pub mod code;
pub mod ranking;
pub mod terms;
