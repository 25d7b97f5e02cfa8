//! Which events are worth a notification.

use std::collections::BTreeMap;

use anyhow::Result;
use jiff::Timestamp;
use jiff::civil::Time;

use super::{ALL, Note, check_channel};
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::Notice;
use crate::event::{Event, EventKind, Verdict};
use crate::features::Context;
use crate::features::team::audit_log;
use crate::system::hash::quick_hash;
use crate::system::text::{display, duration};
use crate::system::trace::Traced;

pub type Route = Opt<Vec<&'static str>>;

/// A repository may send less, but needs trust to send more.
const fn route(name: &'static str, help: &'static str) -> Route {
    Opt::list(name, &[ALL], check_channel, help).tightens(Tightens::Downwards)
}

pub static INPUT_NEEDED: Route =
    route("notify.input_needed", "Channels for a question or a permission prompt; `all` is each that is set up");
pub static IDLE: Route = route("notify.idle", "For a session that has waited a while");
pub static TURN_DONE: Route = route("notify.turn_done", "For the end of a long turn");
pub static AGENT_DONE: Route = route("notify.agent_done", "For an agent or teammate that has finished");
pub static API_ERROR: Route = route("notify.api_error", "For a turn that ended in an API error");
pub static TOOL_ERRORS: Route = route("notify.tool_errors", "For failures that are unresolved at the end of a turn");
pub static LIMIT: Route = route("notify.limit", "For a limit of BUDGET that is reached");
/// Off by default: the agent carries on after a denial, so nobody is needed.
pub static BLOCKED: Route = Opt::list("notify.blocked", &[], check_channel, "For a call or a prompt that was denied")
    .tightens(Tightens::Downwards);
pub static ROUTES: [&Route; 8] =
    [&INPUT_NEEDED, &IDLE, &TURN_DONE, &AGENT_DONE, &API_ERROR, &TOOL_ERRORS, &LIMIT, &BLOCKED];
pub static AFTER_SECONDS: Opt<u64> =
    Opt::number("notify.after_seconds", 30, 0..=86_400, "A turn is long after this").tightens(Tightens::Upwards);
pub static THROTTLE_SECONDS: Opt<u64> =
    Opt::number("notify.throttle_seconds", 30, 0..=86_400, "A session repeats a trigger no sooner than this")
        .tightens(Tightens::Upwards)
        .undermines("notify.blocked");

pub static HEADLESS: Opt<bool> =
    Opt::flag("notify.headless", false, "Also notify from a run that no person is at, such as `claude -p`");
pub static QUIET_HOURS: Opt<&str> = Opt::text(
    "notify.quiet_hours",
    "",
    check_hours,
    "Nothing is sent between these local times, such as `22:00-07:00`",
)
.undermines("notify.blocked");

const TURN_FILE: &str = "turn-start.v1.json";
const SENT_FILE: &str = "notified.v1.json";

pub fn name_of(route: &Route) -> &'static str {
    route.spec.name.trim_start_matches("notify.")
}

/// A denial or a limit is news wherever the user is, and may be meant for someone else.
pub fn is_always_news(route: &Route) -> bool {
    [&BLOCKED, &LIMIT].iter().any(|always| std::ptr::eq(route, *always))
}

fn hours_in(text: &str) -> Option<(Time, Time)> {
    let time = |text: &str| Time::strptime("%H:%M", text.trim()).ok();
    let (start, end) = text.split_once('-')?;
    time(start).zip(time(end))
}

fn check_hours(text: &str) -> Result<(), String> {
    if text.is_empty() || hours_in(text).is_some() {
        Ok(())
    } else {
        Err("expected two times, such as 22:00-07:00".to_owned())
    }
}

fn is_quiet(context: &Context, route: &Route) -> bool {
    let is_within = |(start, end): (Time, Time)| {
        let now = context.now.to_zoned_datetime(jiff::tz::TimeZone::system()).time();
        if start <= end { (start..end).contains(&now) } else { now >= start || now < end }
    };
    (context.is_unattended() && !context.options.get(&HEADLESS) && !is_always_news(route))
        || hours_in(context.options.get(&QUIET_HOURS)).is_some_and(is_within)
}

/// Whether other subagents are still running. Of several, only the last one's end is notified.
fn has_other_agents(event: &Event) -> bool {
    event.background.iter().flatten().any(|task| task.is_running && !task.is_a_command && task.id != event.subagent)
}

