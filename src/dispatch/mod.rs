//! Takes one event from its payload to its answer. Nothing here can fail: at worst it says nothing.

mod contain;
mod merge;
mod notices;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::time::SystemTime;

use anyhow::Result;

use crate::config::{Config, ON_GUARD_FAILURE};
use crate::environment::Environment;
use crate::features::{self, Context, Feature, Role};
use crate::protocol::{Event, Outcome, Payload, Verdict, answer, json};

/// `argument` is the event named on the command line.
pub fn handle(environment: &Environment, argument: Option<Event>, input: impl Read) -> Option<String> {
    contain::silence_panics();
    contain::catch(|| Ok(answer_event(environment, argument, input))).unwrap_or_else(|_| {
        let event = argument?;
        answer::render(event, &Outcome::decide(Verdict::Ask, "hooksmith failed while checking this call."))
    })
}

fn answer_event(environment: &Environment, argument: Option<Event>, input: impl Read) -> Option<String> {
    let (bytes, parsed) = match json::read_input(input) {
        Ok(bytes) => {
            let parsed = Payload::parse(argument, &bytes);
            (bytes, parsed)
        }
        Err(error) => (Vec::new(), Err(error)),
    };
    let (payload, unreadable) = match parsed {
        Ok(payload) => (payload?, None),
        Err(error) => (Payload::empty(argument?), Some(error)),
    };
    let event = payload.event;
    let project = environment.project_of(payload.working_folder());
    let config = Config::load(environment, &project);
    let mut context = Context::new(environment, &config, &project, payload);

    let program = environment.started_as().as_os_str().as_encoded_bytes();
    // A store that can't be written must not cost the check, so an error means "go ahead".
    if event.is_hook() && !bytes.is_empty() && !context.store.claim(&bytes, program, context.now).unwrap_or(true) {
        return None;
    }
    drop(bytes);
    let _ = context.store.note_fired(event, SystemTime::now());
    if event == Event::SessionStart {
        let _ = context.store.prune_sessions(SystemTime::now());
    }
    context.progress.outcome = notices::for_user(&context);

    let mut enabled: Vec<&Feature> =
        features::ALL.iter().copied().filter(|feature| feature.hears(event) && config.is_on(feature)).collect();
    if let Some(error) = unreadable {
        contain::note_failure(&context, "payload", &error);
        if context.pause.is_none() && enabled.iter().any(|feature| feature.role == Role::Guard) {
            let outcome = unchecked(&context, &error);
            merge::absorb(&mut context, None, outcome);
        }
        enabled.retain(|feature| feature.role == Role::Reporter && event.is_hook());
    }
    run_features(&mut context, &enabled);
    merge::fit_context(&mut context);
    answer::render(event, &context.progress.outcome)
}

fn run_features(context: &mut Context, features: &[&'static Feature]) {
    for &feature in features {
        let stands_aside = match feature.role {
            Role::Guard => context.pause.is_some(),
            Role::Helper => context.pause.is_some() || context.progress.outcome.verdict() == Some(Verdict::Deny),
            Role::Reporter => false,
        };
        if stands_aside {
            continue;
        }
        let result: Result<Outcome> = contain::catch(|| (feature.run)(context));
        let outcome = result.unwrap_or_else(|error| {
            contain::note_failure(context, feature.name, &error);
            if feature.role == Role::Guard { unchecked(context, &error) } else { Outcome::silent() }
        });
        merge::absorb(context, Some(feature), outcome);
    }
}

/// Only a call can be asked about. A prompt or a stop that can't be checked goes on.
fn unchecked(context: &Context, error: &anyhow::Error) -> Outcome {
    if !answer::carries(context.payload.event, Verdict::Ask) {
        return Outcome::silent();
    }
    let verdict = if context.option(&ON_GUARD_FAILURE) == "deny" { Verdict::Deny } else { Verdict::Ask };
    Outcome::decide(verdict, format!("This call could not be checked: {}.", contain::describe(error)))
}
