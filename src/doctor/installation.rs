//! Is hooksmith in the settings, and would its entries start this program?

use std::collections::BTreeSet;

use serde_json::Value;

use super::{Finding, Patient, Severity};
use crate::settings::document::{Document, Invalid};
use crate::settings::entry::{self, STATUS_LINE};
use crate::settings::program;
use crate::settings::survey::Surveyed;
use crate::text::display;

pub fn check(patient: &Patient) -> Vec<Finding> {
    let mut findings = Vec::new();
    for file in &patient.settings {
        match &file.document {
            Ok(document) if document.get("/disableAllHooks") == Some(&Value::Bool(true)) => findings.push(
                Finding::new(
                    "hooks-disabled",
                    Severity::Error,
                    "`disableAllHooks` is set, so no hook of any scope runs",
                )
                .at(document, "/disableAllHooks")
                .fix("remove that line"),
            ),
            Ok(_) => {}
            Err(error) => findings.push(unreadable(file, error)),
        }
        findings.extend(file.with_our_entries().into_iter().flat_map(|document| entries(patient, file, document)));
    }
    if patient.settings.iter().all(|file| file.with_our_entries().is_none()) {
        findings.push(
            Finding::new("not-installed", Severity::Error, "hooksmith is not installed for this folder")
                .fix("run `hooksmith install`"),
        );
    }
    findings
}

fn unreadable(file: &Surveyed, error: &anyhow::Error) -> Finding {
    let (message, line) = match error.downcast_ref::<Invalid>() {
        Some(invalid) => (
            format!("Claude Code ignores this whole file: {} (column {})", invalid.cause, invalid.column),
            Some(invalid.line),
        ),
        None => (format!("{error:#}"), None),
    };
    Finding::new("settings-unreadable", Severity::Error, message).in_file(Some(&file.path), line).fix("mend the file")
}

fn entries(patient: &Patient, file: &Surveyed, document: &Document) -> Vec<Finding> {
    let reinstall = format!("run `hooksmith install --scope {}`", file.scope);
    let hooks = entry::hook_entries(document);
    let count = hooks.len();
    let status_line = entry::our_status_line(document).map(|invocation| (invocation.program, STATUS_LINE.to_owned()));
    let programs = hooks.into_iter().map(|entry| (entry.invocation.program, entry.pointer)).chain(status_line);
    let (mut findings, mut seen) = (Vec::new(), BTreeSet::new());
    for (name, pointer) in programs.filter(|(name, _)| seen.insert(name.clone())) {
        let fix =
            if name.contains('/') { reinstall.clone() } else { "put this program's folder first on PATH".to_owned() };
        let finding = match program::locate(patient.environment, patient.project, &name) {
            Some(found) if program::is_this_program(&found) => continue,
            Some(found) => Finding::new(
                "other-program",
                Severity::Error,
                format!("the entries run {}, which is not this program", found.display()),
            ),
            None => Finding::new(
                "program-missing",
                Severity::Error,
                format!("`{name}` can't be found or run, so every call goes ahead unchecked"),
            ),
        };
        findings.push(finding.at(document, &pointer).fix(fix));
    }
    let missing = file.missing_events();
    if !missing.is_empty() {
        let message = format!("there is no entry for {}", missing.join(", "));
        findings.push(
            Finding::new("entries-outdated", Severity::Warning, message).in_file(Some(&file.path), None).fix(reinstall),
        );
    }
    if findings.is_empty() {
        let message = format!("installed in {} scope: {} run this program", file.scope, display::count(count, "hook"));
        findings.push(Finding::new("installed", Severity::Info, message).in_file(Some(&file.path), None));
    }
    findings
}
