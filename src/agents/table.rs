//! What works in which agent, from what each says of itself.

use super::spec::AgentSpec;
use crate::event::EventKind::{PostToolUse, PreToolUse, SessionStart, Stop, UserPromptSubmit};

type Cell = fn(&AgentSpec) -> &'static str;

fn yes(is_so: bool) -> &'static str {
    if is_so { "yes" } else { "no" }
}

const ROWS: [(&str, Cell); 12] = [
    ("Guards, rules and checkpoints", |spec| yes(spec.agent.abilities(PreToolUse).deny)),
    ("Questions", |spec| if spec.agent.abilities(PreToolUse).ask { "yes" } else { "by approve" }),
    ("Rules that allow", |spec| yes(spec.agent.abilities(PreToolUse).allow)),
    ("Redaction and shortening", |spec| if spec.replaces_any_output { "yes" } else { "MCP only" }),
    ("Session context, and handoffs received", |spec| yes(spec.agent.abilities(SessionStart).context)),
    ("Handoffs left", |spec| yes(spec.has_transcripts)),
    ("Recall at a prompt", |spec| yes(spec.agent.abilities(UserPromptSubmit).context)),
    ("Code feedback", |spec| yes(spec.agent.abilities(PostToolUse).context)),
    ("Stop gate", |spec| yes(spec.agent.abilities(Stop).deny)),
    ("Messages to you", |spec| yes(spec.agent.abilities(SessionStart).message)),
    ("Status line", |spec| yes(spec.has_a_status_line())),
    ("Tested with", |spec| spec.tested_with.unwrap_or("not run")),
];

/// The first row has the agents' titles.
pub fn rows() -> Vec<Vec<&'static str>> {
    let row =
        |name: &'static str, cell: Cell| [name].into_iter().chain(super::ALL.iter().map(|spec| cell(spec))).collect();
    let titles = row("", |spec| spec.agent.title());
    [titles].into_iter().chain(ROWS.iter().map(|(name, cell)| row(name, *cell))).collect()
}

#[test]
fn the_manual_has_this_table() {
    let lines: Vec<String> = rows().iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    let table = format!("{}{}|\n{}", lines[0], "|---".repeat(1 + super::ALL.len()), lines[1..].concat());
    assert!(include_str!("../../docs/agents.md").contains(&table), "put this into docs/agents.md:\n{table}");
}
