//! The segments that a line may list.

use crate::system::text::named::{Named, named_enum};
use crate::system::text::suggest;

named_enum! {
    pub enum SegmentKind {
        Bar = "bar",
        Percent = "percent",
        Model = "model",
        Cost = "cost",
        Duration = "duration",
        Tokens = "tokens",
        Burn = "burn",
        Lines = "lines",
        Cache = "cache",
        Branch = "branch",
        Worktree = "worktree",
        Vim = "vim",
        Agent = "agent",
        Folder = "folder",
        Warnings = "warnings",
        RateLimits = "rate_limits",
        PeakHours = "peak_hours",
        CacheCountdown = "cache_countdown",
        Effort = "effort",
        PullRequest = "pull_request",
        SessionName = "session_name",
        Git = "git",
        Today = "today",
        Agents = "agents",
        Todos = "todos",
        Command = "command",
    }
}

pub fn check_name(typed: &str) -> Result<(), String> {
    SegmentKind::named(typed).map(drop).ok_or_else(|| suggest::unknown("segment", typed, SegmentKind::NAMES))
}
