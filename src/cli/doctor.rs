use std::process::ExitCode;

use anyhow::Result;
use serde_json::json;

use super::output::{self, BOLD, DIM, GREEN, PLAIN, RED, YELLOW};
use crate::doctor::{self, Finding, Severity};
use crate::environment::Environment;
use crate::text::display;

#[derive(clap::Args)]
#[command(after_help = "Exits with 1 if it finds an error.")]
pub struct Arguments {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<ExitCode> {
    let findings = doctor::examine(environment, &environment.project()?)?;
    let fired = doctor::last_fired(environment);
    let count = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    if arguments.json {
        let fired: serde_json::Map<_, _> =
            fired.iter().map(|(event, time)| (event.name().to_owned(), json!(time))).collect();
        output::json(&json!({"findings": findings, "last_fired": fired}))?;
    } else {
        findings.iter().for_each(|finding| show(environment, finding));
        say!("\n{}", output::paint(BOLD, "Last fired"));
        let row = |(event, time): &(crate::protocol::Event, Option<_>)| {
            vec![
                (PLAIN, format!("  {}", event.name())),
                time.map_or((DIM, "never".to_owned()), |time| (PLAIN, output::ago(time))),
            ]
        };
        output::table(&fired.iter().map(row).collect::<Vec<_>>());
        say!("\n{}, {}.", display::count(errors, "error"), display::count(warnings, "warning"));
    }
    Ok(if errors > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn show(environment: &Environment, finding: &Finding) {
    let (style, label) = match finding.severity {
        Severity::Error => (RED, "error:"),
        Severity::Warning => (YELLOW, "warning:"),
        Severity::Info => (GREEN, "ok:"),
    };
    say!("{} {}", output::paint(style.bold(), label), output::paint(PLAIN, &finding.message));
    if let Some(file) = &finding.file {
        let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
        say!("  {}", output::paint(DIM, &format!("in {}{line}", output::short_path(environment, file))));
    }
    if let Some(fix) = &finding.fix {
        say!("  fix: {}", output::paint(PLAIN, fix));
    }
}
