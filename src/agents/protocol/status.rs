//! The status line's payload.

use std::path::PathBuf;

use jiff::Timestamp;
use serde_json::Value;

use crate::event::status::{Cache, FIVE_HOURS, PullRequest, RateLimit, Status, WEEK};

/// The client indents the status line by two columns, and keeps two free on the right.
const MARGIN_COLUMNS: usize = 4;

fn amount(value: &Value) -> Option<f64> {
    value.as_f64().filter(|amount| *amount >= 0.0)
}

fn name(value: &Value) -> Option<String> {
    value.as_str().filter(|name| !name.is_empty()).map(str::to_owned)
}

fn time(value: &Value) -> Option<Timestamp> {
    Timestamp::from_second(amount(value)? as i64).ok()
}

fn cache(fields: &Value) -> Option<Cache> {
    let is_warm = fields["warm"].as_bool().filter(|_| fields["caching_observed"] != false)?;
    Some(Cache { is_warm, expires_at: time(&fields["expires_at"]), tokens: fields["recache_tokens_if_cold"].as_u64() })
}

pub fn read(fields: &Value) -> Status {
    let cost = &fields["cost"];
    let window = &fields["context_window"];
    // `total_input_tokens` was cumulative in older clients, so the last request's usage is summed.
    let used = |field: &str| amount(&window["current_usage"][field]).unwrap_or(0.0);
    let cached = used("cache_read_input_tokens");
    let tokens = used("input_tokens") + used("cache_creation_input_tokens") + cached;
    // After a compaction the client reports zero tokens and 0%, which is not a measurement.
    let is_measured = tokens > 0.0;
    let limit = |(label, field): (&'static str, &str)| {
        let limit = &fields["rate_limits"][field];
        let resets_at = time(&limit["resets_at"]);
        Some(RateLimit { label, percent: amount(&limit["used_percentage"])?, resets_at })
    };
    Status {
        model: name(&fields["model"]["display_name"]).or(name(&fields["model"]["id"])).or(name(&fields["model"])),
        folder: name(&fields["workspace"]["current_dir"]).or(name(&fields["cwd"])).map(PathBuf::from),
        cost_usd: amount(&cost["total_cost_usd"]),
        seconds: amount(&cost["total_duration_ms"]).map(|milliseconds| (milliseconds / 1000.0) as i64),
        lines_added: cost["total_lines_added"].as_u64().unwrap_or(0),
        lines_removed: cost["total_lines_removed"].as_u64().unwrap_or(0),
        context_percent: amount(&window["used_percentage"]).filter(|percent| is_measured || *percent > 0.0),
        context_tokens: is_measured.then_some(tokens as u64),
        cache_ratio: amount(&fields["prompt_cache"]["hit_ratio"]).or(is_measured.then(|| cached / tokens)),
        cache: cache(&fields["prompt_cache"]),
        effort: name(&fields["effort"]["level"]),
        pull_request: fields["pr"]["number"]
            .as_u64()
            .map(|number| PullRequest { number, review: name(&fields["pr"]["review_state"]) }),
        session_name: name(&fields["session_name"]),
        worktree: name(&fields["worktree"]["name"]).or(name(&fields["workspace"]["git_worktree"])),
        vim_mode: name(&fields["vim"]["mode"]),
        agent: name(&fields["agent"]["name"]),
        margin_columns: MARGIN_COLUMNS,
        rate_limits: [(FIVE_HOURS, "five_hour"), (WEEK, "seven_day"), ("spend", "spend_limit")]
            .into_iter()
            .filter_map(limit)
            .collect(),
    }
}
