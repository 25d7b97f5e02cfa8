mod after;
mod attribution;
mod before;
mod call;
pub mod discards;
mod effects;
mod glance;
mod gone;
mod left_out;
mod listing;
mod look;
mod losses;
mod made;
mod notices;
mod overwrites;
pub mod plan;
mod question;
mod ref_commands;
mod scan;
mod stakes;
mod state;
mod targets;
pub mod undo;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::analysis::finding::{Finding, Severity};
use crate::config::option::Tightens;
use crate::config::{Config, Opt};
use crate::event::{EventKind, Outcome, Verdict};
use crate::features::{Context, DoctorContext, Feature, Group, Role};
use crate::store::checkpoints::Limits;
use crate::store::checkpoints::entry::Name;
use crate::system::files::MIB;
use crate::system::git::Repository;
use crate::system::text::display;
use crate::system::text::named::named_enum;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "CHECKPOINTS",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Saves work before the agent can destroy it",
    details: "Keeps a copy of what a command would delete, overwrite or discard, and of uncommitted files in the background.\n\
              `hooksmith undo` brings them back, or takes back a whole turn. What can't be saved is asked about. See [checkpoints.md](checkpoints.md).",
    events: &[
        EventKind::SessionStart,
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PreSkillShellCommand,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Stop,
    ],
    options: &[&WHEN_SAVED.spec, &MAX_FILE_MB.spec, &MAX_MB.spec, &KEEP_DAYS.spec, &WAIT_SECONDS.spec],
    run,
    check,
    job: look::job,
    // So that what AUTO_FORMAT does is a part of the edit.
    is_last_after_a_call: true,
    ..Feature::DEFAULT
};

named_enum! {
    enum WhenSaved {
        Pass = "pass",
        Ask = "ask",
    }
}

static WHEN_SAVED: Opt<WhenSaved> = Opt::choice(
    "checkpoints.when_saved",
    WhenSaved::Ask.name(),
    "What happens to git's discards once all that they would lose is saved",
)
.tightens(Tightens::Upwards)
.undermines("command_guard.git");
static MAX_FILE_MB: Opt<u64> = Opt::number("checkpoints.max_file_mb", 50, 1..=2048, "The largest file that is saved");
static MAX_MB: Opt<u64> =
    Opt::number("checkpoints.max_mb", 1024, 1..=1_000_000, "The most that all copies and their records may take up");
static KEEP_DAYS: Opt<u64> = Opt::number("checkpoints.keep_days", 14, 1..=3650, "How long a checkpoint is kept");
static WAIT_SECONDS: Opt<u64> =
    Opt::number("checkpoints.wait_seconds", 5, 0..=20, "How long a command may wait for its save");

pub fn limits(config: &Config) -> Limits {
    Limits {
        file_bytes: config.get(&MAX_FILE_MB) * MIB,
        bytes: config.get(&MAX_MB) * MIB,
        days: config.get(&KEEP_DAYS),
    }
}

/// The text that was saved of `path` before this call, until the call is settled. The inner `None` is a new file.
pub fn text_before_the_call(context: &Context, path: &Path) -> Option<Option<String>> {
    let store = context.store.checkpoints().traced().ok()?;
    let open = store.open_call(&call::key(context))?;
    let file = open.checkpoints.iter().find_map(|checkpoint| {
        checkpoint.change_to(&Name(path.strip_prefix(&checkpoint.root.path.0).ok()?.to_owned()))
    })?;
    match &file.before {
        Some(before) => String::from_utf8(store.content(before.stored_hash()?).traced().ok()?).ok().map(Some),
        None => Some(None),
    }
}

fn run(context: &Context) -> Result<Outcome> {
    let is_denied = context.event.kind.is_before_a_call() && context.progress.outcome.verdict() == Some(Verdict::Deny);
    if context.is_dry_run || is_denied {
        return Ok(Outcome::silent());
    }
    let outcome = match context.event.kind {
        kind if kind.is_before_a_call() => before::a_call(context),
        EventKind::PostToolUse | EventKind::PostToolUseFailure => after::a_call(context).map(|()| Outcome::silent()),
        EventKind::Stop => Ok(Outcome::silent()),
        _ => at_a_prompt(context).map(|()| Outcome::silent()),
    };
    // A store that can't be written is no reason to ask about a call that destroys nothing.
    let outcome = outcome.unwrap_or_else(|error| Outcome { failures: vec![format!("{error:#}")], ..Outcome::silent() });
    Ok(Outcome::from_iter([outcome, notices::tell(context)]))
}

/// A turn is what follows a prompt that a person typed. A subagent's brief begins none.
fn at_a_prompt(context: &Context) -> Result<()> {
    let event = &context.event;
    let is_a_new_turn = event.typed_prompt().is_some() && event.subagent.is_none();
    if is_a_new_turn {
        call::begin_a_turn(context);
    }
    look::start(context, call::trees(context).into_iter().collect(), is_a_new_turn)
}

fn deadline(context: &Context) -> Instant {
    Instant::now() + Duration::from_secs(context.options.get(&WAIT_SECONDS))
}

/// The tree that the agent works in.
fn tree_root(context: &Context) -> PathBuf {
    context.workspace.resolved(context.workspace.repository_root())
}

/// The first few, and how many more.
fn first_few(names: impl ExactSizeIterator<Item = String>) -> String {
    const NAMED: usize = 3;
    let more = names.len().saturating_sub(NAMED);
    let named: Vec<String> = names.take(NAMED).map(|name| display::fit(&display::one_line(&name), 140)).collect();
    named.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let Ok(store) = doctor.store().checkpoints().traced() else { return Vec::new() };
    let damaged = store.damaged().into_iter().map(|path| {
        let finding = Finding::warning("checkpoint-damaged", "some of this checkpoint's copies can't be restored");
        finding.in_file(Some(&path), None).fix("restore what is left with `hooksmith undo`, or delete this file")
    });
    let mut findings: Vec<Finding> = damaged.collect();
    let root = crate::system::files::paths::resolve(
        &Repository::containing(doctor.project).map_or_else(|| doctor.project.to_owned(), |repository| repository.root),
    );
    let unsaved = store.timeline(&root).history().unwrap_or_default().unsaved;
    if !unsaved.is_empty() {
        let names = first_few(unsaved.iter().map(|file| format!("{} ({})", file.path.0.display(), file.why)));
        let finding = Finding::warning("checkpoint-unsaved", format!("no copy is kept of {names}"));
        findings.push(finding.fix("commit them, have git ignore them, or raise the limits of `checkpoints`"));
    }
    if store.folder.exists() {
        let count = display::count(store.all().len(), "checkpoint");
        let size = store.size().div_ceil(MIB);
        let message =
            format!("{count} and the uncommitted files' copies take {size} of {} MB", doctor.options.get(&MAX_MB));
        findings.push(Finding::new("checkpoints-kept", Severity::Info, message));
    }
    findings
}
