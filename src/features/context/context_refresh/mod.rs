mod compress;

use std::path::PathBuf;

use anyhow::Result;

use self::compress::Level;
use crate::config::Opt;
use crate::event::{EventKind, Outcome};
use crate::features::{Context, Feature, Group};
use crate::system::files::{MIB, paths, read_limited};
use crate::system::text::{display, encoding};
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "CONTEXT_REFRESH",
    group: Group::Context,
    summary: "Repeats your rules in a long conversation",
    details: "Every so many prompts that you typed, gives the model `rules/*.md` again (yours and the project's, lowest\n\
              `priority:` first), and less often CLAUDE.md. What doesn't fit is named. Rules limited to certain `paths:` are left\n\
              to Claude Code. [memory.md](memory.md#compression) says what each compression level saves.",
    events: &[EventKind::UserPromptSubmit],
    options: &[&INTERVAL.spec, &CLAUDE_MD_INTERVAL.spec, &COMPRESSION.spec],
    run,
    ..Feature::DEFAULT
};

static INTERVAL: Opt<u64> =
    Opt::number("context_refresh.interval", 20, 0..=10_000, "Prompts between repeats of the rules; 0 is never")
        .harmless();
static CLAUDE_MD_INTERVAL: Opt<u64> =
    Opt::number("context_refresh.claude_md_interval", 40, 0..=10_000, "The same for CLAUDE.md").harmless();
static COMPRESSION: Opt<Level> =
    Opt::choice("context_refresh.compression", Level::Standard.name(), "How much the prose is shortened").harmless();

const DEFAULT_PRIORITY: i64 = 5;
const MAX_IMPORTS: usize = 20;
const CLOSING_ROOM: usize = 700;

struct Piece {
    priority: i64,
    path: PathBuf,
    text: String,
}

fn read(path: PathBuf) -> Option<Piece> {
    let text = encoding::decode(&read_limited(&path, MIB).traced().ok()??).0.replace("\r\n", "\n");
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

/// The piece, and the Markdown files that it takes in with `@path`.
fn with_imports(context: &Context, piece: Piece) -> Vec<Piece> {
    let mut pieces = vec![piece];
    for index in 0..MAX_IMPORTS {
        let Some(Piece { path, text, .. }) = pieces.get(index) else { break };
        let named = text
            .split("```")
            .step_by(2)
            .flat_map(str::split_whitespace)
            .filter_map(|word| word.trim_end_matches(['.', ',']).strip_prefix('@'));
        let paths: Vec<PathBuf> = named
            .filter(|name| name.ends_with(".md"))
            .take(MAX_IMPORTS)
            .map(|name| {
                paths::tidy(&paths::starting_at(
                    path.parent().unwrap_or(context.workspace.project),
                    context.workspace.home(),
                    name,
                ))
            })
            .collect();
        for path in paths {
            if pieces.iter().all(|known| known.path != path) {
                pieces.extend(read(path));
            }
        }
    }
    pieces
}

fn run(context: &Context) -> Result<Outcome> {
    if context.event.typed_prompt().is_none() {
        return Ok(Outcome::silent());
    }
    let count = context.session.files()?.update("prompts.v1.json", |count: &mut u64| {
        *count += 1;
        *count
    })?;
    let is_due = |interval| count.checked_rem(context.options.get(interval)) == Some(0);
    let folders = context.host.folders();
    let mut pieces = Vec::new();
    if is_due(&INTERVAL) {
        pieces.extend(
            folders
                .iter()
                .flat_map(|folder| crate::system::files::below(&folder.join("rules"), 3, "md"))
                .filter_map(read),
        );
        pieces.sort_by_key(|piece| piece.priority);
    }
    if is_due(&CLAUDE_MD_INTERVAL) {
        // Before the rules of ordinary priority, which have come round more often.
        let at = pieces.partition_point(|piece| piece.priority < DEFAULT_PRIORITY);
        pieces.splice(
            at..at,
            context
                .host
                .instruction_files()
                .into_iter()
                .filter_map(read)
                .flat_map(|piece| with_imports(context, piece)),
        );
    }
    Ok(if pieces.is_empty() { Outcome::silent() } else { Outcome::silent().tell_model(fit(context, &pieces)) })
}

fn fit(context: &Context, pieces: &[Piece]) -> String {
    let units = |text: &str| text.encode_utf16().count();
    let room = context.abilities().context_limit.saturating_sub(
        CLOSING_ROOM + context.progress.outcome.context.iter().map(|text| units(text) + 2).sum::<usize>(),
    );
    let mut text = "A reminder of the standing instructions:".to_owned();
    let mut left_out = Vec::new();
    let name = |piece: &Piece| {
        crate::system::files::paths::with_forward_slashes(
            piece.path.strip_prefix(context.workspace.project).unwrap_or(&piece.path),
        )
    };
    let sections: Vec<String> = pieces
        .iter()
        .map(|piece| {
            format!("\n\n[{}]\n{}", name(piece), compress::compress(&piece.text, context.options.get(&COMPRESSION)))
        })
        .collect();
    for (index, (piece, section)) in pieces.iter().zip(&sections).enumerate() {
        let free = room.saturating_sub(units(&text));
        // A section that could never fit is cut short. It leaves up to half of the room for later ones that fit whole.
        let kept_free = sections[index + 1..]
            .iter()
            .map(|later| units(later))
            .filter(|later| *later <= room)
            .sum::<usize>()
            .min(free / 2);
        if units(section) <= free {
            text += section;
        } else if units(section) > room && free > room / 4 {
            let mut lines: Vec<&str> = display::head(section, free - kept_free).split('\n').collect();
            lines.pop();
            while lines.pop_if(|line| line.starts_with('#') || line.is_empty()).is_some() {}
            text += &lines.join("\n");
            left_out.push(format!("the end of {}", name(piece)));
        } else {
            left_out.push(name(piece));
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
