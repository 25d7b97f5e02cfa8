//! The question before `doctor --live`, and the table after it.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::apply::Consent;
use super::output::{self, Cell, DIM, GREEN, PLAIN, RED, YELLOW};
use super::prompt;
use crate::analysis::finding::Finding;
use crate::setup::live::observed::{Observation, Verdict};
use crate::system::text::display;

pub struct LiveRun {
    /// The table's heading.
    pub title: String,
    pub findings: Vec<Finding>,
    /// One for each hook.
    pub json: Vec<Value>,
    /// Empty if no hook was looked at.
    pub rows: Vec<Vec<Cell>>,
}

/// Lists the hooks that are about to run, and asks. False in a dry run.
pub fn agree(client: &Path, hooks: impl Iterator<Item = String>, consent: Consent) -> Result<bool> {
    let mut aside = anstream::stderr();
    let client = output::paint(PLAIN, &client.to_string_lossy());
    writeln!(aside, "This starts {client} with a scripted model, and runs these hooks for real:")?;
    for hook in hooks {
        writeln!(aside, "  {}", output::paint(PLAIN, &hook))?;
    }
    if consent.dry_run {
        output::note("That was a dry run: nothing was started.");
        return Ok(false);
    }
    ensure!(
        consent.yes || prompt::is_interactive(),
        "there is no terminal to ask on, so nothing was run; add `--yes` to go ahead"
    );
    ensure!(consent.yes || prompt::confirm("Run them?")?, "cancelled; nothing was run");
    writeln!(aside)?;
    Ok(true)
}

/// `first` is the title of the column that tells the hooks apart.
pub fn with_titles(first: &str, mut rows: Vec<Vec<Cell>>) -> Vec<Vec<Cell>> {
    if !rows.is_empty() {
        let titles = [&format!("  {first}"), "Event", "Result", "Fired", "Exit", "Output", "Time", "Hook"];
        rows.insert(0, titles.map(|title| (DIM, title.to_owned())).to_vec());
    }
    rows
}

pub fn rows(label: &str, event: &str, summary: &str, observed: &Observation) -> Vec<Vec<Cell>> {
    let result = match observed.verdict {
        Verdict::Works => (GREEN, "works"),
        Verdict::Blocks => (YELLOW, "blocks"),
        Verdict::Broken => (RED, "broken"),
        Verdict::Unguarded => (YELLOW, "unguarded"),
        Verdict::NotReached => (DIM, "not reached"),
        Verdict::NotTried => (DIM, "not tried"),
    };
    let cell = |text: Option<String>| (PLAIN, text.unwrap_or_else(|| "-".to_owned()));
    let main = vec![
        (PLAIN, format!("  {label}")),
        (PLAIN, event.to_owned()),
        (result.0, result.1.to_owned()),
        (PLAIN, if observed.fired { format!("{}×", observed.runs) } else { "no".to_owned() }),
        cell(observed.exit_code.map(|code| code.to_string())),
        cell(observed.output_valid.map(|is_valid| if is_valid { "valid" } else { "invalid" }.to_owned())),
        cell(observed.duration_ms.map(|time| format!("{time:.0} ms"))),
        (PLAIN, display::fit(summary, 50)),
    ];
    let is_worth_saying = !observed.detail.is_empty() && !observed.detail.starts_with("no objection, and");
    [main].into_iter().chain(is_worth_saying.then(|| vec![(DIM, format!("          {}", observed.detail))])).collect()
}
