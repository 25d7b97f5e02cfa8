mod digest;
mod ledger;
mod meaning;
mod recall;
mod search;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::analysis::finding::Finding;
use crate::config::Opt;
use crate::event::{EventKind, Outcome, Start};
use crate::features::{Context, DoctorContext, Feature, Group};
use crate::store::database::memories::Memory;

pub static FEATURE: Feature = Feature {
    name: "MEMORY",
    group: Group::Context,
    summary: "Recalls earlier sessions that bear on a prompt",
    details: "Keeps a digest of each session and each finished agent, and offers up to three when a session starts or a prompt\n\
              is plainly about the same thing: by its words, or with a model by its meaning. See [memory.md](memory.md#memories).",
    events: &[
        EventKind::SessionStart,
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Stop,
        EventKind::SubagentStop,
        EventKind::SessionEnd,
    ],
    starts_an_agent: true,
    program: Some(&SUMMARISER.spec),
    options: &[&MAX_RECALLED.spec, &SUMMARISER.spec],
    run,
    check,
    job,
    ..Feature::DEFAULT
};

static MAX_RECALLED: Opt<u64> =
    Opt::number("memory.max_recalled", 3, 0..=10, "The most memories offered at once").harmless();
static SUMMARISER: Opt<Vec<&str>> = Opt::list(
    "memory.summariser",
    &[],
    |_| Ok(()),
    "A program and its arguments, to rewrite a session's digest when it ends",
);

#[derive(Serialize, Deserialize)]
enum Work {
    Summarise(Memory),
    Index,
    Recall(Vec<String>),
}

impl Work {
    fn start(&self, context: &Context) -> Result<()> {
        context.start_job(FEATURE.name, json!(self))
    }
}

fn job(context: &Context, work: Value) -> Result<()> {
    match serde_json::from_value(work)? {
        Work::Summarise(memory) => digest::summarise(context, memory),
        Work::Recall(texts) => meaning::job(context, &texts),
        Work::Index => context.store.finish_indexing(context.workspace.project),
    }
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    Vec::from_iter(doctor.options.get(&SUMMARISER).first().and_then(|program| doctor.needs(FEATURE.name, program)))
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    let Some(session) = event.session() else { return Ok(Outcome::silent()) };
    match event.kind {
        EventKind::SessionStart if matches!(event.start, Some(Start::Resumed | Start::Compacted)) => {}
        EventKind::SessionStart => return recall::at_the_start(context),
        EventKind::UserPromptSubmit => {
            if let Some(prompt) = event.typed_prompt() {
                return recall::at_a_prompt(context, prompt);
            }
        }
        EventKind::PreToolUse | EventKind::PostToolUse | EventKind::PostToolUseFailure => {
            return recall::at_a_call(context);
        }
        EventKind::Stop => digest::save(context, digest::of(context, "session", session.to_owned())?)?,
        // Compaction runs as an agent without a type.
        EventKind::SubagentStop if event.subagent_kind.is_some() => digest::save(
            context,
            digest::of(context, "agent", format!("{session}/{}", event.subagent().unwrap_or_default()))?,
        )?,
        EventKind::SessionEnd if !context.options.get(&SUMMARISER).is_empty() => {
            digest::of(context, "session", session.to_owned())?
                .map_or(Ok(()), |memory| Work::Summarise(memory).start(context))?;
        }
        _ => {}
    }
    Ok(Outcome::silent())
}
