//! What each segment of the status line says.

use std::cell::OnceCell;
use std::path::Path;

use anstyle::{AnsiColor, Style};

use super::layout::Segment;
use super::segment_kind::SegmentKind;
use super::{background, burn, peak, today};
use crate::analysis::secrets;
use crate::config::Opt;
use crate::event::status::{PullRequest, RateLimit, Status};
use crate::features::Context;
use crate::features::api::subagents::{self, Member};
use crate::system::git::Repository;
use crate::system::text::{display, duration};
use crate::system::trace::Traced;

pub static RATE_LIMITS_FROM: Opt<u64> =
    Opt::number("status_line.rate_limits_from", 0, 0..=100, "Show a rate limit once this percent of it is used")
        .harmless();

const BAR_CELLS: usize = 10;
const NAME_COLUMNS: usize = 40;

const PLAIN: Style = Style::new();
const DIM: Style = Style::new().dimmed();
const GREEN: Style = AnsiColor::Green.on_default();
const YELLOW: Style = AnsiColor::Yellow.on_default();
const RED: Style = AnsiColor::Red.on_default();
const CYAN: Style = AnsiColor::Cyan.on_default();
const MAGENTA: Style = AnsiColor::Magenta.on_default();

pub struct Facts<'a> {
    context: &'a Context<'a>,
    status: &'a Status,
    repository: OnceCell<Option<Repository>>,
}

impl<'a> Facts<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, status: &context.event.status, repository: OnceCell::new() }
    }

    pub fn segments(&self, kind: SegmentKind) -> Vec<Segment> {
        match kind {
            SegmentKind::Warnings => self
                .context
                .progress
                .outcome
                .warnings
                .iter()
                .map(|text| Segment::new(YELLOW, display::one_line(text)))
                .collect(),
            SegmentKind::RateLimits => {
                self.status.rate_limits.iter().filter_map(|limit| self.rate_limit(limit)).collect()
            }
            _ => self.single(kind).into_iter().collect(),
        }
    }

    fn single(&self, kind: SegmentKind) -> Option<Segment> {
        let status = self.status;
        Some(match kind {
            SegmentKind::Bar => bar(self.context.context_percent().unwrap_or(0.0)),
            SegmentKind::Percent => self.context.context_percent().map_or(Segment::new(DIM, "--"), percent),
            SegmentKind::Model => Segment::new(CYAN, label(status.model.as_ref()?)),
            SegmentKind::Cost => Segment::new(PLAIN, format!("${:.2}", status.cost_usd?)),
            SegmentKind::Duration => Segment::new(PLAIN, duration::short(status.seconds?)),
            SegmentKind::Tokens => Segment::new(PLAIN, amount(status.context_tokens?)).then(DIM, " tokens"),
            SegmentKind::Burn => {
                Segment::new(PLAIN, format!("+{}", amount(burn::per_turn(self.context, status.context_tokens?)?)))
                    .then(DIM, "/turn")
            }
            SegmentKind::Lines if status.lines_added > 0 || status.lines_removed > 0 => {
                Segment::new(GREEN, format!("+{}", status.lines_added)).then(RED, format!(" -{}", status.lines_removed))
            }
            SegmentKind::Cache if self.cache_seconds_left().is_some_and(|left| left <= 0) => {
                let tokens =
                    status.cache.as_ref()?.tokens.map(|tokens| format!(" ({} to cache again)", amount(tokens)));
                Segment::new(YELLOW, "cache cold").then(DIM, tokens.unwrap_or_default())
            }
            SegmentKind::CacheCountdown => {
                let left = self.cache_seconds_left().filter(|left| *left > 0)?;
                Segment::new(DIM, "warm for ").then(if left < 60 { YELLOW } else { PLAIN }, duration::short(left))
            }
            SegmentKind::Effort => Segment::new(PLAIN, label(status.effort.as_ref()?)).then(DIM, " effort"),
            SegmentKind::PullRequest => pull_request(status.pull_request.as_ref()?),
            SegmentKind::SessionName => Segment::new(PLAIN, label(status.session_name.as_ref()?)),
            SegmentKind::Agents => {
                Segment::new(CYAN, display::count(self.running_agents()?, "agent")).then(DIM, " running")
            }
            SegmentKind::Today if self.context.is_dry_run => Segment::new(PLAIN, "$12.40").then(DIM, " today"),
            SegmentKind::Today => {
                Segment::new(PLAIN, format!("${:.2}", today::cost(self.context)?)).then(DIM, " today")
            }
            SegmentKind::Git => {
                let state = self.slow(kind, &self.repository()?.root, "3 changed ↑1")?;
                Segment::new(if state.starts_with("clean") { DIM } else { YELLOW }, state)
            }
            SegmentKind::Todos => {
                Segment::new(PLAIN, self.slow(kind, self.context.workspace.project, "2 to do: Add a test")?)
            }
            SegmentKind::Command if !self.context.options.get(&background::COMMAND).is_empty() => {
                Segment::new(PLAIN, self.slow(kind, self.folder(), "your command")?)
            }
            SegmentKind::Cache => {
                Segment::new(DIM, "cache ").then(PLAIN, format!("{:.0}%", status.cache_ratio?.min(1.0) * 100.0))
            }
            SegmentKind::Branch => {
                Segment::new(MAGENTA, label(&self.repository()?.head(&self.context.budgets.git_runs)?))
            }
            SegmentKind::Worktree => {
                let name = status.worktree.clone().or_else(|| self.repository()?.worktree_name())?;
                Segment::new(DIM, "worktree ").then(PLAIN, label(&name))
            }
            SegmentKind::Vim => Segment::new(PLAIN.bold(), label(status.vim_mode.as_ref()?)),
            SegmentKind::Agent => Segment::new(DIM, "agent ").then(PLAIN, label(status.agent.as_ref()?)),
            SegmentKind::Folder => Segment::new(PLAIN, label(&status.folder.as_ref()?.file_name()?.to_string_lossy())),
            SegmentKind::PeakHours => {
                Segment::new(YELLOW, format!("peak hours for {}", duration::short(peak::seconds_left(self.context)?)))
            }
            SegmentKind::Lines | SegmentKind::Command => return None,
            // These may be several, so `segments` makes them.
            SegmentKind::Warnings | SegmentKind::RateLimits => return None,
        })
    }

    /// A preview starts no job, and shows `example`.
    fn slow(&self, kind: SegmentKind, folder: &Path, example: &str) -> Option<String> {
        let text =
            if self.context.is_dry_run { example.to_owned() } else { background::latest(self.context, kind, folder)? };
        Some(display::fit(&display::one_line(&text), 2 * NAME_COLUMNS))
    }

    fn cache_seconds_left(&self) -> Option<i64> {
        let cache = self.status.cache.as_ref()?;
        if cache.is_warm { Some(cache.expires_at?.as_second() - self.context.now.as_second()) } else { Some(0) }
    }

    fn running_agents(&self) -> Option<usize> {
        let files = self.context.session.files().traced().ok().filter(|files| files.has(subagents::FILE))?;
        let running =
            |members: &mut Vec<Member>| members.iter().filter(|member| member.agent.stopped.is_none()).count();
        files.update(subagents::FILE, running).traced().ok().filter(|count| *count > 0)
    }

    fn folder(&self) -> &Path {
        self.status.folder.as_deref().unwrap_or(self.context.workspace.project)
    }

    fn repository(&self) -> Option<&Repository> {
        self.repository.get_or_init(|| Repository::containing(self.folder())).as_ref()
    }

    fn rate_limit(&self, limit: &RateLimit) -> Option<Segment> {
        let seconds_left = limit.resets_at.map(|reset| reset.as_second() - self.context.now.as_second());
        // Once the window has been reset, the percent is of a window that is over.
        if seconds_left.is_some_and(|left| left <= 0)
            || limit.percent < self.context.options.get(&RATE_LIMITS_FROM) as f64
        {
            return None;
        }
        let reset = seconds_left.map(|left| format!(" (resets in {})", duration::short(left))).unwrap_or_default();
        let mut segment = Segment::new(DIM, format!("{} ", limit.label));
        segment.parts.extend(percent(limit.percent).parts);
        Some(segment.then(DIM, reset))
    }
}

