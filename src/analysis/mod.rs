//! Text in, facts out. Nothing here knows of hooks, config or state.

pub mod embedding;
pub mod finding;
pub mod gist;
pub mod output;
pub mod patterns;
pub mod retrieval;
pub mod secrets;
pub mod shell;
pub mod source;
