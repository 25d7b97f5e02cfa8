//! Folds each feature's outcome into the one answer.

use super::{contain, fit};
use crate::analysis::secrets;
use crate::event::{Decision, Outcome, RuleMatch, Verdict};
use crate::features::{Context, Feature};
use crate::store::usage::Counts;
use crate::system::text::display;

/// Adds a feature's outcome to the event's, with its texts redacted and prefixed with its name. Later features see a
/// replaced input or output.
pub fn absorb(context: &mut Context, feature: Option<&'static Feature>, mut outcome: Outcome) {
    if outcome == Outcome::silent() {
        return;
    }
    let abilities = context.abilities();
    let name = feature.map(|feature| feature.name);
    for failure in outcome.failures.drain(..) {
        contain::note_failure(context, name.unwrap_or("hooksmith"), &anyhow::anyhow!(failure));
    }
    let counts =
        |decision: &Decision| decision.verdict != Verdict::Allow || feature.is_some_and(|feature| feature.may_allow);
    // A question about a call is not turned into a denial yet, since the user may have approved this call.
    let is_a_question = |decision: &Decision| decision.verdict == Verdict::Ask && context.event.kind.is_before_a_call();
    let fitted = |decision: Decision| {
        if is_a_question(&decision) {
            Some(decision)
        } else {
            fit::decision(context.agent, context.event.kind, decision)
        }
    };
    outcome.decision = outcome.decision.filter(counts).and_then(fitted);
    let signature = name.map_or("hooksmith".to_owned(), |name| format!("hooksmith {name}"));
    let reason = outcome.decision.iter_mut().map(|decision| &mut decision.reason);
    for text in reason.chain(&mut outcome.messages).chain(&mut outcome.halt) {
        *text = format!("{signature}: {}", display::printable(&secrets::redact(text)));
    }
    for text in outcome.context.iter_mut().chain(&mut outcome.warnings) {
        *text = secrets::redact(text).into_owned();
    }
    context.take_on(&outcome);

    let is_locked =
        outcome.verdict() >= Some(Verdict::Ask) && feature.is_some_and(|feature| is_locked(context, feature, &outcome));
    let progress = &mut context.progress;
    progress.is_locked |= is_locked;
    let denial =
        outcome.decision.iter().filter(|decision| decision.verdict == Verdict::Deny).map(|decision| &decision.reason);
    let injected = outcome
        .context
        .iter()
        .filter(|_| abilities.context)
        .chain(denial)
        .map(|text| text.chars().count() as i64)
        .sum();
    // A call that two guards stop is counted once.
    let blocked = u64::from(outcome.verdict() >= Some(Verdict::Ask) && progress.outcome.verdict() < Some(Verdict::Ask));
    let counts = Counts { saved: outcome.saved, refetched: outcome.refetched, injected, blocked };
    progress.counts.extend((counts != Counts::default()).then_some((name.unwrap_or("hooksmith"), counts)));
    if progress.speaker.is_none() || outcome.verdict() > progress.outcome.verdict() {
        progress.speaker = name;
    }
    if let Some(feature) = feature {
        if outcome.rule_matches.is_empty() && (outcome.decision.is_some() || !outcome.messages.is_empty()) {
            outcome.rule_matches.push(RuleMatch::of_rule(&feature.name.to_lowercase().replace('_', "-")));
        }
        progress.rule_matches.extend(outcome.rule_matches.drain(..).map(|rule_match| (feature.name, rule_match)));
    }
    progress.outcome.absorb(outcome);
}

/// Of the feature that speaks for the user, only the locked rules are locked, and its failure to check them.
fn is_locked(context: &Context, feature: &Feature, outcome: &Outcome) -> bool {
    let locks = &context.options.locks;
    if !feature.may_allow {
        return locks.keeps_on(feature.switch());
    }
    let is_behind_it = |found: &RuleMatch| match &found.file {
        Some(file) => locks.stops_with(file, found.line),
        None => locks.on_rules().is_some(),
    };
    outcome.rule_matches.iter().any(is_behind_it)
}
