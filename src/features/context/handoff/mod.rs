pub mod brief;
mod invitation;
pub mod yaml;

use anyhow::Result;

use crate::config::Opt;
use crate::event::Start;
use crate::event::{EventKind, Outcome};
use crate::features::api::conversation::Failure;
use crate::features::api::conversation::conclusions::Conclusion;

use crate::features::{Context, Feature, Group};
use crate::store::database::handoffs::{Body, Handoff};
use crate::store::database::waiting::Record;
use crate::system::text::{display, duration};
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "HANDOFF",
    group: Group::Context,
    summary: "Keeps the thread through a compaction",
    details: "Saves where the work stands before a compaction and at the end of a session, and gives it back after the\n\
              compaction. A new session hears only that there is one. With `ask_outcome`, as in the full profile, you are\n\
              invited to mark how a session that changed files turned out. See [memory.md](memory.md#handoffs).",
    events: &[
        EventKind::Stop,
        EventKind::SubagentStop,
        EventKind::PreCompact,
        EventKind::SessionStart,
        EventKind::SessionEnd,
    ],
    options: &[&POINTER_DAYS.spec, &invitation::ASKS.spec],
    run,
    ..Feature::DEFAULT
};

static POINTER_DAYS: Opt<u64> =
    Opt::number("handoff.pointer_days", 7, 0..=365, "A new session hears of a handoff up to this old").harmless();

const AGENTS_FILE: &str = "agents-changes.v1.json";
/// A copy of what was last saved, for when the store is busy.
const LATEST_FILE: &str = "handoff.v1.json";
const MAX_AGENTS_FILES: usize = 40;
const MAX_CANDIDATES: usize = 200;

fn run(context: &Context) -> Result<Outcome> {
    if context.event.kind == EventKind::SubagentStop {
        return keep_changes_of_agent(context).map(|()| Outcome::silent());
    }
    // An agent that compacts has a thread of its own, which is not the session's.
    let Some(session) = context.event.session().filter(|_| context.event.subagent().is_none()) else {
        return Ok(Outcome::silent());
    };
    let said = match context.event.kind {
        // Reading the transcript at each stop leaves little to read when the handoff is saved.
        EventKind::Stop => context.conversation().map(|_| None)?,
        EventKind::SessionStart if context.event.start == Some(Start::Compacted) => {
            latest(context, session)?.as_ref().map(brief::for_the_model)
        }
        EventKind::SessionStart if context.event.start == Some(Start::Resumed) => None,
        EventKind::SessionStart => pointer(context, session)?,
        EventKind::SessionEnd => {
            save(context, session).and_then(|()| invitation::at_the_end(context, session)).map(|()| None)?
        }
        _ => save(context, session).map(|()| None)?,
    };
    let has_begun = context.event.kind == EventKind::SessionStart && context.event.start != Some(Start::Compacted);
    let invited = if has_begun { invitation::at_a_start(context)? } else { None };
    Ok(Outcome { context: Vec::from_iter(said), messages: Vec::from_iter(invited), ..Outcome::silent() })
}

/// Records the files that a subagent changed, since they are not in the session's own transcript.
fn keep_changes_of_agent(context: &Context) -> Result<()> {
    let changed = &context.conversation()?.files;
    if changed.is_empty() {
        return Ok(());
    }
    context.session.files()?.update(AGENTS_FILE, |files: &mut Vec<String>| {
        files.retain(|file| !changed.contains(file));
        files.extend(changed.iter().cloned());
        files.drain(..files.len().saturating_sub(MAX_AGENTS_FILES));
    })
}

fn described(Failure { call, error, passed_since, is_edited_since, .. }: &Failure) -> String {
    let since = passed_since.as_ref().map(|run| format!(" ({run} has passed since)"));
    let since = since.or(is_edited_since.then(|| " (not run again after later edits)".to_owned()));
    format!("`{}`: {error}{}", call.text, since.unwrap_or_default())
}

