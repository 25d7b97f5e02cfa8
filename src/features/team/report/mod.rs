pub mod activity;
pub mod checks;
mod commits;
pub mod done_check;
mod stops;
mod test_claims;

use anyhow::Result;

use self::activity::Activity;
use crate::analysis::gist;
use crate::event::{EventKind, Notice, Outcome};
use crate::features::api::effects;
pub use crate::features::api::spending;
use crate::features::{Context, Feature, Group, Role, audit_log};
use crate::store::checkpoints::record::Place;
use crate::system::files::MIB;
use crate::system::git::Repository;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "REPORT",
    group: Group::Team,
    role: Role::Reporter,
    summary: "Keeps what `hooksmith report` shows",
    details: "Keeps each session's goal, branch, commits, changed files, last checks, stopped calls, time and tokens, redacted,\n\
              for 30 days. The goal is the start of one of your prompts. See [unattended.md](unattended.md#the-report).",
    events: &[
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Notification,
        EventKind::SubagentStart,
        EventKind::Stop,
        EventKind::StopFailure,
        EventKind::SessionEnd,
    ],
    hears_every_hook: true,
    run,
    ..Feature::DEFAULT
};

const GOAL_BYTES: usize = 200;
const MAX_FILES: usize = 300;
const MAX_LIMITS: usize = 10;
/// The notice of a dialog comes some seconds after it opens.
const NOTICE_SECONDS: i64 = 30;
/// `report` reads the rest.
const TRANSCRIPT_BYTES_PER_EVENT: u64 = 32 * MIB;

/// What one event adds. It is worked out first, so that the file's lock is held only briefly.
type Update<'a> = Box<dyn FnOnce(&mut Activity) + 'a>;

fn run(context: &Context) -> Result<Outcome> {
    let Some(session) = context.event.session().filter(|_| !context.is_dry_run) else { return Ok(Outcome::silent()) };
    let updates = [turn(context), stops::update(context), commits::update(context), work(context), limits(context)];
    // Most calls only look, and cost nothing here.
    if updates.iter().all(Option::is_none) {
        return Ok(Outcome::silent());
    }
    let event = &context.event;
    let place = (event.subagent().is_none() && !event.kind.is_about_a_tool()).then(|| place(context));
    context.session.files()?.update(activity::FILE, |activity: &mut Activity| {
        let is_new = activity.id.is_empty();
        if is_new {
            (activity.id, activity.client) = (audit_log::label(session), context.agent.name().to_owned());
            (activity.started, activity.turn) = (context.now, event.kind.is_about_a_tool().then_some(context.now));
        }
        let place = place.or_else(|| is_new.then(|| self::place(context)));
        place.into_iter().chain(updates.into_iter().flatten()).for_each(|update| update(activity));
        activity.last = activity.last.max(context.now);
    })?;
    Ok(Outcome::silent())
}

fn place<'a>(context: &'a Context) -> Update<'a> {
    let repository = Repository::containing(context.workspace.project);
    let branch = repository.as_ref().and_then(|repository| repository.head(&context.budgets.git_runs));
    let folder = context.workspace.resolved(repository.as_ref().map_or(context.workspace.project, |found| &found.root));
    Box::new(move |activity| {
        if activity.folder != folder {
            (activity.project, activity.folder) = (Place::of_project(&folder).path.0, folder);
        }
        activity.branch = branch.map(|name| gist::of(&name, GOAL_BYTES));
        activity.transcript = context.event.transcript.clone().or(activity.transcript.take());
    })
}

