use std::path::Path;

use anyhow::Result;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::analysis::secrets;
use crate::config::option::Tightens;
use crate::config::{Config, Opt};
use crate::event::transcript::Kind;
use crate::event::transcript::Reader;
use crate::event::{Event, EventKind, Outcome, Verdict};
use crate::features::{Context, Feature, Group, Role};
use crate::store::log::{Log, Rotation};
use crate::store::record::{self, Answer, LoggedMessage, Record};
use crate::store::{Store, session};
use crate::system::files::{MIB, typed_path};
use crate::system::text::display;

pub static FEATURE: Feature = Feature {
    name: "AUDIT_LOG",
    group: Group::Team,
    role: Role::Reporter,
    summary: "Records each event for `hooksmith log`",
    details: "Writes one JSON line for each event: time, session, event, tool, summary, decision, feature and duration,\n\
              and [who it was, where, and under which policy](sharing.md#who-was-stopped-where).\n\
              The summary is a command, a path or a reason, never a prompt, a file's content or a result. Stop,\n\
              SubagentStop and SessionEnd add the turn count and the conversation's duration, from the transcript's new\n\
              bytes only. Read it with `hooksmith log [--follow] [--blocked] [--session ID] [--json]`.",
    events: &[
        EventKind::SessionStart,
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::SubagentStart,
        EventKind::SubagentStop,
        EventKind::Stop,
        EventKind::PreCompact,
        EventKind::SessionEnd,
    ],
    hears_every_hook: true,
    options: &[&MAX_KB.spec, &KEEP_FILES.spec, &TRANSCRIPT.spec, &COPY_TO.spec],
    run,
    ..Feature::DEFAULT
};

static MAX_KB: Opt<u64> =
    Opt::number("audit_log.max_kb", 5120, 1..=1_048_576, "The size at which the log is rotated, in KiB")
        .tightens(Tightens::Upwards);
static KEEP_FILES: Opt<u64> =
    Opt::number("audit_log.keep_files", 3, 1..=100, "Rotated files to keep").tightens(Tightens::Upwards);
static TRANSCRIPT: Opt<bool> =
    Opt::flag("audit_log.transcript", false, "Also log prompts and replies, redacted").tightens(Tightens::Downwards);

static COPY_TO: Opt<&str> = Opt::text(
    "audit_log.copy_to",
    "",
    |path| {
        if path.is_empty() || typed_path::is_whole(path) { Ok(()) } else { Err("expected an absolute path".to_owned()) }
    },
    "A further file for each line, which is never rotated. `{user}` is the user's name",
)
.personal();

/// The `event` of a line about something that a lock has overruled.
const ATTEMPT: &str = "Locked";
const SUMMARY_BYTES: usize = 300;
const REASON_BYTES: usize = 600;
const SAID_BYTES: usize = 4000;
/// A transcript that is already huge when we first see it is read over several events.
const TRANSCRIPT_BYTES_PER_EVENT: u64 = 32 * MIB;
const SAID_PER_EVENT: usize = 200;

#[derive(Default, Serialize, Deserialize)]
struct Tally {
    offset: u64,
    turns: u64,
    first: Option<Timestamp>,
    last: Option<Timestamp>,
}

/// Redacts before it cuts, since half a secret would not be recognised.
pub fn loggable(text: &str, bytes: usize) -> String {
    let redacted = secrets::redact_for_log(display::head(text, bytes + 16 * 1024));
    let kept = display::head(&redacted, bytes);
    if kept.len() < redacted.len() { format!("{kept}…") } else { kept.to_owned() }
}

pub fn label(text: &str) -> String {
    display::head(&secrets::redact(text), 128).to_owned()
}

pub fn summary_of(event: &Event) -> String {
    match &event.prompt {
        Some(prompt) => display::count(prompt.text.chars().count(), "character"),
        None => loggable(event.subject.as_deref().unwrap_or_default(), SUMMARY_BYTES),
    }
}

