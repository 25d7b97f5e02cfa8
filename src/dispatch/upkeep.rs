//! hooksmith's own bookkeeping around an event. A store that can't be written is `doctor`'s to report.

use std::path::Path;
use std::time::SystemTime;

use anyhow::Result;

use super::contain;
use crate::agents::protocol::payload;
use crate::config::{CATCH_FAILING_OUTPUT, variables};
use crate::event::{Agent, EventKind};
use crate::features::Context;
use crate::store::team;
use crate::system::environment::{Environment, TRIAL_VARIABLE};
use crate::system::trace::Traced;

/// Whether another of our entries has already taken this very event: one in another scope, in the plugin, or in another
/// agent's file. If that can't be told, the answer is no, since checking twice is better than not at all.
pub fn is_handled_by_a_twin(
    environment: &Environment,
    context: &Context,
    entry_agent: &dyn Agent,
    payload: Vec<u8>,
) -> bool {
    let program = environment.started_as().as_os_str().as_encoded_bytes();
    let plugin = entry_agent.plugin_folder(environment).unwrap_or(Path::new("")).as_os_str().as_encoded_bytes();
    let entry = [program, entry_agent.name().as_bytes(), plugin].concat();
    let event = payload::identity(&context.event, payload);
    context.event.kind.is_hook()
        && !event.is_empty()
        && !context.store.claim(&event, &entry, context.now).traced().unwrap_or(true)
}

pub fn before(environment: &Environment, context: &Context) {
    // `doctor` shows these as the sign that the default agent runs us, or in a trial, that any does.
    if crate::agents::is_default(context.agent) || environment.variable_os(TRIAL_VARIABLE).is_some() {
        let _ = context.store.note_fired(context.event.kind, SystemTime::now()).traced();
    }
    if let Some(folder) = context.event.file.as_ref().filter(|_| context.event.kind == EventKind::DirectoryAdded) {
        let _ = context.session.add_folder(folder).traced();
    }
    if context.event.kind != EventKind::SessionStart {
        return;
    }
    let _ = context.store.prune_sessions(SystemTime::now()).traced();
    // The trap is set even if no feature needs it yet, so that enabling one works in a running session.
    if let Some(session) = context.event.session().filter(|_| context.options.get(&CATCH_FAILING_OUTPUT))
        && let Err(error) =
            context.host.catch_failing_output(session, &variables::impersonal(context.options.keys, environment))
    {
        contain::note_failure(context, "exit trap", &error);
    }
}

/// Starts the job that talks to a distant Redis, unless it runs.
fn keep_the_team_in_step(context: &Context) -> Result<()> {
    let session = context.event.session().unwrap_or_default();
    let has_ended = context.event.kind == EventKind::SessionEnd;
    if context.session.team()?.needs_the_job(session, context.host.process(), has_ended)? {
        context.start_job(team::JOB, serde_json::Value::Null)?;
    }
    Ok(())
}

pub fn after(context: &Context) {
    if !context.options.get(&team::options::REDIS_URL).is_empty()
        && let Err(error) = keep_the_team_in_step(context)
    {
        contain::note_failure(context, "Redis", &error);
    }
    let _ = context
        .store
        .note_usage(
            context.now,
            context.agent.name(),
            context.started_in,
            context.started.elapsed(),
            &context.progress.counts,
        )
        .traced();
}
