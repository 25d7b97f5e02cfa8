//! Finds out why hooks might not run. Apart from `live`, it runs none of them and changes no file.

mod agent_version;
mod commands;
mod duplicates;
pub mod fix;
mod handlers;
mod inquiry;
mod installation;
pub mod live;
mod matchers;
mod mods;
pub mod overlap;
mod own_mod;
mod permissions;
mod subfolder;
mod switches;

use std::path::Path;

use anyhow::Result;

use super::hooks::{Hook, Inventory, source};
use crate::agents::claude::Claude;
use crate::analysis::finding::{Finding, Loss, Severity};
use crate::config::Config;
use crate::setup::install::diagnosis;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::setup::keys::KEYS;
use crate::setup::self_check;
use crate::system::environment::Environment;
use crate::system::text::display;

/// What the checks look at.
struct CheckContext<'a> {
    environment: &'a Environment,
    project: &'a Path,
    inventory: &'a Inventory,
    config: &'a Config,
    /// `None` if the client wasn't to be asked, and an error if it didn't answer.
    asked: Option<Result<(), String>>,
}

pub struct Report {
    pub inventory: Inventory,
    /// In the order of the files, and of their lines.
    pub findings: Vec<Finding>,
}

/// Files in `planned` are examined as they are going to be.
pub fn examine(environment: &Environment, project: &Path, planned: &[FileChange]) -> Result<Report> {
    Ok(check(environment, project, Inventory::gather(environment, project, planned)?, None))
}

/// The same for the files as they are, with the client's own word on them.
pub fn examine_and_ask(environment: &Environment, project: &Path) -> Result<Report> {
    let mut settings = source::settings(environment, project, &[])?;
    let answer = (!settings.is_empty()).then(|| inquiry::ask(environment, project, &settings));
    answer.iter().flatten().for_each(|answer| settings.iter_mut().for_each(|source| answer.correct(source)));
    let asked = answer.map(|answer| answer.map(drop).map_err(|error| format!("{error:#}")));
    Ok(check(environment, project, Inventory::around(settings, environment, project, &[]), asked))
}

fn check(environment: &Environment, project: &Path, inventory: Inventory, asked: Option<Result<(), String>>) -> Report {
    let config = Config::load_as_in_a_session(&KEYS, environment, project);
    let context = CheckContext { environment, project, inventory: &inventory, config: &config, asked };
    let checks = [
        switches::check,
        subfolder::check,
        matchers::check,
        handlers::check,
        commands::check,
        duplicates::check,
        mods::check,
        own_mod::check,
        agent_version::check,
        installation::check,
        permissions::check,
    ];
    let flaws = inventory.sources.iter().flat_map(|source| &source.flaws).chain(&inventory.gaps).cloned();
    let mut findings: Vec<Finding> = flaws.chain(checks.iter().flat_map(|check| check(&context))).collect();
    diagnosis::sort(&mut findings, &inventory.sources.iter().map(|source| source.path.as_path()).collect::<Vec<_>>());
    Report { inventory, findings }
}

impl Report {
    pub fn about(&self, hook: &Hook) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| hook.is_subject_of(finding))
    }

    /// The reasons why hooks in `file` won't run, as sentences. Empty if none was found.
    pub fn obstacles(&self, file: &Path) -> Vec<String> {
        let is_in_the_way = |finding: &&Finding| {
            (finding.loss == Loss::File && finding.file.as_deref() == Some(file))
                || (finding.id == switches::ID && finding.severity == Severity::Error)
        };
        let describe = |finding: &Finding| {
            let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
            let way_out = if finding.repair.is_some() {
                "`hooksmith doctor --fix` repairs that"
            } else {
                "See `hooksmith doctor`"
            };
            format!("{}{line}: {}. {way_out}.", finding.file.as_deref().unwrap_or(file).display(), finding.message)
        };
        self.findings.iter().filter(is_in_the_way).map(describe).collect()
    }
}

/// Adds to an install's notes what the checks say of its result, and returns whether the hooks in `file` will run.
pub fn vet_install(
    environment: &Environment,
    project: &Path,
    file: &Path,
    config: &Config,
    plan: &mut Plan,
) -> Result<bool> {
    let planned: Vec<FileChange> = plan.files.iter().filter(|file| file.kind == Kind::Settings).cloned().collect();
    let report = examine(environment, project, &planned)?;
    let obstacles = report.obstacles(file);
    // Findings about our own entries aren't counted, since `install` reports on those itself.
    let is_news = |finding: &&Finding| {
        finding.severity != Severity::Info && !installation::IDS.contains(&finding.id) && finding.file.is_some()
    };
    let session_config = Config::load_as_in_a_session(&KEYS, environment, project);
    let own_state = self_check::check(environment, project, &Claude, &session_config, Vec::new());
    let others = report.findings.iter().chain(&own_state).filter(is_news).count().saturating_sub(obstacles.len());
    let lacks_the_program = |finding: &Finding| {
        finding.severity == Severity::Error
            && installation::IDS.contains(&finding.id)
            && finding.file.as_deref() == Some(file)
    };
    let is_unhindered = obstacles.is_empty();
    let is_found = !report.findings.iter().any(lacks_the_program);
    plan.notes.extend(obstacles);
    plan.notes.extend(report.inventory.own_plugin().map(|_| {
        "hooksmith's plugin is on too. Each event is still handled once; these entries add the status line and newer events.".to_owned()
    }));
    if plan.files.iter().any(|file| file.kind == Kind::Plugin && file.before.is_none()) {
        let context = CheckContext { environment, project, inventory: &report.inventory, config, asked: None };
        let obstacles = own_mod::obstacles(&context, &crate::agents::claude::own_mod::folder(environment)?);
        plan.notes.extend(obstacles.into_iter().map(|finding| finding.message + "."));
    }
    plan.notes.extend(overlap::notes(&report.inventory, config));
    plan.notes.extend((others > 0).then(|| {
        format!(
            "`hooksmith doctor` finds {} in your hooks and config.",
            display::count(others, if is_unhindered { "problem" } else { "more problem" })
        )
    }));
    Ok(is_unhindered && is_found)
}