fn label(text: &str) -> String {
    display::fit(&display::one_line(&secrets::redact(text)), NAME_COLUMNS)
}

fn pull_request(request: &PullRequest) -> Segment {
    let review = request.review.as_deref().unwrap_or_default();
    let style = match review {
        "approved" => GREEN,
        "changes_requested" => RED,
        _ => DIM,
    };
    let state = if review.is_empty() { String::new() } else { format!(" {}", label(review).replace('_', " ")) };
    Segment::new(PLAIN, format!("PR {}", request.number)).then(style, state)
}

fn urgency(percent: f64) -> Style {
    match percent {
        80.0.. => RED,
        60.0.. => YELLOW,
        _ => GREEN,
    }
}

fn percent(percent: f64) -> Segment {
    Segment::new(urgency(percent), format!("{:.0}%", percent.min(999.0)))
}

fn bar(percent: f64) -> Segment {
    let filled = ((percent / 100.0 * BAR_CELLS as f64).round() as usize).clamp(usize::from(percent >= 1.0), BAR_CELLS);
    Segment {
        leans_on_next: true,
        ..Segment::new(urgency(percent), "█".repeat(filled)).then(DIM, "░".repeat(BAR_CELLS - filled))
    }
}

/// `950`, `14.5k`, `250k`, `1.2M`.
fn amount(tokens: u64) -> String {
    match tokens {
        ..1000 => tokens.to_string(),
        1000..99_950 => format!("{:.1}k", tokens as f64 / 1e3),
        99_950..999_500 => format!("{:.0}k", tokens as f64 / 1e3),
        _ => format!("{:.1}M", tokens as f64 / 1e6),
    }
}
