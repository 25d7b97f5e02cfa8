mod background;
mod burn;
mod layout;
mod peak;
pub mod preview;
mod segment_kind;
mod segments;
mod themes;
mod today;

use anyhow::Result;

use self::segment_kind::SegmentKind;
use self::themes::{THEME, Theme};
use crate::config::Opt;
use crate::event::{EventKind, Outcome};
use crate::features::{Context, Feature, Group, Role};
use crate::system::text::named::Named;

pub static FEATURE: Feature = Feature {
    name: "STATUS_LINE",
    group: Group::Tokens,
    role: Role::Reporter,
    summary: "Shows context, cost, branch and rate limits",
    details: "```text\n\
              ████░░░░░░ 42% · Opus 5.5 · $1.37 · 18m\n\
              84.2k tokens · +3.1k/turn · +120 -34 · cache 96% · main\n\
              5h 71% (resets in 1h12m)\n\
              ```\n\n\
              The percent is the client's own, measured against the size at which it compacts. Before the first reply,\n\
              and right after a compaction, there is no measurement and the line shows `--`. `burn` is the context's\n\
              average growth over the last five turns. A segment with nothing to say is left out, and so is an empty\n\
              line. In a narrow terminal the last segments of a line go first. `NO_COLOR` turns the colours off. The\n\
              branch is read from `.git/HEAD`, without running git.\n\n\
              [status-line.md](status-line.md) lists the segments and themes.",
    events: &[EventKind::StatusLine],
    options: &[
        &LINE1.spec,
        &LINE2.spec,
        &LINE3.spec,
        &THEME.spec,
        &background::COMMAND.spec,
        &background::REFRESH.spec,
        &segments::RATE_LIMITS_FROM.spec,
        &peak::ENABLED.spec,
        &peak::START.spec,
        &peak::END.spec,
        &peak::TIMEZONE.spec,
    ],
    run,
    job: background::refresh,
    ..Feature::DEFAULT
};

static LINE1: Opt<Vec<&str>> = Opt::list(
    "status_line.line1",
    &[
        SegmentKind::Bar.name(),
        SegmentKind::Percent.name(),
        SegmentKind::Model.name(),
        SegmentKind::Cost.name(),
        SegmentKind::Duration.name(),
    ],
    segment_kind::check_name,
    "The first line's segments",
)
.offers(segment_names)
.harmless();
static LINE2: Opt<Vec<&str>> = Opt::list(
    "status_line.line2",
    &[
        SegmentKind::Tokens.name(),
        SegmentKind::Burn.name(),
        SegmentKind::Lines.name(),
        SegmentKind::Cache.name(),
        SegmentKind::Branch.name(),
        SegmentKind::PullRequest.name(),
        SegmentKind::Worktree.name(),
        SegmentKind::Vim.name(),
        SegmentKind::Agent.name(),
        SegmentKind::Agents.name(),
    ],
    segment_kind::check_name,
    "The second line's segments",
)
.offers(segment_names)
.harmless();
static LINE3: Opt<Vec<&str>> = Opt::list(
    "status_line.line3",
    &[SegmentKind::Warnings.name(), SegmentKind::RateLimits.name(), SegmentKind::PeakHours.name()],
    segment_kind::check_name,
    "The third line's segments",
)
.offers(segment_names)
.harmless();

fn segment_names() -> Vec<&'static str> {
    SegmentKind::NAMES.to_vec()
}

fn run(context: &Context) -> Result<Outcome> {
    let lines = lines(context, context.options.get(&THEME));
    Ok(Outcome { status_line: (!lines.is_empty()).then(|| lines.join("\n")), ..Outcome::silent() })
}

fn lines(context: &Context, theme: Theme) -> Vec<String> {
    let facts = segments::Facts::new(context);
    let columns =
        context.terminal.columns().map(|columns| columns.saturating_sub(context.event.status.margin_columns).max(1));
    [&LINE1, &LINE2, &LINE3]
        .into_iter()
        .map(|line| {
            context
                .options
                .get(line)
                .into_iter()
                .filter_map(SegmentKind::named)
                .flat_map(|kind| facts.segments(kind))
                .collect()
        })
        .map(|segments| layout::line(segments, columns, theme, context.terminal.wants_colour()))
        .filter(|line| !line.is_empty())
        .collect()
}
