use std::process::ExitCode;

use anyhow::Result;
use jiff::Timestamp;
use serde::Serialize;

use super::apply::{Change, Consent, Showing};
use super::findings;
use super::live;
use super::output::{self, BOLD, DIM, OrderedMap, PLAIN};
use crate::agents;
use crate::analysis::finding::{Finding, Severity};
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::doctor::{self, Report};
use crate::setup::install::diagnosis::ExaminedFile;
use crate::setup::install::installer::Installer;
use crate::setup::journal::Plan;
use crate::setup::self_check;
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(clap::Args)]
#[command(
    after_help = "Exits with 1 if it finds an error. Without --fix and --live it runs no hook and changes none of your files.\n\nExamples:\n  hooksmith doctor\n  hooksmith doctor --fix --dry-run\n  hooksmith doctor --live"
)]
pub struct Arguments {
    /// Repair what has one right answer, after showing the diff
    #[arg(long)]
    fix: bool,
    /// Repair only this scope's file
    #[arg(long, value_parser = super::apply::unmanaged_scope(), ignore_case = true, requires = "fix")]
    scope: Option<Scope>,
    /// Have the agent's own client run your hooks, against a scripted model that costs nothing
    #[arg(long)]
    live: bool,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    agent: super::agent_choice::AgentChoice,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct DoctorJson<'a> {
    findings: &'a [Finding],
    files: &'a [ExaminedFile],
    last_fired: OrderedMap<&'static str, Option<Timestamp>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    live: Option<Vec<&'a serde_json::Value>>,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    let project = agents::project(environment)?;
    let installers = arguments.agent.to_report(environment, &project);
    if arguments.fix {
        repair(environment, &installers, arguments)?;
    }
    let mut report = doctor::examine(&installers)?;
    let live_runs =
        if arguments.live { live::run(&installers, &arguments.agent, arguments.consent)? } else { Vec::new() };
    report.add(live_runs.iter().flat_map(|run| run.findings.clone()).collect());
    let last_fired = self_check::last_fired(environment);
    if arguments.json {
        output::json(&DoctorJson {
            findings: &report.findings,
            files: &report.files,
            last_fired: last_fired.iter().map(|(event, time)| (event.name(), *time)).collect(),
            live: arguments.live.then(|| live_runs.iter().flat_map(|run| &run.json).collect()),
        })?;
    } else {
        findings::print(environment, &report.files, &report.findings);
        if report.is_in_default_agent {
            print_last_fired(&last_fired);
        }
        live_runs.iter().filter(|run| !run.rows.is_empty()).for_each(|run| section(&run.title, &run.rows));
        findings::recap_errors(environment, &report.findings);
        summarise(&report);
    }
    Ok(if report.count(Severity::Error) > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn section(title: &str, rows: &[Vec<output::Cell>]) {
    say!("{}", output::paint(BOLD, title));
    output::table(rows);
    say!("");
}

fn print_last_fired(last_fired: &[(EventKind, Option<Timestamp>)]) {
    if last_fired.iter().all(|(_, time)| time.is_none()) {
        say!("hooksmith has had no event yet.\n");
        return;
    }
    let row = |(event, time): &(EventKind, Option<Timestamp>)| {
        let when = time.map_or((DIM, "never".to_owned()), |time| (PLAIN, output::ago(time)));
        vec![(PLAIN, format!("  {}", event.name())), when]
    };
    section("When hooksmith last got each event", &last_fired.iter().map(row).collect::<Vec<_>>());
}

fn summarise(report: &Report) {
    let errors = display::count(report.count(Severity::Error), "error");
    let warnings = display::count(report.count(Severity::Warning), "warning");
    let checked = report.hook_count.map_or("Found".to_owned(), |hooks| {
        format!("Checked {} in {}:", display::count(hooks, "hook"), display::count(report.files.len(), "file"))
    });
    say!("{checked} {errors}, {warnings}.");
    if let repairable @ 1.. = report.repairable_scopes().count() {
        say!("`hooksmith doctor --fix` can repair {repairable} of them.");
    }
}

fn repair(environment: &Environment, installers: &[Box<dyn Installer + '_>], arguments: &Arguments) -> Result<()> {
    // The history files a change under one scope, so the narrowest is taken.
    let scope = doctor::examine(installers)?
        .repairable_scopes()
        .filter(|scope| arguments.scope.is_none_or(|only| only == *scope))
        .max();
    let change = Change {
        showing: if arguments.json { Showing::DiffOnStderr } else { Showing::Diff },
        when_unchanged: "Nothing has one right repair.\n",
        when_done: "Repaired.",
        ..Change::new("doctor --fix".to_owned(), scope.unwrap_or_default(), arguments.consent)
    };
    change.apply(environment, |_| {
        let mut plan = Plan::default();
        for installer in installers {
            let repairs = installer.plan_repairs(arguments.scope)?;
            plan.files.extend(repairs.files);
            plan.notes.extend(repairs.notes);
        }
        Ok(plan)
    })?;
    if arguments.consent.dry_run {
        output::note("That was a dry run: nothing was written.");
    }
    Ok(())
}
