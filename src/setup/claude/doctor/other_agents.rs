//! Will an agent other than Claude Code really run us?

use std::path::Path;

use crate::agents::hook_file::entry;
use crate::agents::spec::Layout;
use crate::analysis::finding::{Finding, Severity};
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::install::hook_file::{self, Target};
use crate::setup::install::{plugin, program};
use crate::setup::journal::{FileChange, Kind};
use crate::system::environment::Environment;
use crate::system::json::document::Document;

pub fn keeps_it_from_running(finding: &Finding) -> bool {
    finding.severity == Severity::Error || finding.id == "agent-untrusted"
}

/// `None` if we are not in that scope's file.
pub fn in_scope(target: &Target) -> Option<Vec<Finding>> {
    let (layout, path) = (target.layout, target.path().ok()?);
    let (title, reinstall) = (
        layout.agent.title(),
        format!("run `hooksmith install --agent {} --scope {}`", layout.agent.name(), target.scope),
    );
    let here = |finding: Finding| finding.in_file(Some(&path), None);
    let (name, mut findings, outdated) = if let Some(template) = layout.plugin {
        let name = plugin::program_in(&path)?;
        let is_current = std::fs::read_to_string(&path).ok()? == plugin::text_for(template, &name);
        (
            name,
            target.obstacles(&Document::parse(&path, None).ok()?),
            (!is_current).then(|| "this plugin is not the one that this version writes".to_owned()),
        )
    } else {
        let Ok(document) = FileChange::read(&path, Kind::Settings).and_then(|file| file.parse_settings()) else {
            return Some(vec![here(
                Finding::error("agent-file-void", format!("this is not valid JSON, so {title} can't use it"))
                    .fix("mend it"),
            )]);
        };
        let entries = entry::hook_entries(&document);
        let missing: Vec<&str> = layout
            .events
            .iter()
            .map(|(_, name)| *name)
            .filter(|name| entries.iter().all(|entry| entry.event != *name))
            .collect();
        let outdated = (!missing.is_empty()).then(|| format!("hooksmith has no entry for {}", missing.join(", ")));
        let mut findings = target.obstacles(&document);
        if !entries.iter().all(|entry| hook_file::runs_here(&document, entry)) {
            findings.push(here(
                Finding::error(
                    "entry-shell",
                    format!("{title} gives its hooks to PowerShell, which can't read this entry"),
                )
                .fix(&reinstall),
            ));
        }
        (entries.first()?.invocation.program.clone(), findings, outdated)
    };
    if program::locate(target.environment, target.project, &name).is_none() {
        findings.push(here(
            Finding::error(
                "hooksmith-missing",
                format!("`{name}` can't be found or run, so every call of {title} goes ahead unchecked"),
            )
            .fix(&reinstall),
        ));
    }
    findings.extend(outdated.map(|message| here(Finding::warning("entries-outdated", message).fix(&reinstall))));
    if findings.iter().all(|finding| !keeps_it_from_running(finding)) {
        let untried =
            if layout.tested_with.is_some() { "" } else { ", going by its documents: it has never been run with it" };
        findings.push(here(Finding::info("installed", format!("{title} will run hooksmith{untried}"))));
    }
    Some(findings)
}

pub fn check(environment: &Environment, project: &Path, layout: &'static Layout) -> Vec<Finding> {
    let (name, title) = (layout.agent.name(), layout.agent.title());
    let mut findings: Vec<Finding> = Scope::ALL
        .into_iter()
        .filter_map(|scope| in_scope(&Target { layout, environment, project, scope }))
        .flatten()
        .collect();
    if findings.is_empty() {
        return vec![
            Finding::info("agent-not-installed", format!("hooksmith is not installed in {title}"))
                .fix(format!("run `hooksmith install --agent {name}`")),
        ];
    }
    if !layout.agent.abilities(EventKind::PostToolUse).new_output {
        findings.push(Finding::warning(
            "agent-unredacted",
            format!("{title} lets no hook change a command's output or a read, so secrets in them reach its model"),
        ));
    }
    findings
}
