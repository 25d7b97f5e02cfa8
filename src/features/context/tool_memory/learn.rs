//! Tells lessons from the ordinary failures of work.

use std::collections::VecDeque;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::analysis::gist;
use crate::event::Outcome;
use crate::event::call::Call;
use crate::event::result::Failure;
use crate::features::Context;
use crate::features::api::conversation::call_summary::{CallSummary, could_not_start};
use crate::store::database::lessons::Lesson;
use crate::store::database::waiting::Record;
use crate::system::hash::quick_hash;
use crate::system::text::words;

const OPEN_FILE: &str = "failed-calls.v1.json";
const LEARNT_FILE: &str = "learnt.v1.json";
const MAX_OPEN_FAILURES: usize = 8;
/// A fix comes within this many successful calls, or not at all.
const MAX_CALLS_UNTIL_FIX: u32 = 12;

#[derive(Serialize, Deserialize)]
struct OpenFailure {
    /// A hash of the subagent and the whole call.
    identity: u64,
    call: CallSummary,
    /// `None` if it is no lesson.
    error: Option<String>,
    streak: u32,
    successes_since: u32,
}

fn current(context: &Context, error: &str) -> (u64, CallSummary) {
    let event = &context.event;
    let input = context.call().input();
    let identity = |text: &str| quick_hash(format!("{:?}{:?}{text}", event.subagent(), event.tool()).as_bytes());
    match event.call.as_ref().and_then(Call::line) {
        Some(line) => (
            identity(line),
            CallSummary::of_commands(line, context.call().commands(), error, context.workspace.project),
        ),
        None => (identity(&input.to_string()), event.call.as_ref().map(CallSummary::of_tool).unwrap_or_default()),
    }
}

fn is_a_lesson(call: &CallSummary, output: &str, error: &str) -> bool {
    let is_a_crash = words::lists("python node ruby perl php", &call.topic)
        && (output.contains("Traceback (") || output.contains("\n    at "));
    let judges_code = call.judges_code || is_a_crash || crate::analysis::output::reports_tests(output);

    !call.topic.is_empty() && !error.is_empty() && (!judges_code || could_not_start(output, error))
}

fn save(context: &Context, call: &CallSummary, error: &str, fix: Option<&str>) -> Result<()> {
    let session = context.event.session().unwrap_or_default().to_owned();
    let lesson = Lesson {
        id: 0,
        time: context.now,
        session,
        topic: call.topic.clone(),
        call: call.text.clone(),
        error: error.to_owned(),
        fix: fix.map(str::to_owned),
        has_recurred: false,
    };
    context
        .store
        .keep(context.workspace.project, Record::Lesson { lesson, max_lessons: context.options.get(&super::MAX) })
}

pub fn from_failure(context: &Context, failure: &Failure) -> Result<Outcome> {
    let Some(output) = failure.error.as_deref().filter(|_| !failure.is_refusal) else {
        return Ok(Outcome::silent());
    };
    let (identity, call) = current(context, output);
    let error = gist::of_error(output, 160);
    let was_stopped = matches!(failure.exit_code, Some(130 | 143));
    let error = (!was_stopped && is_a_lesson(&call, output, &error)).then_some(error);
    let streak = context.session.files()?.update(OPEN_FILE, |open: &mut VecDeque<OpenFailure>| {
        let earlier = open.iter().position(|failed| failed.identity == identity).and_then(|index| open.remove(index));
        let streak = earlier.map_or(1, |earlier| earlier.streak + 1);
        open.push_front(OpenFailure { identity, call: call.clone(), error: error.clone(), streak, successes_since: 0 });
        open.truncate(MAX_OPEN_FAILURES);
        streak
    })?;
    let mut outcome = Outcome::silent();
    outcome
        .failures
        .extend(error.and_then(|error| save(context, &call, &error, None).err()).map(|error| format!("{error:#}")));
    Ok(if streak == 3 {
        outcome.tell_model(
            "This same call has now failed three times running. Change something, or ask, before trying it again.",
        )
    } else {
        outcome
    })
}

pub fn from_success(context: &Context) -> Result<()> {
    let session = context.session.files()?;
    if !session.has(OPEN_FILE) {
        return Ok(());
    }
    let (identity, call) = current(context, "");
    let changes_a_file = !context.event.edits().is_empty();
    let has_worked = call.has_worked(&context.call().output_text());
    let is_mended = |failed: &OpenFailure| {
        let is_the_way_to_test =
            failed.error.is_some() && failed.call.runs_tests && call.runs_tests && failed.call.topic == call.topic;
        has_worked && (failed.identity == identity || call.is_like(&failed.call) || is_the_way_to_test)
    };
    let (fixed, is_empty) = session.update(OPEN_FILE, |open: &mut VecDeque<OpenFailure>| {
        for failed in open.iter_mut() {
            failed.successes_since += 1;
            failed.streak = if changes_a_file { 0 } else { failed.streak };
        }
        let (fixed, rest): (VecDeque<OpenFailure>, _) = open.drain(..).partition(is_mended);
        *open = rest;
        open.retain(|failed| failed.successes_since < MAX_CALLS_UNTIL_FIX);
        (fixed, open.is_empty())
    })?;
    if is_empty {
        session.forget(OPEN_FILE)?;
    }
    fixed.iter().try_for_each(|failed| {
        let fix = if call.repeats(&failed.call) { &failed.call.text } else { &call.text };
        failed.error.as_ref().map_or(Ok(()), |error| save(context, &failed.call, error, Some(fix)))
    })
}

/// Learns MCP errors from the transcript, since not all of them set off PostToolUseFailure.
pub fn from_transcript(context: &Context) -> Result<()> {
    for failure in
        context.conversation()?.failures.iter().filter(|failure| failure.call.is_mcp() && !failure.error.is_empty())
    {
        let mark = quick_hash(format!("{}{:?}", failure.id, failure.fix).as_bytes());
        if context
            .session
            .files()?
            .update(LEARNT_FILE, |learnt: &mut std::collections::BTreeSet<u64>| learnt.insert(mark))?
        {
            save(context, &failure.call, &failure.error, failure.fix.as_deref())?;
        }
    }
    Ok(())
}
