//! What `doctor --live` needs in any agent.

pub mod launch;
pub mod observed;
pub mod recorder;
pub mod session;
pub mod verdicts;
