//! What an agent tells its status line.

use std::path::PathBuf;

use jiff::Timestamp;

#[derive(Clone, Default)]
pub struct Status {
    pub model: Option<String>,
    pub folder: Option<PathBuf>,
    pub cost_usd: Option<f64>,
    pub seconds: Option<i64>,
    pub lines_added: u64,
    pub lines_removed: u64,
    /// How full the context is, against the size at which the client compacts it. `None` until a
    /// reply has measured it.
    pub context_percent: Option<f64>,
    pub context_tokens: Option<u64>,
    /// From 0 to 1.
    pub cache_ratio: Option<f64>,
    /// `None` if the agent doesn't say, or nothing has been cached yet.
    pub cache: Option<Cache>,
    pub effort: Option<String>,
    pub pull_request: Option<PullRequest>,
    pub session_name: Option<String>,
    pub worktree: Option<String>,
    pub vim_mode: Option<String>,
    pub agent: Option<String>,
    /// The columns of the terminal that the agent keeps for itself.
    pub margin_columns: usize,
    pub rate_limits: Vec<RateLimit>,
}

pub const FIVE_HOURS: &str = "5h";
pub const WEEK: &str = "7d";

#[derive(Clone)]
pub struct RateLimit {
    pub label: &'static str,
    pub percent: f64,
    pub resets_at: Option<Timestamp>,
}

#[derive(Clone)]
pub struct Cache {
    pub is_warm: bool,
    pub expires_at: Option<Timestamp>,
    /// How many tokens the next request pays for again once the cache is cold.
    pub tokens: Option<u64>,
}

#[derive(Clone)]
pub struct PullRequest {
    pub number: u64,
    pub review: Option<String>,
}
