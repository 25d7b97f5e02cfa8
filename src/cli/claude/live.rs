//! `doctor --live`: asks, has the real client run the hooks, and presents what it did.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::Serialize;

use super::hooks::{self, HookJson};
use crate::analysis::finding::Finding;
use crate::cli::apply::Consent;
use crate::cli::output::{self, Cell, DIM, GREEN, PLAIN, RED, YELLOW};
use crate::cli::prompt;
use crate::setup::claude::doctor::live::{self, Observed, Verdict};
use crate::setup::claude::doctor::{self, Report};
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(clap::Args)]
pub struct RecordArguments {
    folder: PathBuf,
}

pub fn record(arguments: &RecordArguments) -> Result<()> {
    live::recorder::record(&arguments.folder, std::io::stdin().lock())
}

pub struct LiveRun {
    pub findings: Vec<Finding>,
    /// A list of `ObservedJson`.
    pub json: serde_json::Value,
    /// Empty if no hook was looked at.
    pub table: Vec<Vec<Cell>>,
}

#[derive(Serialize)]
struct ObservedJson<'a> {
    #[serde(flatten)]
    hook: HookJson<'a>,
    #[serde(flatten)]
    observed: &'a Observed<'a>,
}

pub fn run(environment: &Environment, project: &Path, consent: Consent) -> Result<LiveRun> {
    let report = doctor::examine(environment, project, &[])?;
    let observed = observe(environment, project, &report, consent)?;
    let described: Vec<ObservedJson> =
        observed.iter().map(|observed| ObservedJson { hook: hooks::describe(observed.hook), observed }).collect();
    let mut table: Vec<Vec<Cell>> = observed.iter().flat_map(row).collect();
    if !table.is_empty() {
        let titles = ["  ID", "Event", "Result", "Fired", "Exit", "Output", "Time", "Hook"];
        table.insert(0, titles.map(|title| (DIM, title.to_owned())).to_vec());
    }
    let findings = observed.iter().filter_map(Observed::finding).collect();
    Ok(LiveRun { findings, json: serde_json::to_value(described)?, table })
}

fn observe<'a>(
    environment: &Environment,
    project: &Path,
    report: &'a Report,
    consent: Consent,
) -> Result<Vec<Observed<'a>>> {
    let client = live::client(environment, report)?;
    let candidates = live::candidates(report);
    let mut aside = anstream::stderr();
    if candidates.is_empty() {
        output::note("Claude Code would run no hook here, so it is not started.");
    } else {
        writeln!(
            aside,
            "This starts {} with a scripted model, and runs these hooks for real:",
            output::paint(PLAIN, &client.to_string_lossy())
        )?;
        for hook in candidates {
            writeln!(
                aside,
                "{}",
                output::paint(PLAIN, &format!("  {} ({}): {}", hook.key, hook.source.origin, hook.summary()))
            )?;
        }
        if consent.dry_run {
            return Ok(Vec::new());
        }
        ensure!(
            consent.yes || prompt::is_interactive(),
            "there is no terminal to ask on, so nothing was run; add `--yes` to go ahead"
        );
        ensure!(consent.yes || prompt::confirm("Run them?")?, "cancelled; nothing was run");
        writeln!(aside)?;
    }
    live::run(environment, project, &client, report)
}

fn row(observed: &Observed) -> Vec<Vec<Cell>> {
    let result = match observed.verdict {
        Verdict::Works => (GREEN, "works"),
        Verdict::Blocks => (YELLOW, "blocks"),
        Verdict::Broken => (RED, "broken"),
        Verdict::NotReached => (DIM, "not reached"),
        Verdict::NotTried => (DIM, "not tried"),
    };
    let cell = |text: Option<String>| (PLAIN, text.unwrap_or_else(|| "-".to_owned()));
    let main = vec![
        (PLAIN, format!("  {}", observed.hook.id)),
        (PLAIN, observed.hook.key.clone()),
        (result.0, result.1.to_owned()),
        (PLAIN, if observed.fired { format!("{}×", observed.runs) } else { "no".to_owned() }),
        cell(observed.exit_code.map(|code| code.to_string())),
        cell(observed.output_valid.map(|is_valid| if is_valid { "valid" } else { "invalid" }.to_owned())),
        cell(observed.duration_ms.map(|time| format!("{time:.0} ms"))),
        (PLAIN, display::fit(&observed.hook.summary(), 50)),
    ];
    let is_worth_saying = !observed.detail.starts_with("no objection, and");
    [main].into_iter().chain(is_worth_saying.then(|| vec![(DIM, format!("          {}", observed.detail))])).collect()
}
