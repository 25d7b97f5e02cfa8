//! Asks a person, once for a session that changed something, how its work turned out.

use anyhow::Result;

use crate::config::Opt;
use crate::features::Context;
use crate::store::database::handoffs::Handoff;
use crate::system::text::{display, duration};

pub static ASKS: Opt<bool> =
    Opt::flag("handoff.ask_outcome", false, "Invite you to mark how a session that changed files turned out")
        .harmless();

const NOTICE: &str = "mark the outcome";
/// This file is among an ended session's files until its invitation has been shown.
const UNSHOWN_FILE: &str = "invitation-unshown.v1";
const MAX_HANDOFFS_READ: usize = 10;
const FORGOTTEN_AFTER_SECONDS: i64 = 7 * 86_400;

fn is_wanted(context: &Context) -> bool {
    context.options.get(&ASKS) && context.host.is_attended()
}

/// Invites the user as the session ends. Call it after the handoff has been saved.
pub fn at_the_end(context: &Context, session: &str) -> Result<()> {
    let files = context.session.files()?;
    if !is_wanted(context) || files.was_told(NOTICE)? {
        return Ok(());
    }
    let newest =
        context.store.read(context.workspace.project, |project| project.handoffs(MAX_HANDOFFS_READ, |_| true))?;
    let is_open =
        |handoff: &&Handoff| handoff.source == session && handoff.outcome.is_none() && !handoff.body.files.is_empty();
    let Some(handoff) = newest.iter().find(is_open) else { return Ok(()) };
    let line = format!("How did this session's work turn out? Mark it with: hooksmith handoff mark {}", handoff.id);
    if context.host.say_on_leaving(&context.event, &line) {
        files.is_first_time(NOTICE).map(drop)
    } else {
        files.update(UNSHOWN_FILE, |is_unshown: &mut bool| *is_unshown = true)
    }
}

/// The invitation for an earlier session that ended where nothing could be shown, as at `/clear`. Of several, only the
/// last is asked about.
pub fn at_a_start(context: &Context) -> Result<Option<String>> {
    if !is_wanted(context) {
        return Ok(None);
    }
    // A session that is resumed isn't over.
    context.session.files()?.forget(UNSHOWN_FILE)?;
    let mut chosen = None;
    for handoff in
        context.store.read(context.workspace.project, |project| project.handoffs(MAX_HANDOFFS_READ, |_| true))?
    {
        let files = context.store.session(Some(&handoff.source))?;
        let age = context.now.duration_since(handoff.time).as_secs();
        if !files.has(UNSHOWN_FILE) {
            continue;
        }
        files.forget(UNSHOWN_FILE)?;
        if chosen.is_none()
            && handoff.outcome.is_none()
            && age < FORGOTTEN_AFTER_SECONDS
            && files.is_first_time(NOTICE)?
        {
            let goal = display::fit(&handoff.body.goal, 60);
            let age = duration::short(age);
            chosen = Some(format!(
                "How did \"{goal}\" ({age} ago) turn out? Mark it with `hooksmith handoff mark {}`.",
                handoff.id
            ));
        }
    }
    Ok(chosen)
}
