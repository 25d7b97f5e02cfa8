mod runs;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::config::Opt;
use crate::event::result::{FileText, OutputChange};
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, Feature, Group};
use crate::system::files::MIB;
use crate::system::hash::quick_hash;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "FILE_READ_CACHE",
    group: Group::Tokens,
    master: Some("TOKEN_CONTROL"),
    summary: "Leaves out lines that the agent has already read",
    details: "When the same agent reads ten or more lines of an unchanged file again, it gets a note in their place. Every line\n\
              keeps its number. Reading them once more gives the content, so the model is never stuck. A file is forgotten\n\
              when it changes, and all are after an hour, a failed edit, a compaction or a rewind, and when a session starts or ends.",
    events: &[
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::PreCompact,
        EventKind::SessionStart,
        EventKind::SessionEnd,
    ],
    options: &[&MIN_CHARS.spec],
    is_replayed: true,
    run,
    ..Feature::DEFAULT
};

static MIN_CHARS: Opt<u64> =
    Opt::number("file_read_cache.min_chars", 1000, 200..=1_000_000, "A shorter read always passes").harmless();

const FILE_PREFIX: &str = "read.v2.";
const NOTE: &str =
    "[hooksmith: unchanged since you last read it, so not repeated. If you no longer have it, Read it again.]";
/// How long a read is remembered. After that the client may have cleared it from the context.
const LIFETIME_SECONDS: i64 = 3600;
/// How much of the transcript is searched for a rewind. More would be slow.
const MAX_TRANSCRIPT_BYTES: u64 = 8 * MIB;

/// What one agent has been shown of one file.
#[derive(Default, Serialize, Deserialize)]
struct Seen {
    since: i64,
    /// The file's size and time, and its number of lines, where those are known.
    stamp: Option<(u64, std::time::SystemTime)>,
    total_lines: u64,
    /// Up to here, the transcript is known to have no rewind or compaction.
    checked: u64,
    turn: Option<String>,
    /// A hash of each line, by the number of a read's first line.
    reads: BTreeMap<u64, Vec<u32>>,
    /// The lines of the last read, and the runs of them that were withheld.
    last: Range<u64>,
    withheld: Vec<Range<u64>>,
}

fn file_name(context: &Context, path: &Path) -> String {
    let path = crate::system::files::paths::tidy(&context.workspace.absolute(path));
    format!("{FILE_PREFIX}{:016x}.json", quick_hash(format!("{:?}{path:?}", context.event.subagent()).as_bytes()))
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let session = context.session.files()?;
    if !event.kind.is_about_a_tool() {
        return session.forget_all(FILE_PREFIX).map(|()| Outcome::silent());
    }
    event.edits().iter().try_for_each(|edit| session.forget(&file_name(context, &edit.path)))?;
    let is_worth_it =
        |read: &&FileText| event.session().is_some() && read.content.len() as u64 >= context.options.get(&MIN_CHARS);
    // An outline's lines are not the file's.
    let is_unshortened = context.progress.counts.iter().all(|(_, counts)| counts.saved == 0);
    let Some(read) = event.result.file.as_ref().filter(is_worth_it).filter(|_| is_unshortened) else {
        return Ok(Outcome::silent());
    };
    session.update(&file_name(context, read.path.as_ref()), |seen| answer(context, read, seen))
}

