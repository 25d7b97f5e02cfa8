//! A question that the user answers with yes has blocked nothing. The sign of that is that its call ends.

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::event::{EventKind, Verdict};
use crate::features::Context;
use crate::system::trace::Traced;

const FILE: &str = "asked.v1.json";
const MAX_OPEN: usize = 100;

/// By the call's ID: when it was asked about, and the feature that it was counted for.
type Asked = BTreeMap<String, (Timestamp, String)>;

pub fn follow(context: &mut Context) {
    let Some(id) = context.event.call_id.clone() else { return };
    match context.event.kind {
        EventKind::PreToolUse if context.progress.outcome.verdict() == Some(Verdict::Ask) => note(context, id),
        EventKind::PostToolUse | EventKind::PostToolUseFailure
            if !context.event.failure().is_some_and(|failure| failure.is_refusal) =>
        {
            context.progress.asked_at = take_back(context, &id);
        }
        _ => {}
    }
}

fn note(context: &Context, id: String) {
    let Some((feature, _)) = context.progress.counts.iter().find(|(_, counts)| counts.blocked > 0) else { return };
    let add = |asked: &mut Asked| {
        let oldest = asked.iter().min_by_key(|(_, (time, _))| *time).map(|(id, _)| id.clone());
        if let Some(oldest) = oldest.filter(|_| asked.len() >= MAX_OPEN) {
            asked.remove(&oldest);
        }
        asked.insert(id, (context.now, (*feature).to_owned()));
    };
    let _ = context.session.files().and_then(|session| session.update(FILE, add)).traced();
}

fn take_back(context: &Context, id: &str) -> Option<Timestamp> {
    let session = context.session.files().traced().ok().filter(|session| session.has(FILE))?;
    let (time, feature) = session.update(FILE, |asked: &mut Asked| asked.remove(id)).traced().ok()??;
    let _ = context.store.take_back_a_block(time, context.agent.name(), context.started_in, &feature).traced();
    Some(time)
}
