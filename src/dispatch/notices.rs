//! What the user should know about hooksmith's own state: a pause, or config that was left out.

use std::path::Path;

use crate::config::{Problem, Source};
use crate::event::{EventKind, Outcome};
use crate::features::{self, Context};
use crate::setup::install::installer::Installer;
use crate::setup::installers;
use crate::system::environment::Environment;
use crate::system::text::display;
use crate::system::trace::Traced;

pub fn for_user(environment: &Environment, context: &Context) -> Outcome {
    let event = context.event.kind;
    let mut outcome = Outcome::silent();
    if let Some(pause) = context.pause {
        let notice = format!("hooksmith is {}", pause.describe(context.now));
        if event == EventKind::SessionStart {
            let left = context.options.locks.left_in_a_pause();
            outcome.messages.push(format!("{notice}: {left} until `hooksmith resume`."));
        }
        outcome.warnings.push(notice);
    }
    // A prompt is a sign that the user may be back.
    let is_shown =
        matches!(event, EventKind::StatusLine | EventKind::SessionStart) || context.event.typed_prompt().is_some();
    if let Some(away) = is_shown.then(|| context.store.away(context.now)).flatten() {
        let is_new = || context.session.files().and_then(|files| files.is_first_time(&away.until.to_string()));
        if event.is_hook() && is_new().traced().unwrap_or(false) {
            let notice = format!("You are {}, so hooksmith declines every question.", away.describe(context.now));
            outcome.messages.push(format!("{notice} `hooksmith away --end` ends that."));
        }
        outcome.warnings.push(format!("{}: questions are declined", away.describe(context.now)));
    }
    // A stray variable may be another program's business.
    let matters = |problem: &&Problem| problem.is_error || !matches!(problem.source, Source::Variable(_));
    let problems: Vec<&Problem> = context.options.problems.iter().filter(matters).collect();
    if problems.iter().any(|problem| problem.is_error) {
        outcome.warnings.push("hooksmith config error: run `hooksmith doctor`".to_owned());
    }
    let left_out = problems.first().map(|first| {
        let more = if problems.len() > 1 { format!(" (and {} more)", problems.len() - 1) } else { String::new() };
        let effect = match context.options.locks.fault() {
            Some(_) => "Every call is denied until an administrator mends that",
            None if context.options.locks.policies().iter().any(|policy| policy.is_in_doubt) => {
                "Everything is locked until an administrator mends that"
            }
            None if first.source.is_managed() => "Nothing is unlocked by that, but tell your administrator",
            None => "The guards stay on",
        };
        let first = format!("{first}{more}");
        let stop = if first.ends_with('?') { "" } else { "." };
        format!("hooksmith left out part of its config: {first}{stop} {effect}; `hooksmith doctor` has details.")
    });
    let others = context
        .options
        .notices()
        .chain(unregistered_rule(environment, context))
        .chain(mods_of_the_project(environment, context));
    for notice in left_out
        .into_iter()
        .chain(others.map(|notice| format!("hooksmith: {notice}")))
        .filter(|_| context.abilities().message)
    {
        // Each notice is given once. If the store can't remember that, it is given only at the session's start.
        if context
            .session
            .files()
            .and_then(|session| session.is_first_time(&notice))
            .traced()
            .unwrap_or(event == EventKind::SessionStart)
        {
            outcome.messages.push(display::one_line(&notice));
        }
    }
    outcome
}

/// The agent's files are read only at a session's start, and only if a rule needs more than the usual events.
fn unregistered_rule(environment: &Environment, context: &Context) -> Option<String> {
    let is_unusual = |event: &EventKind| !features::hook_events().contains(event);
    if context.event.kind != EventKind::SessionStart
        || !context.options.rules().flat_map(|rule| &rule.events).any(is_unusual)
    {
        return None;
    }
    let installers = installers_of(environment, context, context.workspace.project);
    installers::unregistered_rules(&installers, context.options).pop()
}

fn installers_of<'a>(
    environment: &'a Environment,
    context: &Context,
    project: &'a Path,
) -> Vec<Box<dyn Installer + 'a>> {
    let mut installers = installers::all(environment, project);
    installers.retain(|installer| installer.site().spec.agent.name() == context.agent.name());
    installers
}

/// The agent's dialog about trusting a folder doesn't name its mods.
fn mods_of_the_project(environment: &Environment, context: &Context) -> Option<String> {
    (context.event.kind == EventKind::SessionStart).then_some(())?;
    let names = installers_of(environment, context, context.started_in).first()?.mods_of_the_project().join(", ");
    let news = format!("mods of {}: {names}", context.started_in.display());
    (!names.is_empty() && !context.store.was_announced(&news)).then(|| {
        // Nobody may see a headless session's notice.
        if !context.agent.may_be_unattended(environment) {
            let _ = context.store.note_announced(&news).traced();
        }
        let names = display::fit(&names, 200);
        format!("this project brings code that can overrule the guards: {names}. `hooksmith doctor` has more.")
    })
}
