//! Remembers that the agent was sent back from a stop, where it doesn't itself. Otherwise a rule could hold it for ever.

use crate::event::{EventKind, Verdict};
use crate::features::Context;
use crate::system::trace::Traced;

const FILE: &str = "sent-back.v1.json";

pub fn recall(context: &mut Context) {
    let Some(files) = context.session.files().traced().ok().filter(|_| !context.agent.counts_its_stops()) else {
        return;
    };
    if context.event.typed_prompt().is_some() {
        let _ = files.forget(FILE).traced();
    }
    context.event.is_stopping_again |= context.event.kind == EventKind::Stop && files.has(FILE);
}

pub fn note(context: &mut Context) {
    if context.event.kind == EventKind::Stop
        && !context.agent.counts_its_stops()
        && context.progress.outcome.verdict() == Some(Verdict::Deny)
    {
        let is_noted = context
            .session
            .files()
            .and_then(|files| files.update(FILE, |is_so: &mut bool| *is_so = true))
            .traced()
            .is_ok();
        context.progress.outcome.decision.take_if(|_| !is_noted);
    }
}
