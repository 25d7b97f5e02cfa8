mod compress;

use std::path::PathBuf;

use anyhow::Result;

use crate::config::Opt;
use crate::features::{Context, Feature, Group};
use crate::files::{MIB, read_limited};
use crate::protocol::answer::CONTEXT_CAP;
use crate::protocol::{Event, Outcome};
use crate::text::{display, encoding};

pub static FEATURE: Feature = Feature {
    name: "CONTEXT_REFRESH",
    group: Group::Context,
    summary: "Repeats your rules in a long conversation",
    details: "Every so many prompts that you typed, gives the model `rules/*.md` again (yours and the project's, lowest\n\
              `priority:` first), and less often CLAUDE.md. What doesn't fit is named. Rules limited to certain `paths:` are left\n\
              to Claude Code. [memory.md](memory.md#compression) says what each compression level saves.",
    events: &[Event::UserPromptSubmit],
    options: &[&INTERVAL.spec, &CLAUDE_MD_INTERVAL.spec, &COMPRESSION.spec],
    run,
    ..Feature::DEFAULT
};

static INTERVAL: Opt<u64> =
    Opt::number("context_refresh.interval", 20, 0..=10_000, "Prompts between repeats of the rules; 0 is never")
        .harmless();
static CLAUDE_MD_INTERVAL: Opt<u64> =
    Opt::number("context_refresh.claude_md_interval", 40, 0..=10_000, "The same for CLAUDE.md").harmless();
static COMPRESSION: Opt<&str> =
    Opt::choice("context_refresh.compression", "standard", compress::LEVELS, "How much the prose is shortened")
        .harmless();

const DEFAULT_PRIORITY: i64 = 5;
const CLOSING_ROOM: usize = 700;

struct Piece {
    priority: i64,
    path: PathBuf,
    text: String,
}

fn read(path: PathBuf) -> Option<Piece> {
    let text = encoding::decode(&read_limited(&path, MIB).ok()??).0.replace("\r\n", "\n");
    let (front, body) = text.strip_prefix("---\n").and_then(|rest| rest.split_once("\n---")).unwrap_or(("", &text));
    let value = |key: &str| {
        front.lines().find_map(|line| line.strip_prefix(key)).map(|value| value.trim().trim_matches(['"', '\'']))
    };
    let priority = value("priority:").and_then(|value| value.parse().ok()).unwrap_or(DEFAULT_PRIORITY);
    (value("paths:").is_none() && !body.trim().is_empty()).then(|| Piece {
        priority,
        path,
        text: body.trim().to_owned(),
    })
}

fn run(context: &Context) -> Result<Outcome> {
    if !context.payload.prompt().is_some_and(|prompt| prompt.is_from_a_person) {
        return Ok(Outcome::silent());
    }
    let count = context.session()?.update("prompts.v1.json", |count: &mut u64| {
        *count += 1;
        *count
    })?;
    let is_due = |interval| count.checked_rem(context.option(interval)) == Some(0);
    let (folders, mut pieces) = (context.claude_folders(), Vec::new());
    if is_due(&INTERVAL) {
        pieces.extend(
            folders.iter().flat_map(|folder| crate::files::below(&folder.join("rules"), 3, "md")).filter_map(read),
        );
        pieces.sort_by_key(|piece| piece.priority);
    }
    if is_due(&CLAUDE_MD_INTERVAL) {
        let own = ["CLAUDE.md", "CLAUDE.local.md"].map(|name| context.project.join(name));
        // Before the rules of ordinary priority, which have come round more often.
        let at = pieces.partition_point(|piece| piece.priority < DEFAULT_PRIORITY);
        pieces.splice(
            at..at,
            own.into_iter().chain(folders.iter().rev().map(|folder| folder.join("CLAUDE.md"))).filter_map(read),
        );
    }
    Ok(if pieces.is_empty() { Outcome::silent() } else { Outcome::silent().tell_model(fit(context, &pieces)) })
}

fn fit(context: &Context, pieces: &[Piece]) -> String {
    let units = |text: &str| text.encode_utf16().count();
    let room = CONTEXT_CAP.saturating_sub(
        CLOSING_ROOM + context.progress.outcome.context.iter().map(|text| units(text) + 2).sum::<usize>(),
    );
    let (mut text, mut left_out) = ("A reminder of the standing instructions:".to_owned(), Vec::new());
    for piece in pieces {
        let name = piece.path.strip_prefix(context.project).unwrap_or(&piece.path).display();
        let section = format!("\n\n[{name}]\n{}", compress::compress(&piece.text, context.option(&COMPRESSION)));
        let free = room.saturating_sub(units(&text));
        if units(&section) <= free {
            text += &section;
        } else if let Some((start, _)) =
            display::head(&section, free).rsplit_once('\n').filter(|_| units(&section) > room && free > room / 4)
        {
            // It would never fit, and its start is better than nothing.
            text += start;
            left_out.push(format!("the end of {name}"));
        } else {
            left_out.push(name.to_string());
        }
    }
    if !left_out.is_empty() {
        text += &format!(
            "\n\nLeft out for length, and still in force ({}): {}",
            left_out.len(),
            display::fit(&left_out.join(", "), CLOSING_ROOM - 100)
        );
    }
    text
}
