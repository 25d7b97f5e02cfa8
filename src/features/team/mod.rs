//! Features for several sessions and agents at once.

pub mod agent_roles;
pub mod audit_log;
pub mod broadcast;
pub mod file_claims;
pub mod notify;
pub mod pattern_hints;
pub mod report;
pub mod sessions;
