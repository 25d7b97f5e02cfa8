//! Has the user's own Claude Code run their hooks, in a scripted conversation that costs nothing.

pub(super) mod isolation;
mod stage;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};

use super::Report;
use crate::agents::claude::answer_review::{self, Grade};
use crate::analysis::finding::{Finding, Severity};
use crate::event::EventKind;
use crate::setup::claude::hooks::{Hook, Origin};
use crate::setup::live::launch::{Launch, Trial};
use crate::setup::live::observed::{Observation, Verdict};
use crate::setup::live::recorder;
use crate::system::environment::Environment;
use stage::Stage;

pub struct Observed<'a> {
    pub hook: &'a Hook,
    pub seen: Observation,
}

impl Observed<'_> {
    pub fn finding(&self) -> Option<Finding> {
        let finding = self.seen.finding()?;
        let fix = if self.hook.command().is_some() {
            format!("`hooksmith hooks test {}` runs it alone", self.hook.id)
        } else {
            "mend the hook, or what it calls".to_owned()
        };
        Some(self.hook.place(finding.fix(fix), "command"))
    }
}

/// The client to run. It fails if that could reach a real provider.
pub fn client(environment: &Environment, report: &Report) -> Result<PathBuf> {
    if let Some(cause) = isolation::forced_login(report.inventory.sources.iter().map(AsRef::as_ref)) {
        bail!(
            "{cause}, so `--live` could reach a real provider, and was not run. `hooksmith hooks test` needs no Claude Code"
        );
    }
    crate::agents::claude::version::program(environment).context("`--live` needs `claude`, and it is not on PATH")
}

/// The hooks that Claude Code would register.
pub fn candidates(report: &Report) -> Vec<&Hook> {
    report
        .inventory
        .hooks
        .iter()
        .filter(|hook| report.inventory.obstacle(hook).is_none() && !hook.source.is_front_matter())
        .collect()
}

pub fn run<'a>(
    environment: &Environment,
    project: &Path,
    client: &Path,
    report: &'a Report,
) -> Result<Vec<Observed<'a>>> {
    let inventory = &report.inventory;
    let commands = candidates(report).into_iter().filter(|hook| hook.source.origin != Origin::Managed);
    let commands: Vec<(&Hook, Launch)> =
        commands.filter_map(|hook| Some((hook, Launch::of(environment, project, inventory, hook)?))).collect();
    let stage = Stage::new(environment, project, client, inventory)?;
    if !commands.is_empty() {
        stage.play_commands(commands)?;
    }
    let observe = |hook: &Hook| -> Result<Observation> {
        let (event, trials) = match (inventory.obstacle(hook), hook.event()) {
            (Some(obstacle), _) => return Ok(Observation::unfired(Verdict::Broken, obstacle)),
            _ if hook.source.origin == Origin::Managed => {
                return Ok(Observation::unfired(
                    Verdict::NotTried,
                    "a managed hook can't be measured; use `hooksmith hooks test`",
                ));
            }
            _ if hook.source.is_front_matter() => {
                return Ok(Observation::unfired(Verdict::NotTried, format!("it needs the {}", hook.source.origin)));
            }
            _ if hook.kind() == "mcp_tool" => {
                return Ok(Observation::unfired(Verdict::NotTried, "your MCP servers are not started"));
            }
            (_, Some(event)) if hook.command().is_some() => (event, recorder::trials(stage.folder(), &hook.id)),
            (_, Some(event)) if stage::is_reported(event) => (event, stage.play_alone(hook)?),
            (_, event) => (event.unwrap_or(EventKind::SessionEnd), Vec::new()),
        };
        Ok(summarise(hook, event, &trials).unwrap_or_else(|| {
            match report.about(hook).find(|finding| {
                finding.severity == Severity::Error
                    && !finding.id.starts_with("script")
                    && finding.id != "program-missing"
            }) {
                Some(finding) => Observation::unfired(Verdict::Broken, &finding.message),
                None if hook.command().is_none() && !stage::is_reported(event) => {
                    Observation::unfired(Verdict::NotTried, "only a command hook can be watched on this event")
                }
                None => Observation::not_reached(),
            }
        }))
    };
    inventory.hooks.iter().map(|hook| Ok(Observed { hook, seen: observe(hook)? })).collect()
}

fn summarise(hook: &Hook, event: EventKind, trials: &[Trial]) -> Option<Observation> {
    let judged = trials
        .iter()
        .map(|trial| (trial, answer_review::review(event, &hook.handler, trial.tool.as_deref(), &trial.finished)));
    let (trial, review) =
        judged.max_by_key(|(trial, review)| (review.grade, review.remarks.len(), trial.milliseconds as u64))?;
    let verdict = match review.grade {
        Grade::Works => Verdict::Works,
        Grade::Blocks => Verdict::Blocks,
        Grade::Broken => Verdict::Broken,
    };
    let detail = match hook.kind() {
        "prompt" | "agent" if verdict == Verdict::Works => {
            "it reached the model; a real model's answer can't be tried".to_owned()
        }
        "http" if verdict == Verdict::Broken && review.is_output_valid => {
            review.effect.replace("failed with exit code 1", "the request failed")
        }
        _ => [review.effect].into_iter().chain(review.remarks).collect::<Vec<_>>().join("; "),
    };
    Some(Observation {
        fired: true,
        runs: trials.len(),
        exit_code: trial.exit_code().filter(|_| hook.command().is_some()),
        output_valid: (!review.is_output_valid
            || verdict != Verdict::Broken
            || trial.exit_code().is_some() && hook.command().is_some())
        .then_some(review.is_output_valid),
        duration_ms: matches!(hook.kind(), "command" | "http").then_some(trial.milliseconds),
        ..Observation::unfired(verdict, detail)
    })
}
