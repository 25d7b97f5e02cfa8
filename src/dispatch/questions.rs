//! What became of each question. A call that ends was agreed to, and has blocked nothing.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::event::{EventKind, Verdict};
use crate::features::{Context, audit_log};
use crate::store::record::{Answer, Record};
use crate::system::trace::Traced;

const FILE: &str = "asked.v2.json";
const MAX_OPEN: usize = 100;
/// The `event` of the line that says a question was not agreed to.
const UNANSWERED: &str = "Answer";

#[derive(Serialize, Deserialize)]
struct Question {
    time: Timestamp,
    /// The feature that it was counted for.
    feature: String,
    subagent: Option<String>,
    tool: Option<String>,
    summary: String,
}

/// By the call's ID.
type Asked = BTreeMap<String, Question>;

pub fn follow(context: &mut Context) {
    let is_refused = context.event.failure().is_some_and(|failure| failure.is_refusal);
    match (context.event.kind, context.event.call_id.clone()) {
        (EventKind::PreToolUse, Some(id)) if context.progress.outcome.verdict() == Some(Verdict::Ask) => {
            note(context, id)
        }
        (EventKind::PostToolUse | EventKind::PostToolUseFailure, Some(id)) if !is_refused => {
            context.progress.asked_at = take_back(context, &id);
        }
        // A subagent's dialog may still be open when the main agent stops.
        (EventKind::Stop | EventKind::SubagentStop, _) => {
            close(context, |question| question.subagent.as_deref() == context.event.subagent());
        }
        (EventKind::SessionEnd, _) => close(context, |_| true),
        _ => {}
    }
}

fn note(context: &Context, id: String) {
    let Some((feature, _)) = context.progress.counts.iter().find(|(_, counts)| counts.blocked > 0) else { return };
    let question = Question {
        time: context.now,
        feature: (*feature).to_owned(),
        subagent: context.event.subagent().map(str::to_owned),
        tool: context.event.tool().map(audit_log::label),
        summary: audit_log::summary_of(&context.event),
    };
    let add = |asked: &mut Asked| {
        let oldest = asked.iter().min_by_key(|(_, question)| question.time).map(|(id, _)| id.clone());
        if let Some(oldest) = oldest.filter(|_| asked.len() >= MAX_OPEN) {
            asked.remove(&oldest);
        }
        asked.insert(id, question);
    };
    let _ = context.session.files().and_then(|session| session.update(FILE, add)).traced();
}

fn update<T>(context: &Context, change: impl FnOnce(&mut Asked) -> T) -> Option<T> {
    context.session.files().traced().ok().filter(|session| session.has(FILE))?.update(FILE, change).traced().ok()
}

fn take_back(context: &Context, id: &str) -> Option<Timestamp> {
    let Question { time, feature, .. } = update(context, |asked| asked.remove(id))??;
    let _ = context.store.take_back_a_block(time, context.agent.name(), context.started_in, &feature).traced();
    Some(time)
}

/// Logs that these questions' calls never ran.
fn close(context: &Context, is_over: impl Fn(&Question) -> bool) {
    let over = update(context, |asked| asked.extract_if(.., |_, question| is_over(question)).collect::<Vec<_>>());
    for (_, question) in over.into_iter().flatten().filter(|_| context.options.is_on(audit_log::FEATURE.switch())) {
        let record = Record {
            time: context.now,
            session: context.event.session().map(audit_log::label),
            client: context.agent.name().to_owned(),
            event: UNANSWERED.to_owned(),
            tool: question.tool,
            summary: question.summary,
            feature: Some(question.feature),
            agent: question.subagent.as_deref().map(audit_log::label),
            asked_at: Some(question.time),
            answer: Some(Answer::No),
            ..Record::default()
        };
        let _ = audit_log::append(context.store, context.options, context.workspace.project, record).traced();
    }
}
