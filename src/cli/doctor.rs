use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::apply::{Change, Consent, Showing};
use super::claude::hooks;
use super::output::{self, BOLD, DIM, GREEN, PLAIN, RED, YELLOW};
use super::{findings, prompt};
use crate::agents;
use crate::analysis::finding::{Finding, Severity};
use crate::config::Scope;
use crate::setup::claude::doctor::live::{self, Observed, Verdict};
use crate::setup::claude::doctor::{self, Report, fix};
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(clap::Args)]
#[command(
    after_help = "Exits with 1 if it finds an error. Without --fix and --live it runs no hook and writes nothing.\n\nExamples:\n  hooksmith doctor\n  hooksmith doctor --fix --dry-run\n  hooksmith doctor --live"
)]
pub struct Arguments {
    /// Repair what has one right answer, after showing the diff
    #[arg(long)]
    fix: bool,
    /// Repair only this scope's file
    #[arg(long, value_enum, ignore_case = true, requires = "fix")]
    scope: Option<Scope>,
    /// Have your `claude` run your hooks, against a scripted model that costs nothing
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

#[derive(clap::Args)]
pub struct RecordArguments {
    folder: PathBuf,
}

pub fn record(arguments: &RecordArguments) -> Result<()> {
    live::recorder::record(&arguments.folder, std::io::stdin().lock())
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    let project = agents::project(environment)?;
    ensure!(
        arguments.agent.has_claude() || !(arguments.fix || arguments.live),
        "`--fix` and `--live` are only for Claude Code"
    );
    if arguments.fix {
        repair(environment, &project, arguments)?;
        if arguments.consent.dry_run {
            output::note("That was a dry run: nothing was written.");
        }
    }
    let mut report = if arguments.agent.has_claude() {
        doctor::examine(environment, &project, &[])?
    } else {
        doctor::examine_own_state(environment, &project)?
    };
    report
        .findings
        .extend(arguments.agent.others().flat_map(|layout| doctor::other_agents::check(environment, &project, layout)));
    let observed =
        if arguments.live { try_live(environment, &project, &report, arguments.consent)? } else { Vec::new() };
    let (live_json, live_rows): (Vec<Value>, Vec<_>) =
        observed.iter().map(|observed| (describe(observed), row(observed))).unzip();
    let failures: Vec<Finding> = observed.iter().filter_map(Observed::finding).collect();
    report.findings.extend(failures);
    report.sort();
    let (errors, fired) = (report.count(Severity::Error), doctor::last_fired(environment));
    if arguments.json {
        let files =
            report.inventory.sources.iter().map(
                |source| json!({"file": source.path, "origin": source.origin.to_string(), "loads": source.loads()}),
            );
        let fired: Value = fired.iter().map(|(event, time)| (event.name(), json!(time))).collect();
        let mut answer = json!({"findings": report.findings, "files": files.collect::<Vec<_>>(), "last_fired": fired});
        if arguments.live {
            answer["live"] = live_json.into();
        }
        output::json(&answer)?;
    } else {
        findings::print(environment, &report.inventory, &report.findings);
        if arguments.agent.has_claude() && report.findings.iter().all(|finding| finding.id != "not-installed") {
            let row = |(event, time): &(crate::event::EventKind, Option<_>)| {
                vec![
                    (PLAIN, format!("  {}", event.name())),
                    time.map_or((DIM, "never".to_owned()), |time| (PLAIN, output::ago(time))),
                ]
            };
            if fired.iter().any(|(_, time)| time.is_some()) {
                section("When hooksmith last got each event", &fired.iter().map(row).collect::<Vec<_>>());
            } else {
                say!("hooksmith has had no event yet.\n");
            }
        }
        if !live_rows.is_empty() {
            let header = ["  ID", "Event", "Result", "Fired", "Exit", "Output", "Time", "Hook"]
                .map(|title| (DIM, title.to_owned()))
                .to_vec();
            section(
                "In a real session",
                &[header].into_iter().chain(live_rows.into_iter().flatten()).collect::<Vec<_>>(),
            );
        }
        summarise(&report, arguments.agent.others().count() == 0);
    }
    Ok(if errors > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn section(title: &str, rows: &[Vec<output::Cell>]) {
    say!("{}", output::paint(BOLD, title));
    output::table(rows);
    say!("");
}

fn summarise(report: &Report, is_of_claude_alone: bool) {
    let (errors, warnings) = (
        display::count(report.count(Severity::Error), "error"),
        display::count(report.count(Severity::Warning), "warning"),
    );
    let (hooks, files) =
        (display::count(report.inventory.hooks.len(), "hook"), display::count(report.inventory.sources.len(), "file"));
    let checked = if is_of_claude_alone { format!("Checked {hooks} in {files}:") } else { "Found".to_owned() };
    say!("{checked} {errors}, {warnings}.");
    if let repairable @ 1.. = fix::repairable(report, None).count() {
        say!("`hooksmith doctor --fix` can repair {repairable} of them.");
    }
}

fn repair(environment: &Environment, project: &Path, arguments: &Arguments) -> Result<()> {
    let report = doctor::examine(environment, project, &[])?;
    let is_repaired =
        |path: &Path| fix::repairable(&report, arguments.scope).any(|finding| finding.file.as_deref() == Some(path));
    let scope = report
        .inventory
        .sources
        .iter()
        .filter(|source| is_repaired(&source.path))
        .filter_map(|source| source.scope())
        .max();
    let change = Change {
        showing: if arguments.json { Showing::Aside } else { Showing::Diff },
        when_unchanged: "Nothing has one right repair.\n",
        when_done: "Repaired.",
        ..Change::new("doctor --fix".to_owned(), scope.unwrap_or_default(), arguments.consent)
    };
    change.apply(environment, |project| fix::plan(environment, project, arguments.scope))
}

fn try_live<'a>(
    environment: &Environment,
    project: &Path,
    report: &'a Report,
    consent: Consent,
) -> Result<Vec<Observed<'a>>> {
    let (client, candidates) = (live::client(environment, report)?, live::candidates(report));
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

fn describe(observed: &Observed) -> Value {
    let mut described = json!(hooks::describe(observed.hook));
    json!(observed).as_object().into_iter().flatten().for_each(|(name, value)| described[name] = value.clone());
    described
}

fn row(observed: &Observed) -> Vec<Vec<output::Cell>> {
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
