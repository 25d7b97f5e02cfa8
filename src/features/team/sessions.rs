use std::time::Duration;

use anyhow::Result;

use crate::analysis::gist;
use crate::config::Opt;
use crate::event::{EventKind, Outcome};
use crate::features::api::session_state;
use crate::features::api::subagents::{self, Member};
use crate::features::{Context, Feature, Group, Role};
use crate::store::team::sessions::{Presence, short_id};
use crate::system::text::display;

pub static FEATURE: Feature = Feature {
    name: "SESSIONS",
    group: Group::Team,
    role: Role::Reporter,
    summary: "Lists running sessions for `hooksmith sessions`",
    details: "Registers each session with its project, branch, machine, model and state. A session that starts beside others\n\
              in the same project is told so. See [teams.md](teams.md).",
    events: &[
        EventKind::SessionStart,
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Notification,
        EventKind::SubagentStart,
        EventKind::SubagentStop,
        EventKind::Stop,
        EventKind::StopFailure,
        EventKind::Interrupt,
        EventKind::SessionEnd,
    ],
    options: &[&EXPIRY.spec],
    run,
    ..Feature::DEFAULT
};

static EXPIRY: Opt<u64> = Opt::number(
    "sessions.expiry_seconds",
    1800,
    1..=604_800,
    "A silent session is dropped after this, unless its process can be seen",
)
.harmless();

const FILE: &str = "presence.v1.json";
/// This file exists while the session has yet to be told of sessions on other machines.
const UNTOLD_FILE: &str = "neighbours-untold.v1";
const REFRESH_SECONDS: u64 = 60;
const MAX_NAMED: usize = 3;

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let team = context.session.team()?;
    let files = context.session.files()?;
    let Some(id) = event.session() else { return Ok(Outcome::silent()) };
    if event.kind == EventKind::SessionEnd {
        return files.forget(FILE).and_then(|()| team.leave(id)).map(|()| Outcome::silent());
    }
    let expiry = context.options.get(&EXPIRY);
    let members = matches!(event.kind, EventKind::SubagentStart | EventKind::SubagentStop)
        .then(|| files.update(subagents::FILE, |members: &mut Vec<Member>| members.clone()))
        .transpose()?;
    let project = files.update(FILE, |presence: &mut Presence| {
        let before = presence.clone();
        let is_stale = context.now.duration_since(presence.seen).as_secs() >= REFRESH_SECONDS.min(expiry / 3) as i64;
        if presence.id.is_empty() || event.kind == EventKind::SessionStart {
            let started = if presence.id.is_empty() { context.now } else { presence.started };
            let folder = context.workspace.project.to_string_lossy().into();
            let process = context.host.process();
            *presence = Presence {
                id: id.to_owned(),
                client: context.agent.name().to_owned(),
                project: context.workspace.key(),
                folder,
                machine: team.machine(),
                process,
                started,
                ..before.clone()
            };
        }
        if is_stale || event.kind == EventKind::Stop {
            presence.branch = context.branch();
        }
        presence.state = session_state::after(context).unwrap_or(presence.state);
        if let Some(model) = event
            .model
            .as_deref()
            .filter(|model| event.subagent().is_none() && presence.model.as_deref() != Some(model))
        {
            presence.model = Some(gist::of(model, 60));
        }
        if let Some(members) = members {
            presence.agents = members.into_iter().map(|member| member.agent).collect();
        }
        if is_stale || *presence != before || event.kind == EventKind::SessionStart {
            presence.seen = context.now;
            team.announce(presence, Duration::from_secs(expiry))?;
        }
        anyhow::Ok(presence.project.clone())
    })??;
    let is_the_start = event.kind == EventKind::SessionStart;
    let is_catching_up = || {
        matches!(event.kind, EventKind::UserPromptSubmit | EventKind::PreToolUse)
            && event.subagent().is_none()
            && team.has_redis()
            && files.has(UNTOLD_FILE)
            && team.is_current()
    };
    if context.pause.is_some() || !(is_the_start || is_catching_up()) {
        return Ok(Outcome::silent());
    }
    if is_the_start && context.store.is_due("team-swept", std::time::SystemTime::now()) {
        team.sweep()?;
    }
    let mut others = team.sessions()?;
    others.retain(|other| other.id != id && other.project == project);
    let machine = team.machine();
    if !team.is_current() {
        // Sessions that a stale mirror shows on other machines may have ended.
        others.retain(|other| other.machine == machine);
        files.update(UNTOLD_FILE, |is_untold: &mut bool| *is_untold = true)?;
    } else if team.has_redis() {
        files.forget(UNTOLD_FILE)?;
    }
    let is_news = others.iter().any(|other| is_the_start || other.machine != machine);
    Ok(if is_news { Outcome::silent().tell_model(describe(context, &machine, &others)) } else { Outcome::silent() })
}

fn describe(context: &Context, machine: &str, others: &[Presence]) -> String {
    let name = |other: &Presence| {
        let place = if other.machine != machine {
            &other.machine
        } else if *other.folder == *context.workspace.project.to_string_lossy() {
            "this folder"
        } else {
            "another folder"
        };
        gist::of(&format!("{} ({}, {place})", short_id(&other.id), other.branch.as_deref().unwrap_or("no branch")), 90)
    };
    let named = others.iter().take(MAX_NAMED).map(name).collect::<Vec<_>>().join(", ");
    format!(
        "{} in this project too: {named}{}",
        display::count(others.len(), "other session"),
        if others.len() > MAX_NAMED { ", …" } else { "." }
    )
}
