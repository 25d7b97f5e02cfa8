//! Segments that take time. The line shows what a job last found, and never waits for one.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::segment_kind::SegmentKind;
use crate::analysis::secrets;
use crate::config::Opt;
use crate::features::Context;
use crate::system::git::Repository;
use crate::system::hash::quick_hash;
use crate::system::process::{self, Ending};
use crate::system::text::display;
use crate::system::text::named::Named;
use crate::system::trace::Traced;

pub static COMMAND: Opt<&str> = Opt::text(
    "status_line.command",
    "",
    |_| Ok(()),
    "The shell line behind the `command` segment. It gets the agent's JSON, and its first line is shown",
);
pub static REFRESH: Opt<u64> = Opt::number(
    "status_line.refresh_seconds",
    5,
    1..=86_400,
    "How often `git`, `todos` and `command` are refreshed, at most",
)
.harmless();

const TIMEOUT_SECONDS: i64 = 20;
/// A result is shown for this long after its refresh was due. An older one may well be wrong.
const TRUSTED_SECONDS: i64 = 60;

#[derive(Default, Serialize, Deserialize)]
struct CachedSegment {
    /// A hash of what was asked, and where.
    question: u64,
    text: String,
    started: i64,
    finished: i64,
}

fn file_of(segment: SegmentKind) -> String {
    format!("segment-{}.v1.json", segment.name())
}

pub fn latest(context: &Context, segment: SegmentKind, folder: &Path) -> Option<String> {
    let now = context.now.as_second();
    let interval = context.options.get(&REFRESH) as i64;
    let question = quick_hash(format!("{} {}", folder.display(), context.options.get(&COMMAND)).as_bytes());
    let look = |cached: &mut CachedSegment| {
        if cached.question != question {
            *cached = CachedSegment { question, ..CachedSegment::default() };
        }
        let is_running = cached.finished < cached.started;
        let is_due =
            (now - cached.started).abs() >= if is_running { interval.max(TIMEOUT_SECONDS + 5) } else { interval };
        cached.started = if is_due { now } else { cached.started };
        (is_due, Some(cached.text.clone()).filter(|_| now - cached.finished <= interval + TRUSTED_SECONDS))
    };
    let (is_due, text) = context.session.files().traced().ok()?.update(&file_of(segment), look).traced().ok()?;
    if is_due {
        let input = secrets::redact(&context.event.native.to_string()).into_owned();
        let data = json!({"segment": segment.name(), "folder": folder.to_str()?, "question": question, "input": input});
        context.start_job(super::FEATURE.name, data).traced().ok()?;
    }
    text.filter(|text| !text.is_empty())
}

pub fn refresh(context: &Context, data: Value) -> Result<()> {
    let field = |name: &str| data[name].as_str().context("the job lacks a field");
    let segment = SegmentKind::named(field("segment")?).context("the job names no segment")?;
    let folder = Path::new(field("folder")?);
    let timeout = Duration::from_secs(TIMEOUT_SECONDS as u64);
    let text = match segment {
        SegmentKind::Git => Repository::containing(folder)
            .and_then(|repository| repository.status_within(timeout, &context.budgets.git_runs))
            .map(|status| git_state(&status)),
        SegmentKind::Todos => todos(context),
        SegmentKind::Command => Some(user_command(
            &context.terminal.shell_words(context.options.get(&COMMAND)),
            folder,
            field("input")?,
            timeout,
        )),
        _ => None,
    };
    context.session.files()?.update(&file_of(segment), |cached: &mut CachedSegment| {
        if data["question"] == cached.question {
            cached.text = display::head(&secrets::redact(&text.unwrap_or_default()), 400).to_owned();
            cached.finished = jiff::Timestamp::now().as_second().max(cached.started);
        }
    })
}

fn git_state(status: &str) -> String {
    let (header, entries) = status.split_once('\n').unwrap_or((status, ""));
    let distances = header.rsplit_once(" [").map_or("", |(_, distances)| distances.trim_end_matches(']'));
    let arrow = |part: &str| match part.split_once(' ')? {
        ("ahead", count) => Some(format!("↑{count}")),
        ("behind", count) => Some(format!("↓{count}")),
        _ => None,
    };
    let tree = match entries.lines().count() {
        0 => "clean".to_owned(),
        count => format!("{count} changed"),
    };
    [tree].into_iter().chain(distances.split(", ").filter_map(arrow)).collect::<Vec<_>>().join(" ")
}

fn todos(context: &Context) -> Option<String> {
    let open = &context.conversation().traced().ok()?.todos;
    let or_more = if open.len() >= crate::features::api::conversation::MAX_TODOS { "+" } else { "" };
    open.front().map(|(_, first)| format!("{}{or_more} to do: {first}", open.len()))
}

fn user_command(words: &[String], folder: &Path, input: &str, timeout: Duration) -> String {
    let mut shell = Command::new(&words[0]);
    shell.args(&words[1..]).current_dir(folder);
    match process::run(shell, input.into(), timeout) {
        Ok(finished) if finished.ending == Ending::Code(0) => {
            anstream::adapter::strip_str(finished.stdout.trim().lines().next().unwrap_or_default()).to_string()
        }
        Ok(finished) if finished.ending == Ending::TimedOut => "status_line.command timed out".to_owned(),
        _ => "status_line.command failed".to_owned(),
    }
}
