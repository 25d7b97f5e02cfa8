mod causes;
mod learn;
mod recall;

use anyhow::Result;

use crate::analysis::shell::{self, Surroundings};
use crate::config::Opt;
use crate::event::{EventKind, Outcome};
use crate::features::api::conversation::call_summary::CallSummary;
use crate::features::{Context, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "TOOL_MEMORY",
    group: Group::Context,
    summary: "Recalls what failed before, and what worked",
    details: "Remembers shell and MCP calls that failed, and the similar call that then succeeded. Once the same error has come\n\
              back and a fix has worked, a later session in that project hears of it, at its first such call. When the same call\n\
              fails three times running, the model is told so. See [memory.md](memory.md#lessons).",
    events: &[EventKind::PreToolUse, EventKind::PostToolUse, EventKind::PostToolUseFailure, EventKind::Stop],
    options: &[&MAX.spec, &SHOW.spec, &IMPORT_PATH.spec],
    run,
    ..Feature::DEFAULT
};

pub static MAX: Opt<u64> = Opt::number("tool_memory.max", 100, 1..=10_000, "Lessons kept for each project");
static SHOW: Opt<u64> =
    Opt::number("tool_memory.show", 15, 0..=1000, "The most lessons that one session hears").harmless();
pub static IMPORT_PATH: Opt<&str> = Opt::text(
    "tool_memory.import_path",
    "~/.agenticore_tool_memory.ndjson",
    |_| Ok(()),
    "What `memory import` reads by default",
);

fn run(context: &Context) -> Result<Outcome> {
    match (context.event.kind, context.event.failure()) {
        (EventKind::PreToolUse, _) => recall::before_a_call(context),
        (_, Some(failure)) => learn::from_failure(context, failure),
        (EventKind::PostToolUse, _) => learn::from_success(context).map(|()| Outcome::silent()),
        _ => learn::from_transcript(context).map(|()| Outcome::silent()),
    }
}

/// The main program of a shell line from elsewhere.
pub fn topic_of_line(line: &str) -> String {
    let root = std::path::Path::new("/");
    let commands = shell::analyse(
        shell::Shell::Posix,
        line,
        &Surroundings { folder: root, home: None, repository: root, path_variable: &|_| None, wrappers: &[] },
    )
    .commands;
    CallSummary::of_commands(line, &commands, "", root).topic
}
