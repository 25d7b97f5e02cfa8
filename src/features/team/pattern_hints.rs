use anyhow::Result;

use crate::analysis::patterns::{self, Pattern};
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::api::subagents;
use crate::features::{Context, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "PATTERN_HINTS",
    group: Group::Team,
    master: Some("AGENT_ROLES"),
    summary: "Sets up the jury or swarm that you ask for",
    details: "When a prompt asks for agents as a jury, swarm, pipeline, hierarchy or map-reduce, the model is told how that goes,\n\
              and the agents that it starts before your next prompt get the pattern's role. A prompt that only mentions one of\n\
              those words gets nothing. See [teams.md](teams.md#asking-for-a-pattern).",
    events: &[EventKind::UserPromptSubmit],
    run,
    ..Feature::DEFAULT
};

/// Its role's name, what people call it, and the parent's part in it.
fn describe(pattern: Pattern) -> (&'static str, &'static str, &'static str) {
    match pattern {
        Pattern::Jury => (
            "jury",
            "jury",
            "Start the jurors together, three unless the user says otherwise, each with the same question and none of your own \
             opinion. Report the votes, and any dissent.",
        ),
        Pattern::Swarm => {
            ("swarm", "swarm", "Start the agents together, each on its own part of the task, and join what they find.")
        }
        Pattern::Pipeline => (
            "pipeline",
            "pipeline",
            "Start one agent for each stage, each only when the one before has ended, and pass on what it needs of that result.",
        ),
        Pattern::Hierarchy => (
            "hierarchical",
            "hierarchy",
            "You coordinate: split the task into subtasks that don't overlap, give each to an agent, and join their results.",
        ),
        Pattern::MapReduce => (
            "map_reduce",
            "map-reduce",
            "Split the input into shares, start an agent on each with the same instructions, and merge their results yourself.",
        ),
    }
}

fn run(context: &Context) -> Result<Outcome> {
    let can_give_roles =
        context.event.subagent().is_none() && context.agent.abilities(EventKind::SubagentStart).context;
    let Some(pattern) = context.event.typed_prompt().filter(|_| can_give_roles).and_then(patterns::asked_for) else {
        return Ok(Outcome::silent());
    };
    let (role, name, advice) = describe(pattern);
    // AGENT_ROLES, which runs first, removes this at the next request.
    context.session.files()?.update(subagents::ASKED_FILE, |asked: &mut String| role.clone_into(asked))?;
    Ok(Outcome::silent()
        .tell_model(format!("This asks for a {name} of agents. {advice} Each is told its role as it starts."))
        .tell_user(format!("agents started for this request get the {name} role."))
        .because(RuleMatch::of_rule(role)))
}
