//! Whether a session is working, waiting for the user, or idle.

use super::context::Context;
use crate::event::{EventKind, Notice, Start, Verdict};
use crate::store::team::sessions::State;

/// `None` if the event changes nothing.
pub fn after(context: &Context) -> Option<State> {
    let event = &context.event;
    match event.kind {
        // No stop follows a halt.
        _ if context.progress.outcome.halt.is_some() && context.abilities().halt && event.subagent().is_none() => {
            Some(State::Idle)
        }
        EventKind::Notification => {
            event.notice.map(|notice| if notice == Notice::Idle { State::Idle } else { State::Waiting })
        }
        EventKind::Stop
            if context.awaits_background_work() || context.progress.outcome.verdict() == Some(Verdict::Deny) =>
        {
            Some(State::Working)
        }
        EventKind::Stop | EventKind::StopFailure | EventKind::Interrupt => Some(State::Idle),
        EventKind::SessionStart => (event.start != Some(Start::Compacted)).then_some(State::Idle),
        // An agent's work doesn't end its parent's wait.
        _ => (event.subagent().is_none()).then_some(State::Working),
    }
}
