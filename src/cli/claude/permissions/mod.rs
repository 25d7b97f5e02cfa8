//! `hooksmith permissions`.

mod suggest;

use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use serde::Serialize;

use crate::agents;
use crate::cli::apply::{Change, Consent, Showing};
use crate::cli::output::{self, BOLD, DIM, PLAIN};
use crate::setup::claude::hooks::{Source, source};
use crate::setup::claude::permissions::lists::Lists;
use crate::setup::claude::permissions::{self, Finding, Kind};
use crate::system::environment::Environment;
use crate::system::text::display;

/// Of each kind. `--json` has them all.
const MAX_SHOWN: usize = 15;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith permissions\n  hooksmith permissions --fix\n  hooksmith permissions --suggest"
)]
pub struct Arguments {
    /// Remove the rules that change no decision, after showing the diff
    #[arg(long, conflicts_with = "suggest")]
    fix: bool,
    /// Propose narrow rules for the commands that you keep approving in this project
    #[arg(long)]
    suggest: bool,
    #[command(flatten)]
    consent: Consent,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct ReportJson<'a> {
    rules: usize,
    findings: &'a [Finding<'a>],
    /// The files that Claude Code doesn't load, so that none of their rules counts.
    unloaded: Vec<&'a Path>,
    removed: usize,
}

fn sources(environment: &Environment, project: &Path) -> Result<Vec<Rc<Source>>> {
    Ok(source::settings(environment, project, &[])?.into_iter().map(Rc::new).collect())
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let project = agents::project(environment)?;
    let sources = sources(environment, &project)?;
    let lists = Lists::of(environment, &project, &sources);
    let unloaded: Vec<&Path> =
        sources.iter().filter(|source| !source.loads()).map(|source| source.path.as_path()).collect();
    for file in &unloaded {
        output::note(&format!(
            "Claude Code ignores {}, and all its rules, denials too. `hooksmith doctor` says why.",
            display::path(file)
        ));
    }
    if arguments.suggest {
        return suggest::run(environment, &project, &lists, arguments.json);
    }
    let findings = permissions::check(&lists);
    let fixable = findings.iter().filter(|finding| finding.fixable).count();
    let is_fixed = arguments.fix && fix(environment, &project, &findings, arguments)?;
    if arguments.json {
        let removed = if is_fixed { fixable } else { 0 };
        return output::json(&ReportJson { rules: lists.entries.len(), findings: &findings, unloaded, removed });
    }
    let rules = display::count(lists.entries.len(), "rule");
    match findings.len() - fixable {
        0 if arguments.fix => {}
        left if arguments.fix => {
            say!("{} for you to decide; `hooksmith permissions` shows them.", display::count(left, "more finding"))
        }
        0 if fixable == 0 => say!("{rules}, and nothing to tidy."),
        _ => {
            findings.chunk_by(|one, next| one.kind == next.kind).for_each(|alike| print(environment, alike));
            match fixable {
                0 => say!("Of {rules}, none can go without your decision."),
                _ => say!("Of {rules}, {fixable} can go without changing any decision: hooksmith permissions --fix"),
            }
        }
    }
    Ok(())
}

fn fix(environment: &Environment, project: &Path, findings: &[Finding], arguments: &Arguments) -> Result<bool> {
    let scopes = findings.iter().filter(|finding| finding.fixable).filter_map(|finding| finding.entry.source.scope());
    let change = Change {
        showing: if arguments.json { Showing::DiffOnStderr } else { Showing::Diff },
        when_unchanged: "No rule can go without changing a decision.",
        when_done: "Removed.",
        ..Change::new("permissions --fix".to_owned(), scopes.max().unwrap_or_default(), arguments.consent)
    };
    change.apply_in(environment, project, |project| {
        permissions::plan_fix(&permissions::check(&Lists::of(environment, project, &sources(environment, project)?)))
    })
}

fn print(environment: &Environment, alike: &[Finding]) {
    let title = match alike[0].kind {
        Kind::Secret => "These seem to hold a secret",
        Kind::Ignored => "Claude Code ignores these, so they stop nothing",
        Kind::AnyCode => "These let the agent run any code unasked",
        Kind::Dead => "These allow nothing",
        Kind::Repeated => "These are repeated",
        Kind::Covered => "These are covered by a wider rule",
    };
    say!("{}", output::paint(BOLD, &format!("{title} ({})", alike.len())));
    let row = |finding: &Finding| {
        let place = format!("{}:{}", output::short_path(environment, finding.file), finding.line.unwrap_or(1));
        vec![
            (DIM, format!("  {place}")),
            (PLAIN, display::fit_both_ends(&finding.rule, 70)),
            (DIM, display::fit_both_ends(&finding.detail, 130)),
        ]
    };
    output::table(&alike.iter().take(MAX_SHOWN).map(row).collect::<Vec<_>>());
    if alike.len() > MAX_SHOWN {
        say!("  and {} more; `--json` has them all", alike.len() - MAX_SHOWN);
    }
    say!("");
}
