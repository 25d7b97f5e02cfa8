//! `doctor --live`: has real clients run the hooks.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use super::agent_choice::AgentChoice;
use super::apply::Consent;
use super::live_view::{self, LiveRun};
use super::{claude, output};
use crate::analysis::finding::Finding;
use crate::setup::install::installer::Installer;
use crate::setup::live::observed::Observation;
use crate::setup::live::recorder;
use crate::setup::live::session::Session;

#[derive(clap::Args)]
pub struct RecordArguments {
    folder: PathBuf,
}

pub fn record(arguments: &RecordArguments) -> Result<()> {
    recorder::record(&arguments.folder, std::io::stdin().lock())
}

#[derive(Serialize)]
struct ObservedJson<'a> {
    agent: &'a str,
    scope: String,
    event: &'a str,
    summary: &'a str,
    file: &'a Path,
    line: Option<usize>,
    #[serde(flatten)]
    seen: &'a Observation,
}

/// Without `--agent` it is for the default agent. With `all`, it is for each whose client is here and can be run.
pub fn run(installers: &[Box<dyn Installer + '_>], choice: &AgentChoice, consent: Consent) -> Result<Vec<LiveRun>> {
    let is_wanted = |installer: &&dyn Installer| {
        let site = installer.site();
        match choice.is_all() {
            true => {
                site.spec.find_client(site.environment).is_some() && (site.is_default() || site.spec.rehearse.is_some())
            }
            false => choice.is_given() || site.is_default(),
        }
    };
    let run_one = |installer: &dyn Installer| match installer.site() {
        site if site.is_default() => claude::live::run(site.environment, site.project, consent),
        _ => rehearse(installer, consent),
    };
    let runs = installers.iter().map(Box::as_ref).filter(is_wanted).map(run_one).collect::<Result<Vec<_>>>()?;
    anyhow::ensure!(!runs.is_empty(), "`--live` needs an agent's client, and none that can be run offline is on PATH");
    Ok(runs)
}

fn rehearse(installer: &dyn Installer, consent: Consent) -> Result<LiveRun> {
    let (session, site) = (Session::of(installer)?, installer.site());
    let mut to_run = session.hooks.iter().filter(|hook| hook.is_run()).peekable();
    let is_agreed = if to_run.peek().is_none() {
        output::note(&format!("{} would run no hook here, so it is not started.", site.title()));
        true
    } else {
        let listed = to_run.map(|hook| format!("{} ({}): {}", hook.event, hook.scope, hook.summary));
        live_view::agree(&session.client, listed, consent)?
    };
    let seen = if is_agreed { session.run()? } else { Vec::new() };
    let (mut findings, mut json, mut rows) = (Vec::<Finding>::new(), Vec::new(), Vec::new());
    for (hook, seen) in session.hooks.iter().zip(&seen) {
        let (agent, scope, event, summary) =
            (site.spec.agent.name(), hook.scope.to_string(), &*hook.event, &*hook.summary);
        findings.extend(hook.finding(seen));
        rows.extend(live_view::rows(&scope, event, summary, seen));
        json.push(serde_json::to_value(ObservedJson {
            agent,
            scope,
            event,
            summary,
            file: &hook.file,
            line: hook.line,
            seen,
        })?);
    }
    let title = format!("In a real session of {}", site.title());
    Ok(LiveRun { title, findings, json, rows: live_view::with_titles("Scope", rows) })
}
