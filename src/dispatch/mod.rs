//! Takes one event from its payload to its answer. Nothing here can fail: at worst it says nothing.

mod approvals;
mod away;
mod cause;
mod contain;
mod deadline;
pub mod explain;
mod fit;
pub mod job;
mod locks;
mod merge;
mod notices;
#[cfg(test)]
mod other_agent_tests;
mod other_trees;
mod questions;
pub mod replay;
pub mod rule_examples;
mod run;
mod stops;
#[cfg(test)]
mod tests;
mod trace;
mod upkeep;

use std::io::Read;
use std::mem::ManuallyDrop;

use anyhow::Error;
use serde_json::Value;

use crate::agents;
use crate::config::Config;
use crate::event::{Agent, Event, EventKind, Outcome, Verdict};
use crate::features::Context;
use crate::setup::keys::KEYS;
use crate::system::environment::{Environment, STAND_DOWN_VARIABLE};
use crate::system::json;

/// `entry_agent` is the agent whose entry ran us, and `named` is the event on its command line.
pub fn handle(
    environment: &Environment,
    entry_agent: &'static dyn Agent,
    named: Option<EventKind>,
    input: impl Read,
) -> Option<String> {
    contain::silence_panics();
    let mut agent = entry_agent;
    let answered = contain::catch(|| {
        named.inspect(|kind| deadline::begin(environment, entry_agent, *kind));
        let payload = json::read_input(input);
        if payload.as_ref().is_ok_and(|payload| agents::has_lost_the_payload(environment, entry_agent, payload)) {
            trace::event_skipped(environment, "the entry is another agent's, and got no payload");
            return Ok(None);
        }
        agent = agents::sender(environment, entry_agent, payload.as_deref().unwrap_or_default());
        Ok(answer(environment, agent, entry_agent, named, payload))
    });
    answered.unwrap_or_else(|_| {
        let verdict = if deadline::may_ask_unchecked(environment) { Verdict::Ask } else { Verdict::Deny };
        let question = Outcome::decide(verdict, "hooksmith failed while checking this call.");
        agent.answer(environment, &Event::empty(named?), fit::outcome(agent, named?, question))
    })
}

/// stdin -> agent -> event -> features -> one outcome -> agent -> stdout
fn answer(
    environment: &Environment,
    agent: &'static dyn Agent,
    entry_agent: &dyn Agent,
    named: Option<EventKind>,
    input: anyhow::Result<Vec<u8>>,
) -> Option<String> {
    let Some((payload, mut event, unreadable)) = read(agent, named, input) else {
        trace::event_skipped(environment, "this is no event that this version handles");
        return None;
    };
    if named != Some(event.kind) || agent.name() != entry_agent.name() {
        deadline::begin(environment, agent, event.kind);
    }
    trace::event(agent, &event);
    if event.transcript.is_none() && event.subagent.is_none() {
        event.transcript = event.session().and_then(|session| agent.transcript_of(environment, session));
    }
    let is_standing_down = environment.variable_os(STAND_DOWN_VARIABLE).is_some();
    if is_standing_down && (!environment.is_managed() || Config::load_managed(&KEYS, environment).locks.is_empty()) {
        trace::event_skipped(environment, "HOOKSMITH_STAND_DOWN is set");
        return None;
    }
    let project = agents::project_of(environment, agent, &event);
    // The process is about to end, and freeing many rules takes time.
    let config = ManuallyDrop::new(Config::load_for_an_event(&KEYS, environment, &project));
    let mut context = Context::new(environment, &config, &project, agent, event);
    context.is_standing_down = is_standing_down;
    deadline::settle(environment, &mut context);
    if (unreadable.is_none() || config.locks.is_empty())
        && upkeep::is_handled_by_a_twin(environment, &context, entry_agent, payload)
    {
        trace::event_skipped(environment, "another of hooksmith's entries has handled it");
        (!config.locks.is_empty()).then(|| run::locked_guards_again(&mut context))?;
        away::settle(&mut context);
        let outcome = fit::outcome(agent, context.event.kind, context.progress.outcome);
        return agent.answer(environment, &context.event, outcome);
    }
    upkeep::before(environment, &context);
    locks::log_attempts(&context);
    context.progress.outcome = notices::for_user(environment, &context);
    match unreadable {
        None => {
            stops::recall(&mut context);
            run::guards_and_helpers(&mut context);
            other_trees::consult(environment, &mut context);
            approvals::settle(environment, &mut context);
            away::settle(&mut context);
            stops::note(&mut context);
            questions::follow(&mut context);
            run::reporters(&mut context);
        }
        Some(error) => {
            run::without_a_payload(&mut context, &error);
            away::settle(&mut context);
        }
    }
    fit::shorten_context(&mut context);
    upkeep::after(&context);
    let outcome = fit::outcome(agent, context.event.kind, context.progress.outcome);
    trace::end(environment, &outcome);
    agent.answer(environment, &context.event, outcome)
}

/// The payload and its event. One that can't be read gives an empty event, and the cause.
fn read(
    agent: &dyn Agent,
    named: Option<EventKind>,
    input: anyhow::Result<Vec<u8>>,
) -> Option<(Vec<u8>, Event, Option<Error>)> {
    let (event, payload) = match input {
        Ok(payload) => (agent.read_event(named, &payload), payload),
        Err(error) => (Err(error), Vec::new()),
    };
    Some(match event {
        Ok(event) => (payload, event?, None),
        Err(error) => (payload, Event::empty(named?), Some(error)),
    })
}

/// For an event that came by no hook, and can only have its output replaced.
pub fn new_output(environment: &Environment, agent: &'static dyn Agent, event: Event) -> Option<Value> {
    contain::silence_panics();
    trace::event(agent, &event);
    let project = agents::project_of(environment, agent, &event);
    let config = Config::load_for_an_event(&KEYS, environment, &project);
    let mut context = Context::new(environment, &config, &project, agent, event);
    let is_a_row = context.event.kind == EventKind::ModRow;
    context.is_standing_down = is_a_row && environment.variable_os(STAND_DOWN_VARIABLE).is_some();
    if is_a_row && !context.is_standing_down {
        upkeep::before(environment, &context);
    }
    run::guards_and_helpers(&mut context);
    if !context.is_standing_down {
        upkeep::after(&context);
    }
    trace::end(environment, &context.progress.outcome);
    context.progress.outcome.new_output
}