/// A line for a setting or a command that a lock has overruled.
pub fn attempt(what: &str, locked_in: &str) -> Record {
    Record {
        time: Timestamp::now(),
        event: ATTEMPT.to_owned(),
        summary: loggable(what, SUMMARY_BYTES),
        decision: Some(Verdict::Deny),
        reason: Some(format!("Locked by {locked_in}")),
        locked: true,
        ..Record::default()
    }
}

/// Adds the record's version and origin. The copy is written even if the user's own log can't be.
pub fn append(store: Store, config: &Config, project: &Path, record: Record) -> Result<()> {
    let record = Record { v: record::VERSION, origin: Some(store.origin(config, project)), ..record };
    let copy = Some(config.get(&COPY_TO)).filter(|path| !path.is_empty()).map(|path| {
        let log = Log {
            path: path.replace("{user}", store.user_name().replace(['/', '\\'], "_").trim_start_matches('.')).into(),
        };
        log.append_for_others(&record)
    });
    let rotation = Rotation { max_bytes: config.get(&MAX_KB) * 1024, keep: config.get(&KEEP_FILES) };
    store.audit_log()?.append(&record, rotation)?;
    copy.transpose().map(drop)
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let outcome = &context.progress.outcome;
    let reason = outcome.decision.as_ref().map(|decision| &decision.reason).or(outcome.messages.first());
    let mut record = Record {
        time: context.now,
        session: event.session().map(label),
        client: context.agent.name().to_owned(),
        event: event.kind.name().to_owned(),
        tool: event.tool().map(label),
        summary: summary_of(event),
        decision: outcome.verdict(),
        feature: context.progress.speaker.map(str::to_owned),
        rules: context.progress.rule_matches.iter().map(|(_, rule_match)| label(&rule_match.rule)).collect(),
        agent: event.subagent().map(label),
        reason: reason.map(|reason| loggable(reason, REASON_BYTES)),
        paused: context.pause.is_some(),
        asked_at: context.progress.asked_at,
        answer: (context.progress.asked_at.is_some() || context.progress.is_approved).then_some(Answer::Yes),
        locked: context.progress.is_locked,
        ..Record::default()
    };
    let ends_a_turn = matches!(event.kind, EventKind::Stop | EventKind::SubagentStop | EventKind::SessionEnd);
    let counted = event
        .transcript
        .as_deref()
        .filter(|path| ends_a_turn && path.is_file())
        .map(|path| count_turns(context, path, &mut record));
    record.duration_ms = context.started.elapsed().as_micros() as f64 / 1000.0;
    append(context.store, context.options, context.workspace.project, record)?;
    counted.transpose()?;
    Ok(Outcome::silent())
}

fn count_turns(context: &Context, transcript: &Path, record: &mut Record) -> Result<()> {
    let name = session::file_name_for(&transcript.file_stem().unwrap_or_default().to_string_lossy());
    let keeps_text = context.options.get(&TRANSCRIPT);
    context.session.files()?.update(&format!("turns.v1.{name}.json"), |tally: &mut Tally| {
        let mut reader = Reader::open(transcript, tally.offset)?;
        if reader.offset < tally.offset {
            *tally = Tally::default();
        }
        let stop_at = reader.offset + TRANSCRIPT_BYTES_PER_EVENT;
        while !record.partial
            && let Some(line) = reader.next_line()?
        {
            let Some(message) = context.agent.transcript_record(line) else { continue };
            tally.first = tally.first.or(message.time);
            tally.last = message.time.max(tally.last);
            tally.turns += u64::from(matches!(message.kind, Kind::Prompt(_)));
            let (by, text) = match &message.kind {
                Kind::Prompt(text) => ("user", text.as_str()),
                Kind::Reply(text) => ("assistant", text.as_str()),
                Kind::Other => ("", ""),
            };
            if keeps_text && !text.is_empty() {
                record.transcript.push(LoggedMessage { by: by.to_owned(), text: loggable(text, SAID_BYTES) });
            }
            record.partial = reader.offset >= stop_at || record.transcript.len() >= SAID_PER_EVENT;
        }
        tally.offset = reader.offset;
        record.turns = Some(tally.turns);
        record.session_duration_ms =
            tally.first.zip(tally.last).map(|(first, last)| last.as_millisecond() - first.as_millisecond());
        Ok(())
    })?
}
