mod layers;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::analysis::source::{self, Language, outline};
use crate::config::Opt;
use crate::event::call::Action;
use crate::event::call::Change;
use crate::event::result::OutputChange;
use crate::event::{EventKind, Outcome, RuleMatch};

use crate::features::{Context, Feature, Group, searches};
use crate::store::index::is_a_test;
use crate::system::files::paths;
use crate::system::hash::quick_hash;
use crate::system::text::named::named_enum;
use crate::system::text::words;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "READ_OUTLINE",
    group: Group::Tokens,
    master: Some("TOKEN_CONTROL"),
    summary: "Answers a read of a long file with its outline",
    details: "A first whole read of a long source file gives every type, function and constant with its signature, first doc line, line\n\
              range and calls, and [what fits the last searches](search.md#searches-and-outlines). A ranged read, a second read, an edited file,\n\
              tests, config, a file that doesn't parse and one that the client cuts short come as they are. A Write over a file that was seen only in outline is denied.",
    events: &[EventKind::PreToolUse, EventKind::PostToolUse],
    options: &[&MIN_LINES.spec, &AGENTS.spec, &BODY_LINES.spec],
    is_replayed: true,
    run,
    ..Feature::DEFAULT
};

static MIN_LINES: Opt<u64> =
    Opt::number("read_outline.min_lines", 500, 50..=1_000_000, "A shorter file comes whole").harmless();

static BODY_LINES: Opt<u64> = Opt::number(
    "read_outline.body_lines",
    80,
    1..=10_000,
    "A function that was searched for comes whole up to this length, and beyond it as its control flow",
)
.harmless();

named_enum! {
    enum Audience {
        All = "all",
        ReadOnly = "read-only",
    }
}

static AGENTS: Opt<Audience> = Opt::choice(
    "read_outline.agents",
    Audience::All.name(),
    "Who gets outlines: every agent, or only subagents that can't edit, such as Explore and Plan",
)
.harmless();

const FILE: &str = "outlines.v1.json";
const CONFIG: &str = "*.config.* config.* settings.* setup.py conf.py build.rs .*rc.*";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Seen {
    Outline,
    Whole,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// By a hash of the agent and the file.
    files: BTreeMap<u64, Seen>,
    edited: std::collections::BTreeSet<u64>,
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let session = context.session.files()?;
    let key = |agent: Option<&str>, path: &Path| {
        quick_hash(format!("{agent:?}{:?}", paths::resolve(&context.workspace.absolute(path))).as_bytes())
    };
    let is_source = |path: &&Path| Language::of(path).is_some();
    if event.kind == EventKind::PreToolUse {
        let writes = event.edits().iter().filter(|edit| matches!(edit.change, Change::Write(_)));
        for path in writes.map(|edit| edit.path.as_path()).filter(is_source) {
            let is_seen_in_outline =
                |state: &mut State| state.files.get(&key(event.subagent(), path)) == Some(&Seen::Outline);
            if session.has(FILE)
                && context.workspace.absolute(path).exists()
                && session.update(FILE, is_seen_in_outline)?
            {
                let reason = "You have seen only this file's outline, so a Write would lose what you haven't read. Use Edit, or Read it again to get all of it.";
                return Ok(Outcome::deny(reason).because(RuleMatch::of_rule("outline-only")));
            }
        }
        return Ok(Outcome::silent());
    }
    if let Ok(Action::Read { paths, is_ranged }) = event.action()
        && let [path] = &paths[..]
        && is_source(&path.as_path())
    {
        return after_a_read(context, path, *is_ranged, key(event.subagent(), path), key(None, path));
    }
    for path in event.edits().iter().map(|edit| edit.path.as_path()).filter(is_source) {
        session.update(FILE, |state: &mut State| _ = state.edited.insert(key(None, path)))?;
    }
    searches::remember(context)?;
    Ok(Outcome::silent())
}

fn after_a_read(context: &Context, path: &Path, is_ranged: bool, key: u64, file_key: u64) -> Result<Outcome> {
    let Some(read) =
        context.event.result.file.as_ref().filter(|read| read.total_lines >= context.options.get(&MIN_LINES))
    else {
        return Ok(Outcome::silent());
    };
    let characters = read.content.chars().count() as i64;
    let name =
        path.strip_prefix(context.workspace.repository_root()).ok().or(path.file_name().map(Path::new)).unwrap_or(path);
    let is_for_others = context.options.get(&AGENTS) == Audience::ReadOnly
        && !context
            .event
            .subagent_kind
            .as_deref()
            .is_some_and(|kind| context.event.subagent.is_some() && context.host.is_read_only(kind));
    let is_exempt = is_for_others
        || read.is_a_first_page
        || is_a_test(name)
        || words::matches_any(CONFIG, &path.file_name().unwrap_or_default().to_string_lossy());
    // A past read is not of the file as it is today.
    let text = || {
        if context.is_dry_run { Some(read.content.clone()) } else { source::read(&context.workspace.absolute(path)) }
    };
    context.session.files()?.update(FILE, |state: &mut State| {
        let seen = state.files.get(&key).copied();
        let is_first = seen.is_none() && !is_ranged && !is_exempt && !state.edited.contains(&file_key);
        let outline = is_first
            .then(|| describe(context, &context.workspace.absolute(path), &text()?, read.content.len() * 2 / 3))
            .flatten();
        if !is_ranged || read.range.1 >= Some(read.total_lines - 1) {
            state.files.insert(key, if outline.is_some() { Seen::Outline } else { Seen::Whole });
        }
        match outline {
            Some(text) => Outcome {
                saved: characters - text.chars().count() as i64,
                new_output: context.call().changed_output(OutputChange::FileText(&text)),
                ..Outcome::silent()
            }
            .because(RuleMatch::of_rule("outline")),
            None => {
                Outcome { refetched: if seen == Some(Seen::Outline) { characters } else { 0 }, ..Outcome::silent() }
            }
        }
    })
}

/// The outline, or `None` unless it is under `max_bytes`.
fn describe(context: &Context, path: &Path, text: &str, max_bytes: usize) -> Option<String> {
    let symbols = source::symbols_of(path, text)
        .filter(|symbols| symbols.misread_at.is_none() && symbols.definitions.len() > 2)?;
    let mut outline = format!(
        "[hooksmith: an outline of {} lines. Each entry is FIRST-LAST line, signature, # doc, → calls; the numbers in the margin are not the file's. \
         Read with offset and limit for a range, or again without for all of it.]\n{}",
        text.lines().count(),
        outline::write(&symbols)
    );
    let file = layers::File { path, text, symbols: &symbols, body_lines: context.options.get(&BODY_LINES) as usize };
    for layer in searches::latest(context).traced().unwrap_or_default().iter().flat_map(|intent| file.layers(intent)) {
        if !outline.contains(&layer) {
            outline += &format!("\n{layer}\n");
        }
    }
    (outline.len() < max_bytes).then_some(outline)
}
