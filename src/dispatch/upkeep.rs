//! hooksmith's own bookkeeping around an event. A store that can't be written is `doctor`'s to report.

use std::time::SystemTime;

use anyhow::Result;

use super::contain;
use crate::config::{CATCH_FAILING_OUTPUT, variables};
use crate::event::{Agent, EventKind};
use crate::features::Context;
use crate::store::team;
use crate::system::environment::Environment;

/// An entry in another scope, the plugin or another agent's file has this very payload. An error must not cost the check, so it means no.
pub fn is_handled_by_a_twin(
    environment: &Environment,
    context: &Context,
    entry_s: &dyn Agent,
    mut payload: Vec<u8>,
) -> bool {
    let plugin = environment.variable_os("CLAUDE_PLUGIN_ROOT").unwrap_or_default().as_encoded_bytes();
    let entry = [environment.started_as().as_os_str().as_encoded_bytes(), entry_s.name().as_bytes(), plugin].concat();
    // An agent that runs its hooks in turn gives each its own time.
    if let Some(fields) = context.event.native.as_object().filter(|fields| fields.contains_key("timestamp")) {
        payload = fields
            .iter()
            .filter(|(name, _)| *name != "timestamp")
            .flat_map(|(_, value)| value.to_string().into_bytes())
            .collect();
    }
    context.event.kind.is_hook()
        && !payload.is_empty()
        && !context.store.claim(&payload, &entry, context.now).unwrap_or(true)
}

pub fn before(environment: &Environment, context: &Context) {
    // `doctor` shows these as the sign that Claude Code runs us.
    if context.agent.name() == crate::agents::DEFAULT.name() {
        let _ = context.store.note_fired(context.event.kind, SystemTime::now());
    }
    if let Some(folder) = context.event.file.as_ref().filter(|_| context.event.kind == EventKind::DirectoryAdded) {
        let _ = context.session.add_folder(folder);
    }
    if context.event.kind != EventKind::SessionStart {
        return;
    }
    let _ = context.store.prune_sessions(SystemTime::now());
    // The trap is set whatever is switched on, so that a switch works in a running session.
    if let Some(session) = context.event.session().filter(|_| context.options.get(&CATCH_FAILING_OUTPUT))
        && let Err(error) =
            context.host.catch_failing_output(session, &variables::impersonal(context.options.keys, environment))
    {
        contain::note_failure(context, "exit trap", &error);
    }
}

/// Starts the job that talks to a distant Redis, unless it runs.
fn keep_the_team_in_step(context: &Context) -> Result<()> {
    let (session, has_ended) =
        (context.event.session().unwrap_or_default(), context.event.kind == EventKind::SessionEnd);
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
    let _ = context.store.note_usage(
        context.now,
        context.agent.name(),
        context.started_in,
        context.started.elapsed(),
        &context.progress.counts,
    );
}
