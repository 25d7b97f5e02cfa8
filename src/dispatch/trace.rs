//! What the trace says of an event and of each feature.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::contain;
use crate::event::{Agent, Event, Outcome, Verdict};
use crate::features::{self, Context};
use crate::system::environment::Environment;
use crate::system::trace;

#[derive(Serialize)]
struct EventStep<'a> {
    event: &'static str,
    agent: &'static str,
    session: Option<&'a str>,
    tool: Option<&'a str>,
    subject: Option<&'a str>,
}

#[derive(Serialize)]
struct FeatureStep<'a> {
    feature: &'static str,
    /// `silent`, `answered`, `failed` or `skipped`.
    outcome: &'static str,
    ms: f64,
    /// Why it failed or was skipped.
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<String>,
    #[serde(flatten)]
    answer: Option<Answer<'a>>,
}

/// A call's input and output are never written, only whether they were replaced.
#[derive(Serialize)]
struct Answer<'a> {
    decision: Option<Verdict>,
    reason: Option<&'a str>,
    context: &'a [String],
    messages: &'a [String],
    replaces_input: bool,
    replaces_output: bool,
    failures: &'a [String],
}

#[derive(Serialize)]
struct EndStep<'a> {
    /// `silent`, `answered` or `skipped`.
    outcome: &'static str,
    /// From the start of the process.
    ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<&'static str>,
    #[serde(flatten)]
    answer: Option<Answer<'a>>,
}

fn milliseconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1000.0
}

fn answer(outcome: &Outcome) -> Option<Answer<'_>> {
    (*outcome != Outcome::silent()).then(|| Answer {
        decision: outcome.verdict(),
        reason: outcome.decision.as_ref().map(|decision| decision.reason.as_str()),
        context: &outcome.context,
        messages: &outcome.messages,
        replaces_input: outcome.new_input.is_some(),
        replaces_output: outcome.new_output.is_some(),
        failures: &outcome.failures,
    })
}

fn name_of(answer: &Option<Answer>) -> &'static str {
    if answer.is_some() { "answered" } else { "silent" }
}

pub fn event(agent: &dyn Agent, event: &Event) {
    trace::record("event", || EventStep {
        event: event.kind.name(),
        agent: agent.name(),
        session: event.session(),
        tool: event.tool(),
        subject: event.subject.as_deref(),
    });
}

/// Runs one feature, and records how that went and how long it took.
pub fn feature(feature: &'static str, run: impl FnOnce() -> anyhow::Result<Outcome>) -> anyhow::Result<Outcome> {
    let started = trace::is_on().then(Instant::now);
    let result = run();
    trace::record("feature", || {
        let ms = started.map_or(0.0, |started| milliseconds(started.elapsed()));
        match &result {
            Ok(outcome) => {
                let answer = answer(outcome);
                FeatureStep { feature, outcome: name_of(&answer), ms, cause: None, answer }
            }
            Err(error) => {
                FeatureStep { feature, outcome: "failed", ms, cause: Some(contain::describe(error)), answer: None }
            }
        }
    });
    result
}

pub fn feature_skipped(feature: &'static str, cause: &str) {
    trace::record("feature", || FeatureStep {
        feature,
        outcome: "skipped",
        ms: 0.0,
        cause: Some(cause.to_owned()),
        answer: None,
    });
}

pub fn features_that_are_off(context: &Context) {
    if !trace::is_on() {
        return;
    }
    for feature in features::ALL {
        if feature.hears(context.event.kind) && !context.options.is_on(feature.switch()) {
            feature_skipped(feature.name, "it is switched off");
        }
    }
}

/// `outcome` is what the agent is given.
pub fn end(environment: &Environment, outcome: &Outcome) {
    trace::record("end", || {
        let answer = answer(outcome);
        EndStep { outcome: name_of(&answer), ms: milliseconds(environment.started().elapsed()), cause: None, answer }
    });
}

pub fn event_skipped(environment: &Environment, cause: &'static str) {
    trace::record("end", || EndStep {
        outcome: "skipped",
        ms: milliseconds(environment.started().elapsed()),
        cause: Some(cause),
        answer: None,
    });
}
