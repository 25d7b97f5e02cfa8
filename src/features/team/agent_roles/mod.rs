mod members;
mod results;
mod roles;

use anyhow::Result;

use crate::analysis::finding::Finding;
use crate::config::Opt;
use crate::event::Start;
use crate::event::call::Action;
use crate::event::{EventKind, Outcome};
use crate::features::api::subagents;
use crate::features::{Context, DoctorContext, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "AGENT_ROLES",
    group: Group::Team,
    summary: "Gives agents their roles, and gathers results",
    details: "Records agents for `hooksmith sessions`. An agent with a role gets that role's text, and when the last of a group\n\
              ends its parent is told once, with each result or vote. With no role it says nothing. See [teams.md](teams.md#roles).",
    events: &[
        EventKind::SessionStart,
        EventKind::SubagentStart,
        EventKind::SubagentStop,
        EventKind::PostToolUse,
        EventKind::UserPromptSubmit,
        EventKind::Stop,
    ],
    options: &[&PATTERN.spec, &ROLE.spec, &BY_TYPE.spec],
    run,
    check,
    ..Feature::DEFAULT
};

static PATTERN: Opt<&str> = Opt::text(
    "agent_roles.pattern",
    "",
    |_| Ok(()),
    "For every agent: swarm, jury, pipeline, hierarchical, map_reduce, or your own",
)
.harmless();
static ROLE: Opt<&str> = Opt::text(
    "agent_roles.role",
    "",
    |_| Ok(()),
    "A part within it, such as coordinator or reducer. The session itself gets it too",
)
.harmless();
static BY_TYPE: Opt<Vec<&str>> =
    Opt::list("agent_roles.by_type", &[], check_pair, "`AGENT_TYPE=ROLE`, such as `code-reviewer=jury`").harmless();

fn check_pair(text: &str) -> Result<(), String> {
    text.split_once('=').map(drop).ok_or_else(|| "write it as AGENT_TYPE=ROLE".to_owned())
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let named = doctor
        .options
        .get(&BY_TYPE)
        .into_iter()
        .filter_map(|pair| Some(pair.split_once('=')?.1.trim()))
        .chain([doctor.options.get(&PATTERN)]);
    let folders = doctor.host.folders();
    let project_folder =
        folders.last().map_or(doctor.project, |folder| folder.strip_prefix(doctor.project).unwrap_or(folder));
    let unknown = named.filter(|name| !name.is_empty() && roles::template(&folders, name).is_none());
    unknown
        .map(|name| {
            Finding::warning("feature-needs", format!("AGENT_ROLES has no text for the role `{name}`"))
                .fix(format!("write {}/roles/{name}.md", project_folder.display()))
        })
        .collect()
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let files = context.session.files()?;
    let said = match (event.kind, event.subagent().zip(event.subagent_kind.as_deref())) {
        (EventKind::SubagentStart, Some((id, kind))) => members::start(context, &files, id, kind)?,
        (EventKind::SubagentStop, Some((id, _))) => members::stop(context, &files, id).map(|()| None)?,
        (EventKind::SessionStart, None)
            if !context.options.get(&ROLE).is_empty() && event.start != Some(Start::Resumed) =>
        {
            roles::role_for(context, "", None).map(|(_, text)| roles::fill(context, &text, &[]))
        }
        (EventKind::Stop, None) => {
            members::end_silently(context, &files, |id| !event.runs_in_the_background(id)).map(|()| None)?
        }
        (EventKind::PostToolUse | EventKind::UserPromptSubmit, None) => {
            if let Ok(Action::StopTask(task)) = event.action() {
                members::end_silently(context, &files, |id| id == task)?;
            }
            if event.typed_prompt().is_some() {
                files.forget(subagents::ASKED_FILE)?;
            }
            results::report(context, &files)?
        }
        _ => None,
    };
    Ok(Outcome { context: Vec::from_iter(said), ..Outcome::silent() })
}