fn turn<'a>(context: &'a Context) -> Option<Update<'a>> {
    let (event, outcome) = (&context.event, &context.progress.outcome);
    let is_halted = outcome.halt.is_some() && context.abilities().halt && event.subagent().is_none();
    match event.kind {
        EventKind::UserPromptSubmit if outcome.verdict().is_none() => Some(Box::new(move |activity| {
            if let Some(prompt) = event.typed_prompt() {
                // An interrupted turn has no event of its own.
                activity.end_the_turn(activity.last);
                // The user has gone on from any limit.
                activity.limits.retain(|(_, notice)| !notice.reached);
                if activity.goal.is_empty() {
                    activity.goal = gist::of(prompt, GOAL_BYTES);
                }
            }
            activity.turn.get_or_insert(context.now);
            (activity.has_ended, activity.cut_off, activity.process) = (false, None, context.host.process());
        })),
        EventKind::PermissionRequest if outcome.verdict().is_none() => {
            let subject = gist::of(&stops::command(context), GOAL_BYTES);
            Some(Box::new(move |activity| activity.dialog = Some((context.now, subject))))
        }
        EventKind::Notification if event.notice == Some(Notice::InputNeeded) => Some(Box::new(move |activity| {
            let dialog =
                activity.dialog.take().filter(|(time, _)| context.now.duration_since(*time).as_secs() < NOTICE_SECONDS);
            let words = || gist::of(event.message.as_deref().unwrap_or_default(), GOAL_BYTES);
            activity.waiting = Some((context.now, dialog.map_or_else(words, |(_, subject)| subject)));
        })),
        EventKind::Notification if event.notice == Some(Notice::Idle) => {
            Some(Box::new(|activity| activity.end_the_turn(activity.last)))
        }
        EventKind::Interrupt | EventKind::StopFailure if event.subagent().is_none() => {
            Some(Box::new(move |activity| {
                activity.end_the_turn(context.now);
                let error = gist::of(event.error.as_deref().unwrap_or("unknown"), GOAL_BYTES);
                activity.cut_off =
                    (event.kind == EventKind::StopFailure).then(|| format!("Its turn ended in an API error: {error}"));
            }))
        }
        EventKind::SubagentStart => Some(Box::new(|activity| activity.subagents += 1)),
        EventKind::SessionEnd if !context.session.files().is_ok_and(|files| files.has(activity::FILE)) => None,
        EventKind::SessionEnd => {
            count_tokens(context);
            Some(Box::new(|activity| {
                if activity.turn.is_some() {
                    activity.cut_off = Some("It was closed in the middle of a turn.".to_owned());
                }
                activity.end_the_turn(context.now);
                activity.has_ended = true;
            }))
        }
        _ if is_halted || (event.kind == EventKind::Stop && outcome.verdict().is_none()) => {
            count_tokens(context);
            let goal = context.conversation().traced().ok().map(|found| gist::of(&found.requests.goal, GOAL_BYTES));
            Some(Box::new(move |activity| {
                activity.end_the_turn(context.now);
                goal.filter(|goal| !goal.is_empty()).into_iter().for_each(|goal| activity.goal = goal);
            }))
        }
        _ => None,
    }
}

/// A limit for the day that is set later counts these too.
fn count_tokens(context: &Context) {
    let Ok(meter) = context.meter(true, TRANSCRIPT_BYTES_PER_EVENT).traced() else { return };
    let cost = meter.cost(context.options, context.now);
    if cost.usd > 0.0 {
        let _ = context.spent_today(&cost, meter.day_of(context.now)).traced();
    }
}

fn work<'a>(context: &'a Context) -> Option<Update<'a>> {
    let event = &context.event;
    let has_run = matches!(event.kind, EventKind::PostToolUse | EventKind::PostToolUseFailure)
        && !event.failure().is_some_and(|failure| failure.is_refusal);
    let mut changed = has_run.then(|| effects::changed_by_the_call(context).traced().unwrap_or_default())?;
    changed.retain(|path| context.workspace.trees.holding(path).is_some());
    let checks = checks::update(context, &changed);
    (checks.is_some() || !changed.is_empty()).then_some(Box::new(move |activity| {
        checks.into_iter().for_each(|update| update(activity));
        for path in changed {
            if activity.files.len() < MAX_FILES {
                activity.files.insert(path);
            } else {
                activity.has_more_files |= !activity.files.contains(&path);
            }
        }
    }))
}

fn limits<'a>(context: &'a Context) -> Option<Update<'a>> {
    let notices = &context.progress.outcome.limit_notices;
    (!notices.is_empty()).then_some(Box::new(move |activity| {
        activity.limits.retain(|(_, earlier)| notices.iter().all(|notice| notice.key != earlier.key));
        activity.limits.extend(notices.iter().take(MAX_LIMITS).map(|notice| (context.now, notice.clone())));
    }))
}