fn answer(context: &Context, read: &FileText, seen: &mut Seen) -> Outcome {
    let first = read.range.0.unwrap_or(1).min(u32::MAX.into());
    let lines = read.content.split('\n').collect::<Vec<_>>();
    let hashes: Vec<u32> = lines.iter().map(|line| quick_hash(line.as_bytes()) as u32).collect();
    let range = first..first + lines.len() as u64;
    let mut is_seen = seen.lines_known(context, read, first, &hashes);
    if is_seen.contains(&true) && !seen.is_still_in_context(context) {
        is_seen.fill(false);
        *seen = Seen::new(context, read);
    }
    // The model is asking for what it was not given.
    let is_wanted = |run: &&Range<u64>| {
        range == seen.last || (run.start.saturating_sub(5) <= range.start && range.end <= run.end + 5)
    };
    let insists = seen.withheld.iter().any(|run| is_wanted(&run));
    let is_all_seen = is_seen.iter().all(|is_seen| *is_seen);
    let size = runs::size(first, &lines);
    let shortened = match runs::without_seen(first, &lines, &is_seen) {
        _ if insists => None,
        _ if is_all_seen => Some(runs::ShortenedRead {
            first,
            text: NOTE.to_owned(),
            withheld: vec![range.clone()],
            saved: size - NOTE.len() as i64,
        }),
        some => some,
    };
    if !is_all_seen {
        seen.reads.insert(first, hashes);
    }
    (seen.last, seen.withheld) =
        (range, shortened.as_ref().map(|shortened| shortened.withheld.clone()).unwrap_or_default());
    match shortened {
        None => Outcome { refetched: if insists { size } else { 0 }, ..Outcome::silent() },
        Some(shortened) => {
            let new_output = context.call().changed_output(OutputChange::FileLines(shortened.first, &shortened.text));
            Outcome { new_output, saved: shortened.saved, ..Outcome::silent() }.because(RuleMatch::of_rule("unchanged"))
        }
    }
}

fn transcript_end(context: &Context) -> u64 {
    let size = || Some(context.event.transcript.as_ref()?.metadata().ok()?.len());
    context.event.transcript_end.or_else(size).unwrap_or(0)
}

fn stamp(context: &Context, read: &FileText) -> Option<(u64, std::time::SystemTime)> {
    let metadata = context.workspace.absolute(read.path.as_ref()).metadata().ok().filter(|_| !context.is_dry_run)?;
    Some((metadata.len(), metadata.modified().traced().ok()?))
}

impl Seen {
    fn new(context: &Context, read: &FileText) -> Self {
        Self {
            since: context.now.as_second(),
            stamp: stamp(context, read),
            total_lines: read.total_lines,
            checked: transcript_end(context),
            turn: context.event.turn.clone(),
            ..Self::default()
        }
    }

    /// For each line, whether it has been shown. At any sign that the file has changed, it starts afresh.
    fn lines_known(&mut self, context: &Context, read: &FileText, first: u64, hashes: &[u32]) -> Vec<bool> {
        let mut is_seen = vec![false; hashes.len()];
        let mut has_changed = self.stamp != stamp(context, read)
            || (self.total_lines != read.total_lines && self.total_lines.min(read.total_lines) > 0);
        for (number, earlier) in self.reads.iter().flat_map(|(start, hashes)| (*start..).zip(hashes)) {
            if let Some(index) =
                number.checked_sub(first).map(|index| index as usize).filter(|index| *index < hashes.len())
            {
                is_seen[index] = true;
                has_changed |= hashes[index] != *earlier;
            }
        }
        if has_changed || self.reads.is_empty() || context.now.as_second() - self.since >= LIFETIME_SECONDS {
            is_seen.fill(false);
            *self = Self::new(context, read);
        }
        is_seen
    }

    fn is_still_in_context(&mut self, context: &Context) -> bool {
        let event = &context.event;
        let end = transcript_end(context);
        let new_turn = event.turn.as_deref().filter(|_| event.turn != self.turn && event.subagent.is_none());
        let is_unbroken = match event.transcript.as_ref().filter(|_| end != self.checked) {
            Some(transcript) => {
                end.checked_sub(self.checked).is_some_and(|bytes| bytes <= MAX_TRANSCRIPT_BYTES)
                    && context.agent.is_unbroken(transcript, self.checked..end, new_turn)
            }
            // A rewind needs a new prompt, so none can have happened within this turn.
            None => new_turn.is_none(),
        };
        (self.checked, self.turn) = (end, event.turn.clone());
        is_unbroken
    }
}
