//! What works in which agent, from what each says of itself.

use super::spec::Layout;
use crate::event::Agent;
use crate::event::EventKind::{PostToolUse, PreToolUse, SessionStart, Stop, UserPromptSubmit};

type Cell = fn(&dyn Agent, Option<&Layout>) -> &'static str;

fn yes(is_so: bool) -> &'static str {
    if is_so { "yes" } else { "no" }
}

const ROWS: [(&str, Cell); 12] = [
    ("Guards, rules and checkpoints", |agent, _| yes(agent.abilities(PreToolUse).deny)),
    ("Questions", |agent, _| if agent.abilities(PreToolUse).ask { "yes" } else { "by approve" }),
    ("Rules that allow", |agent, _| yes(agent.abilities(PreToolUse).allow)),
    ("Redaction and shortening", |agent, _| yes(agent.abilities(PostToolUse).new_output)),
    ("Session context, and handoffs received", |agent, _| yes(agent.abilities(SessionStart).context)),
    ("Handoffs left", |_, layout| yes(layout.is_none_or(|own| own.has_transcripts))),
    ("Recall at a prompt", |agent, _| yes(agent.abilities(UserPromptSubmit).context)),
    ("Code feedback", |agent, _| yes(agent.abilities(PostToolUse).context)),
    ("Stop gate", |agent, _| yes(agent.abilities(Stop).deny)),
    ("Messages to you", |agent, _| yes(agent.abilities(SessionStart).message)),
    ("Status line", |_, layout| yes(layout.is_none_or(|own| own.status_line_file.is_some()))),
    ("Tested with", |_, layout| layout.map_or("2.1.353", |own| own.tested_with.unwrap_or("not run"))),
];

/// The first row has the agents' titles.
pub fn rows() -> Vec<Vec<&'static str>> {
    let layout = |agent: &dyn Agent| super::OTHERS.iter().copied().find(|layout| layout.agent.name() == agent.name());
    let row = |(name, cell): &(&'static str, Cell)| {
        [*name].into_iter().chain(super::ALL.iter().map(|agent| cell(*agent, layout(*agent)))).collect()
    };
    [[""].into_iter().chain(super::ALL.iter().map(|agent| agent.title())).collect()]
        .into_iter()
        .chain(ROWS.iter().map(row))
        .collect()
}

#[test]
fn the_manual_has_this_table() {
    let lines: Vec<String> = rows().iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    let table = format!("{}{}|\n{}", lines[0], "|---".repeat(1 + super::ALL.len()), lines[1..].concat());
    assert!(include_str!("../../docs/agents.md").contains(&table), "put this into docs/agents.md:\n{table}");
}
