//! Runs the features, in the registry's order.

use anyhow::Error;

use super::{contain, deadline, locks, merge, trace};
use crate::config::{ON_GUARD_FAILURE, OnGuardFailure, QUESTIONS, Questions};
use crate::event::{EventKind, Outcome, Verdict};
use crate::features::{self, Context, Feature, Role};

fn listening(context: &Context) -> Vec<&'static Feature> {
    let listens = |feature: &&Feature| feature.hears(context.event.kind) && context.options.is_on(feature.switch());
    let is_on_duty = |feature: &&Feature| {
        !context.is_standing_down || (context.options.locks.keeps_on(feature.switch()) && !feature.starts_an_agent)
    };
    features::ALL.iter().copied().filter(listens).filter(is_on_duty).collect()
}

pub fn guards_and_helpers(context: &mut Context) {
    trace::features_that_are_off(context);
    locks::deny_if_broken(context);
    let mut features: Vec<_> =
        listening(context).into_iter().filter(|feature| feature.role != Role::Reporter).collect();
    if context.event.kind == EventKind::PostToolUse {
        features.sort_by_key(|feature| feature.is_last_after_a_call);
    }
    these(context, &features);
}

pub fn reporters(context: &mut Context) {
    let features: Vec<_> = listening(context).into_iter().filter(|feature| feature.role == Role::Reporter).collect();
    these(context, &features);
}

/// For a payload that can't be read: the call counts as unchecked, and only the reporters run.
pub fn without_a_payload(context: &mut Context, error: &Error) {
    contain::note_failure(context, "payload", error);
    if listening(context).iter().any(|feature| feature.role == Role::Guard && !context.is_paused_for(feature.switch()))
    {
        let outcome = context.unchecked(&contain::describe(error));
        merge::absorb(context, None, outcome);
    }
    if context.event.kind.is_hook() {
        reporters(context);
    }
}

/// The guards alone, with no side effects.
pub fn dry_run(context: &mut Context) {
    context.is_dry_run = true;
    locks::deny_if_broken(context);
    let guards: Vec<_> = listening(context).into_iter().filter(|feature| feature.role == Role::Guard).collect();
    these(context, &guards);
}

/// For an event that another of our entries has claimed. That claim is in the user's state folder, and the entry may be
/// the user's own, so what is locked is checked here too. Only a rule's program has to run for its verdict.
pub fn locked_guards_again(context: &mut Context) {
    context.is_standing_down = true;
    locks::deny_if_broken(context);
    let guards = listening(context).into_iter().filter(|feature| feature.role == Role::Guard);
    let (of_rules, others): (Vec<_>, Vec<_>) = guards.partition(|guard| guard.may_allow);
    context.is_dry_run = true;
    these(context, &others);
    context.is_dry_run = false;
    these(context, &of_rules);
    let Outcome { decision, new_output, hide_prompt, .. } = std::mem::take(&mut context.progress.outcome);
    let decision = decision.filter(|decision| decision.verdict >= Verdict::Ask);
    context.progress.outcome = Outcome { decision, new_output, hide_prompt, ..Outcome::silent() };
}

/// The guards, and the helpers that change a past result just as they would have then.
pub fn replay(context: &mut Context) {
    context.is_dry_run = true;
    let features: Vec<_> =
        listening(context).into_iter().filter(|feature| feature.role == Role::Guard || feature.is_replayed).collect();
    these(context, &features);
}

pub fn these(context: &mut Context, features: &[&'static Feature]) {
    let is_a_check = |feature: &&Feature| {
        let only_saves = feature.is_last_after_a_call && context.event.kind == EventKind::PostToolUse;
        feature.role == Role::Guard && !context.is_paused_for(feature.switch()) && !only_saves
    };
    let last_check = features.iter().rposition(is_a_check);
    if last_check.is_none()
        || context.options.get(&ON_GUARD_FAILURE) == OnGuardFailure::Deny
        || context.options.get(&QUESTIONS) == Questions::Deny
    {
        deadline::keep(context, last_check.is_none());
    }
    for (index, &feature) in features.iter().enumerate() {
        let is_paused = context.is_paused_for(feature.switch());
        let stands_aside = match feature.role {
            Role::Guard => is_paused,
            Role::Helper => is_paused || context.progress.outcome.verdict() == Some(Verdict::Deny),
            Role::Reporter => false,
        };
        if stands_aside {
            let cause = if is_paused { "hooksmith is paused" } else { "the call has been denied" };
            trace::feature_skipped(feature.name, cause);
            continue;
        }
        let result = trace::feature(feature.name, || contain::catch(|| (feature.run)(context)));
        let outcome = result.unwrap_or_else(|error| {
            contain::note_failure(context, feature.name, &error);
            if feature.role == Role::Guard { context.unchecked(&contain::describe(&error)) } else { Outcome::silent() }
        });
        let has_spoken = outcome != Outcome::silent();
        merge::absorb(context, Some(feature), outcome);
        withdraw_allow_over_a_guard(context);
        if has_spoken || last_check == Some(index) {
            deadline::keep(context, last_check <= Some(index));
        }
    }
}

/// A guard's question on PreToolUse opens a dialog, which an `allow` rule must not then answer.
fn withdraw_allow_over_a_guard(context: &mut Context) {
    if context.event.kind == EventKind::PermissionRequest && context.progress.outcome.verdict() == Some(Verdict::Allow)
    {
        let mut earlier = context.after(&Outcome::silent());
        earlier.event.kind = EventKind::PreToolUse;
        dry_run(&mut earlier);
        if earlier.progress.outcome.verdict() > Some(Verdict::Allow) {
            context.progress.outcome.decision = None;
        }
    }
}
