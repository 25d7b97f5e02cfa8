//! What a feature says about itself, and what it is handed.

mod arguments;
mod background;
pub mod branches;
mod budgets;
mod call;
pub mod commits;
mod context;
pub mod conversation;
mod doctor_context;
pub mod effects;
pub mod env_loading;
mod feature;
pub mod file_access;
mod job;
pub mod pushes;
mod search_intent;
pub mod searches;
mod session;
pub mod session_state;
pub mod spending;
pub mod subagents;
pub mod terminal;
pub mod verdicts;
pub mod workspace;

pub use call::ShellEdit;
pub use context::{Context, unchecked};
pub use doctor_context::DoctorContext;
pub use feature::{Feature, Group, Role};

pub use job::Job;
pub use search_intent::Intent;

pub use workspace::Workspace;
