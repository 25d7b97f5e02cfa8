mod background;
mod request;
mod shorten;

use anyhow::Result;

use self::request::Request;
use crate::analysis::output::Limits;
use crate::config::Opt;
use crate::event::result::OutputChange;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group, Role};
use crate::store::outputs;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "BASH_FILTER",
    group: Group::Tokens,
    role: Role::Helper,
    master: Some("TOKEN_CONTROL"),
    summary: "Drops the noise from long output",
    details: "After a command has run, drops the lines that are known to be noise: passing tests, progress, downloads and\n\
              repeats. The last line says where the whole text is. See [tokens.md](tokens.md#bash_filter).",
    events: &[EventKind::PreToolUse, EventKind::PostToolUse, EventKind::ShellExit],
    options: &[&MAX_LINES.spec, &MAX_CHARS.spec, &MAX_FAILURES.spec, &MAX_COMMITS.spec, &KEEP_DAYS.spec, &KEEP_MB.spec],
    is_replayed: true,
    run,
    ..Feature::DEFAULT
};

static MAX_LINES: Opt<u64> = Opt::number(
    "bash_filter.max_lines",
    50,
    5..=100_000,
    "Output within this many lines and `max_chars` is left alone",
)
.harmless();
static MAX_CHARS: Opt<u64> = Opt::number(
    "bash_filter.max_chars",
    5000,
    200..=1_000_000,
    "The same, in characters. Unknown output that the client would cut is cut to this",
)
.harmless();
static MAX_FAILURES: Opt<u64> = Opt::number(
    "bash_filter.test_max_failures",
    10,
    1..=1000,
    "Failures and warnings after these lose their quoted source",
)
.harmless();
static MAX_COMMITS: Opt<u64> = Opt::number(
    "bash_filter.git_max_commits",
    USUAL_COMMITS,
    1..=1000,
    "Commits shown of a `git log` that the client would cut; of any, if you change this",
)
.harmless();
static KEEP_DAYS: Opt<u64> = Opt::number("bash_filter.keep_days", 7, 1..=3650, "How long a full output is kept");
static KEEP_MB: Opt<u64> =
    Opt::number("bash_filter.keep_mb", 256, 1..=100_000, "The most that all full outputs may take up");

const USUAL_COMMITS: u64 = 20;

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    if event.kind == EventKind::PreToolUse {
        return background::before_the_call(context).map(|()| Outcome::silent());
    }
    if event
        .subject
        .as_deref()
        .is_some_and(|subject| subject.contains(outputs::FILE_PREFIX) || subject.contains("hooksmith output"))
    {
        return Ok(Outcome { refetched: context.call().output_text().chars().count() as i64, ..Outcome::silent() });
    }
    let Some(printed) = &event.result.printed else {
        return Ok(Outcome::silent());
    };
    if let Some(task) = &printed.background_task {
        return background::remember(context, task.clone()).map(|()| Outcome::silent());
    }
    let limit = |option| context.options.get(option) as usize;
    let is_short = printed.whole.is_none()
        && printed.start.len() <= limit(&MAX_CHARS)
        && printed.start.lines().count() <= limit(&MAX_LINES);
    if is_short {
        return Ok(Outcome::silent());
    }
    let is_cut = printed.whole.is_some() || printed.characters_sent < printed.start.chars().count();
    let is_asked_for = match request::of(context.call().commands()) {
        Request::Content => true,
        // What the client cuts from a failure is kept nowhere.
        Request::BesideALog => !(is_cut && event.failure().is_some()),
        Request::Mixed | Request::Work => false,
    };
    if is_asked_for {
        return Ok(Outcome::silent());
    }
    let limits = Limits {
        room: is_cut.then(|| limit(&MAX_CHARS)),
        failures: limit(&MAX_FAILURES),
        commits: Some(limit(&MAX_COMMITS)).filter(|commits| is_cut || *commits as u64 != USUAL_COMMITS),
    };
    if let Some(task) = &printed.ended_task
        && background::holds(context, task)?
    {
        return Ok(Outcome::silent());
    }
    let Some(text) = shorten::shorten(context, printed, limits)? else { return Ok(Outcome::silent()) };
    // The output is shortened whether or not old ones could be cleared.
    let _ = context.store.prune_outputs(context.options.get(&KEEP_DAYS), context.options.get(&KEEP_MB)).traced();
    let saved = printed.characters_sent as i64 - text.chars().count() as i64;
    Ok(Outcome { new_output: context.call().changed_output(OutputChange::Printed(&text)), saved, ..Outcome::silent() }
        .because(RuleMatch::of_rule("shorten")))
}
