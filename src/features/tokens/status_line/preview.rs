//! The user's own segments in each theme, with example figures.

use super::themes::{THEME, Theme};
use crate::event::status::{Cache, PullRequest, RateLimit, Status};
use crate::features::Context;
use crate::system::text::named::Named;

pub struct Preview {
    pub name: &'static str,
    pub about: &'static str,
    pub is_in_use: bool,
    pub lines: Vec<String>,
}

pub fn of_each_theme(mut context: Context) -> Vec<Preview> {
    let after = |seconds| context.now.checked_add(jiff::SignedDuration::from_secs(seconds)).ok();
    context.event.status = Status {
        model: Some("Opus".to_owned()),
        folder: Some(context.workspace.project.to_owned()),
        cost_usd: Some(1.37),
        seconds: Some(1080),
        lines_added: 120,
        lines_removed: 34,
        context_percent: Some(42.0),
        context_tokens: Some(84_200),
        cache_ratio: Some(0.96),
        cache: Some(Cache { is_warm: true, expires_at: after(250), tokens: None }),
        effort: Some("high".to_owned()),
        pull_request: Some(PullRequest { number: 128, review: Some("approved".to_owned()) }),
        session_name: Some("checkout".to_owned()),
        rate_limits: vec![RateLimit { label: "5h", percent: 71.0, resets_at: after(4350) }],
        ..Status::default()
    };
    context.is_dry_run = true;
    let preview = |&theme: &Theme| Preview {
        name: theme.name(),
        about: theme.about(),
        is_in_use: context.options.get(&THEME) == theme,
        lines: super::lines(&context, theme),
    };
    Theme::ALL.iter().map(preview).collect()
}
