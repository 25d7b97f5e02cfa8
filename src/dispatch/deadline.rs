//! One deadline for the whole event, short of its entry's timeout, and the answer that is given if it is reached.

use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::{away, fit};
use crate::agents::hook_file::entry;
use crate::agents::{self, spec::Registration};
use crate::config::OnGuardFailure;
use crate::event::{Agent, Event, EventKind, Outcome, Verdict};
use crate::features::{self, Context};
use crate::setup::install::wanted;
use crate::store::Store;
use crate::system::environment::Environment;
use crate::system::last_resort;

/// An agent's clock starts before this process does.
const MARGIN: Duration = Duration::from_secs(3);
const CAUSE: &str = "hooksmith ran out of time, or failed";

fn within(environment: &Environment, timeout_seconds: u64) -> Instant {
    environment.started() + Duration::from_secs(timeout_seconds) - MARGIN
}

/// At a session's end nothing is guarded, and the status line has no timeout.
fn has_one(kind: EventKind) -> bool {
    kind.is_hook() && kind != EventKind::SessionEnd
}

/// Without the config. The user's own must not turn a locked denial into a question by being slow to read.
pub fn may_ask_unchecked(environment: &Environment) -> bool {
    !environment.is_managed() && Store::new(environment).away(Timestamp::now()).is_none()
}

/// For the time until the config has been read. It is called again if the payload shows another agent or event.
pub fn begin(environment: &Environment, agent: &dyn Agent, kind: EventKind) {
    if has_one(kind) {
        last_resort::set_deadline(within(environment, entry::timeout_seconds(kind)));
        last_resort::set_answer(|| {
            let may_ask = !kind.is_before_a_call() || may_ask_unchecked(environment);
            let on_failure = if may_ask { OnGuardFailure::Ask } else { OnGuardFailure::Deny };
            let unchecked = features::unchecked(kind, agent.abilities(kind), on_failure, CAUSE);
            agent.answer(environment, &Event::empty(kind), fit::outcome(agent, kind, unchecked))
        });
    }
}

/// `install` lengthens an entry's timeout for the programs of rules, where the agent's entries are made to measure.
pub fn settle(environment: &Environment, context: &mut Context) {
    let kind = context.event.kind;
    let usual = entry::timeout_seconds(kind);
    let is_made_to_measure = agents::ALL.iter().any(|spec| {
        spec.agent.name() == context.agent.name() && matches!(spec.registration, Registration::LayeredSettings)
    });
    // A call must not pass because its entry is older than a rule.
    let may_be_longer = is_made_to_measure && !kind.is_before_a_call() && !context.abilities().allow;
    let seconds = if may_be_longer { usual.max(wanted::seconds_for_rules(context.options, kind)) } else { usual };
    context.budgets.deadline = has_one(kind).then(|| within(environment, seconds));
    if let Some(deadline) = context.budgets.deadline.filter(|_| seconds > usual) {
        last_resort::set_deadline(deadline);
    }
}

/// Keeps what the features have come to so far. Without `is_checked`, a guard has yet to finish.
pub fn keep(context: &Context, is_checked: bool) {
    if context.is_dry_run || !has_one(context.event.kind) {
        return;
    }
    last_resort::set_answer(|| {
        let mut outcome = context.progress.outcome.clone();
        let would_loop = context.event.kind == EventKind::Stop && !context.agent.counts_its_stops();
        outcome.decision.take_if(|decision| would_loop || (decision.verdict == Verdict::Allow && !is_checked));
        if !is_checked && outcome.verdict() != Some(Verdict::Deny) {
            outcome.absorb(context.unchecked(CAUSE));
        }
        if outcome.verdict() == Some(Verdict::Ask) && context.is_away() {
            away::decline(&mut outcome);
        }
        (outcome != Outcome::silent())
            .then(|| context.answer(fit::outcome(context.agent, context.event.kind, outcome)))?
    });
}