/// The session's own handoff. Its ID is 0 if the store doesn't have it yet.
fn latest(context: &Context, session: &str) -> Result<Option<Handoff>> {
    let is_its_own = |handoff: &Handoff| handoff.source == session;
    let stored = context.store.read(context.workspace.project, |project| Ok(project.handoffs(1, is_its_own)?.pop()));
    match context.session.files()?.read::<Handoff>(LATEST_FILE) {
        Some(copy) => Ok(stored.traced().ok().flatten().filter(|stored| stored.body == copy.body).or(Some(copy))),
        None => stored,
    }
}

/// For a turn that is cut short. Returns the handoff's ID, if there was anything to save.
pub fn save_now(context: &Context, session: &str) -> Result<Option<i64>> {
    save(context, session)?;
    Ok(latest(context, session)?.map(|handoff| handoff.id).filter(|id| *id > 0))
}

fn save(context: &Context, session: &str) -> Result<()> {
    let conversation = context.conversation()?;
    if conversation.requests.goal.is_empty()
        || (conversation.is_trivial() && context.event.kind == EventKind::SessionEnd)
    {
        return Ok(());
    }
    let mut files = context.session.files()?.update(AGENTS_FILE, |files: &mut Vec<String>| files.clone())?;
    files.retain(|file| !conversation.files.contains(file));
    files.extend(conversation.files.iter().cloned());
    let failures = conversation.unresolved().filter(|failure| failure.is_of_a_check()).map(described).collect();
    let body = Body {
        goal: conversation.requests.goal.clone(),
        is_goal_a_guess: !conversation.requests.is_sure_of_the_goal(),
        requests: conversation.requests.later.clone().into(),
        earlier_requests: conversation.requests.earlier.clone().into(),
        is_scripted: context.is_unattended(),
        todos: conversation.todos.iter().map(|(_, text)| text.clone()).collect(),
        files,
        failures,
        last_reply: conversation.last_reply.clone(),
        is_unanswered: conversation.is_unanswered,
        decisions: conversation.conclusions(Conclusion::Decision),
        worked: conversation.conclusions(Conclusion::Fix),
        dead_ends: conversation.conclusions(Conclusion::DeadEnd),
        ..Body::default()
    };
    let handoff =
        Handoff { id: 0, source: session.to_owned(), time: context.now, branch: context.branch(), outcome: None, body };
    let _ = context.session.files()?.update(LATEST_FILE, |copy: &mut Handoff| copy.clone_from(&handoff)).traced();
    context.store.keep(context.workspace.project, Record::Handoff(Box::new(handoff)))
}

fn pointer(context: &Context, session: &str) -> Result<Option<String>> {
    let branch = context.branch();
    let age = |handoff: &Handoff| context.now.duration_since(handoff.time).as_secs();
    let mut recent = context.store.read(context.workspace.project, |project| {
        project.handoffs(MAX_CANDIDATES, |handoff| handoff.branch == branch && handoff.source != session)
    })?;
    recent.retain(|handoff| age(handoff) < context.options.get(&POINTER_DAYS) as i64 * 86_400);
    // Work that has succeeded closes all that came before it.
    let closed =
        recent.iter().position(|handoff| handoff.outcome.as_deref() == Some("SUCCEEDED") && handoff.body.holds_work());
    let open = recent[..closed.unwrap_or(recent.len())]
        .iter()
        .filter(|handoff| handoff.outcome.as_deref() != Some("SUCCEEDED"));
    // Neither a passing question nor a script's run takes the place of a person's work.
    let chosen = open.min_by_key(|handoff| (handoff.body.is_scripted, !handoff.body.holds_work()));
    Ok(chosen.map(|handoff| {
        let goal = display::fit_both_ends(&handoff.body.goal, 80);
        let age = duration::short(age(handoff));
        format!(
            "If this continues earlier work (\"{goal}\", {age} ago), `hooksmith handoff show {}` has its handoff.",
            handoff.id
        )
    }))
}
