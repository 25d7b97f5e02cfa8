//! `doctor --live` for Claude Code.

use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::hooks::{self, HookJson};
use crate::cli::apply::Consent;
use crate::cli::live_view::{self, LiveRun};
use crate::cli::output;
use crate::setup::claude::doctor::live::{self, Observed};
use crate::setup::claude::doctor::{self, Report};
use crate::setup::live::observed::Observation;
use crate::system::environment::Environment;

#[derive(Serialize)]
struct ObservedJson<'a> {
    #[serde(flatten)]
    hook: HookJson<'a>,
    #[serde(flatten)]
    seen: &'a Observation,
}

pub fn run(environment: &Environment, project: &Path, consent: Consent) -> Result<LiveRun> {
    let report = doctor::examine_and_ask(environment, project)?;
    let observed = observe(environment, project, &report, consent)?;
    let describe =
        |Observed { hook, seen }: &Observed| serde_json::to_value(ObservedJson { hook: hooks::describe(hook), seen });
    let rows =
        observed.iter().flat_map(|Observed { hook, seen }| live_view::rows(&hook.id, &hook.key, &hook.summary(), seen));
    Ok(LiveRun {
        title: "In a real session".to_owned(),
        findings: observed.iter().filter_map(Observed::finding).collect(),
        json: observed.iter().map(describe).collect::<Result<_, _>>()?,
        rows: live_view::with_titles("ID", rows.collect()),
    })
}

fn observe<'a>(
    environment: &Environment,
    project: &Path,
    report: &'a Report,
    consent: Consent,
) -> Result<Vec<Observed<'a>>> {
    let client = live::client(environment, report)?;
    let candidates = live::candidates(report);
    let listed = candidates.iter().map(|hook| format!("{} ({}): {}", hook.key, hook.source.origin, hook.summary()));
    if candidates.is_empty() {
        output::note("Claude Code would run no hook here, so it is not started.");
    } else if !live_view::agree(&client, listed, consent)? {
        return Ok(Vec::new());
    }
    live::run(environment, project, &client, report)
}
