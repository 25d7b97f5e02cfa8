//! Features that give the model what it would otherwise lose or not know.

pub mod context_refresh;
pub mod handoff;
pub mod memory;
pub mod session_context;
pub mod skill_hints;
pub mod tool_memory;
pub mod zsh_traps;