pub fn notes(context: &Context) -> Result<Vec<(&'static Route, Note)>> {
    let event = &context.event;
    let mut notes = Vec::new();
    let mut raise = |route: &'static Route, what: &str, message: &str| -> Result<()> {
        if is_quiet(context, route) {
            return Ok(());
        }
        let trigger = name_of(route);
        // Once the conversation has moved on, a question is a new one. So is each other call that is denied.
        let progress = match trigger {
            "input_needed" => {
                event.transcript.as_deref().and_then(|path| path.metadata().ok()).map_or(0, |file| file.len())
            }
            "blocked" | "limit" => quick_hash(message.as_bytes()),
            _ => 0,
        };
        let check = |sent: &mut BTreeMap<String, (Timestamp, u64)>| {
            // Failures are each reported once anyway, and a throttled one would never be.
            let is_recent = |(last, then): &(Timestamp, u64)| {
                context.now.duration_since(*last).as_secs() < context.options.get(&THROTTLE_SECONDS) as i64
                    && trigger != "tool_errors"
                    && *then == progress
            };
            let is_due = !sent.get(trigger).is_some_and(is_recent);
            sent.extend(is_due.then(|| (trigger.to_owned(), (context.now, progress))));
            is_due
        };
        let is_due = context.session.files().and_then(|files| files.update(SENT_FILE, check)).traced().unwrap_or(true);
        notes.extend(is_due.then(|| {
            (route, Note::new(context.agent, trigger, what, message, context.workspace.project, event.session()))
        }));
        Ok(())
    };
    let message = event.message.as_deref().unwrap_or_default();
    let reply = event.last_reply.as_deref().unwrap_or_default();
    let outcome = &context.progress.outcome;
    for notice in outcome.limit_notices.iter().filter(|notice| notice.reached) {
        raise(&LIMIT, "has stopped at a limit", &notice.text)?;
    }
    if outcome.halt.is_some() {
        return Ok(notes);
    }
    let denial = context.progress.outcome.decision.as_ref().filter(|decision| decision.verdict == Verdict::Deny);
    if let Some(denial) = denial {
        let is_a_block = event.kind.is_before_a_call() || event.kind == EventKind::UserPromptSubmit;
        if is_a_block && !context.options.get(&BLOCKED).is_empty() {
            let origin = context.store.origin(context.options, context.workspace.project);
            let call =
                event.tool().map_or("A prompt".to_owned(), |tool| format!("{tool} {}", audit_log::summary_of(event)));
            let what = format!("was blocked for {}@{}", origin.user, origin.machine);
            raise(&BLOCKED, &display::one_line(&what), &format!("{}: {}", display::fit(&call, 120), denial.reason))?;
            if let Some((_, note)) = notes.last_mut().filter(|(route, _)| std::ptr::eq(*route, &BLOCKED)) {
                note.origin = Some(origin);
            }
        }
        return Ok(notes);
    }
    match (event.kind, event.notice) {
        (EventKind::UserPromptSubmit, _) if event.typed_prompt().is_some() => {
            context.session.files()?.update(TURN_FILE, |start: &mut Option<Timestamp>| *start = Some(context.now))?;
        }
        (_, Some(Notice::InputNeeded)) => raise(&INPUT_NEEDED, "needs you", message)?,
        (_, Some(Notice::Idle)) => raise(&IDLE, "is idle", message)?,
        (EventKind::StopFailure, _) => {
            raise(&API_ERROR, "hit an API error", &format!("{} {reply}", event.error.as_deref().unwrap_or_default()))?
        }
        (EventKind::TeammateIdle, _) => {
            raise(&AGENT_DONE, "teammate finished", event.teammate.as_deref().unwrap_or_default())?
        }
        (EventKind::SubagentStop, _) if !has_other_agents(event) => event
            .subagent_kind
            .as_deref()
            .map_or(Ok(()), |kind| raise(&AGENT_DONE, "agent finished", &format!("{kind}: {reply}")))?,
        (EventKind::Stop, _) if !context.awaits_background_work() => {
            let start = context.session.files()?.update(TURN_FILE, Option::<Timestamp>::take)?;
            let long = context.options.get(&AFTER_SECONDS);
            match start.map(|start| context.now.duration_since(start)) {
                Some(took) if took.as_secs_f64() > long as f64 => {
                    raise(&TURN_DONE, &format!("finished after {}", duration::short(took.as_secs())), reply)?
                }
                // No prompt began this turn, or another hook sent the agent back after its first stop.
                None if long == 0 => raise(&TURN_DONE, "finished", reply)?,
                _ => {}
            }
            let files = context.session.files()?;
            let unresolved = context
                .conversation()?
                .unresolved()
                .filter(|failure| files.is_first_time(&format!("notified {}", failure.id)).traced().unwrap_or(false));
            let failures: Vec<String> = unresolved
                .map(|failure| format!("{}: {}", display::fit(&failure.call.text, 50), failure.error))
                .collect();
            if !failures.is_empty() {
                raise(
                    &TOOL_ERRORS,
                    &format!("stopped with {}", display::count(failures.len(), "unresolved failure")),
                    &failures.join("; "),
                )?;
            }
        }
        _ => {}
    }
    Ok(notes)
}
