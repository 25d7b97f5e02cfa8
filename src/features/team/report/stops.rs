//! The calls that didn't run.

use serde_json::Value;

use super::Update;
use super::activity::{Activity, Stop, StopKind};
use crate::analysis::{gist, secrets};
use crate::event::{EventKind, Verdict};
use crate::features::{self, Context, audit_log};
use crate::system::text::display;

const MAX_STOPS: usize = 50;
const COMMAND_BYTES: usize = 4000;
const REASON_BYTES: usize = 300;

fn questions_in(input: &Value) -> Vec<&str> {
    let listed = input["questions"].as_array().into_iter().flatten();
    listed.chain([input]).filter_map(|item| item["question"].as_str()).collect()
}

/// A command as it was written, or else what the call is about.
pub fn command(context: &Context) -> String {
    let event = &context.event;
    let questions =
        event.call.as_ref().map(|_| questions_in(context.call().input()).join(" ")).filter(|text| !text.is_empty());
    let line = event.call.as_ref().and_then(|call| call.line());
    let text = line.or(questions.as_deref()).or(event.message.as_deref()).or(event.subject.as_deref());
    let text = text.filter(|text| !text.is_empty()).or(event.tool());
    audit_log::loggable(text.unwrap_or_default(), COMMAND_BYTES)
}

fn add(activity: &mut Activity, mut stop: Stop) {
    let is_the_same =
        |other: &mut Stop| (&other.tool, &other.command, &other.folder) == (&stop.tool, &stop.command, &stop.folder);
    stop.times += activity.stops.extract_if(.., is_the_same).map(|earlier| earlier.times).sum::<u64>();
    activity.stops.push(stop);
    if activity.stops.len() > MAX_STOPS {
        // A denial needs nothing from the user, so it goes first.
        activity.stops.remove(activity.stops.iter().position(|stop| stop.kind == StopKind::Denied).unwrap_or(0));
        activity.more_stops += 1;
    }
}

pub fn update<'a>(context: &'a Context) -> Option<Update<'a>> {
    let (event, progress) = (&context.event, &context.progress);
    if progress.asked_at.is_some() || progress.is_approved {
        let (command, asked_at) = (command(context), progress.asked_at);
        return Some(Box::new(move |activity| {
            activity.stops.retain(|stop| stop.command != command && Some(stop.time) != asked_at)
        }));
    }
    let is_of_a_call = event.kind == EventKind::PreToolUse || features::DIALOGS.contains(&event.kind);
    // A limit has a line of its own.
    let decision = progress.outcome.decision.as_ref().filter(|_| is_of_a_call && progress.outcome.halt.is_none())?;
    let kind = match decision.verdict {
        Verdict::Allow => return None,
        Verdict::Ask => StopKind::Asked,
        Verdict::Deny if progress.is_declined => StopKind::Declined,
        Verdict::Deny => StopKind::Denied,
    };
    let reason = secrets::redact(display::head(&decision.reason, COMMAND_BYTES));
    let stop = Stop {
        time: context.now,
        kind,
        tool: event.tool().map(audit_log::label),
        command: command(context),
        folder: context.workspace.working_folder().to_owned(),
        feature: progress.speaker.map(str::to_owned),
        reason: gist::of(reason.lines().next().unwrap_or_default(), REASON_BYTES),
        times: 1,
    };
    Some(Box::new(move |activity| add(activity, stop)))
}
