//! Gathers what `doctor` reports: each agent's diagnosis, and hooksmith's own state.

use std::path::Path;

use anyhow::{Context as _, Result};

use super::install::diagnosis::{self, Diagnosis, ExaminedFile};
use super::install::installer::Installer;
use super::install::site::Site;
use super::keys::KEYS;
use super::{installers, self_check};
use crate::analysis::finding::{Finding, Severity};
use crate::config::{Config, Scope};

#[derive(Default)]
pub struct Report {
    /// In the order of the files, and of their lines.
    pub findings: Vec<Finding>,
    pub files: Vec<ExaminedFile>,
    /// How many hooks were examined. `None` if for some agent only our own entries were.
    pub hook_count: Option<usize>,
    pub is_in_default_agent: bool,
}

pub fn examine(installers: &[Box<dyn Installer + '_>]) -> Result<Report> {
    let first = installers.first().context("there is no agent to examine")?.site();
    let diagnoses = installers.iter().map(|installer| installer.diagnose()).collect::<Result<Vec<Diagnosis>>>()?;
    let is_installed_anywhere = diagnoses.iter().any(|diagnosis| diagnosis.is_installed);
    let mut report =
        Report { hook_count: diagnoses.iter().map(|diagnosis| diagnosis.hook_count).sum(), ..Report::default() };
    for (installer, diagnosis) in installers.iter().zip(diagnoses) {
        let site = installer.site();
        if !diagnosis.is_installed {
            report.findings.push(not_installed(site, is_installed_anywhere));
        }
        report.is_in_default_agent |= site.is_default() && diagnosis.is_installed;
        report.findings.extend(diagnosis.findings);
        report.files.extend(diagnosis.files);
    }
    if report.is_in_default_agent {
        let all = installers::all(first.environment, first.project);
        let unexamined =
            all.iter().filter(|other| installers.iter().all(|chosen| chosen.site().title() != other.site().title()));
        report.findings.extend(unexamined.filter_map(|other| runs_entries_in_vain(other.as_ref())));
    }
    // Only the default agent's project files can set variables for its hooks.
    let load = if first.is_default() { Config::load_as_in_a_session } else { Config::load };
    let config = load(&KEYS, first.environment, first.project);
    if !config.locks.is_empty() {
        let all = installers::all(first.environment, first.project);
        report.findings.extend(all.iter().filter_map(|installer| escapes_the_locks(installer.as_ref())));
    }
    let unregistered_rules = installers::unregistered_rules(installers, &config);
    report.add(self_check::check(first.environment, first.project, first.spec.agent, &config, unregistered_rules));
    Ok(report)
}

fn not_installed(site: Site, is_installed_elsewhere: bool) -> Finding {
    if site.is_default() && !is_installed_elsewhere {
        return Finding::info("not-installed", "hooksmith's own hooks are not installed here")
            .fix("run `hooksmith install`, if you want them");
    }
    Finding::info("agent-not-installed", format!("hooksmith is not installed in {}", site.title()))
        .fix(format!("run `hooksmith {}`", site.command("install")))
}

fn escapes_the_locks(installer: &dyn Installer) -> Option<Finding> {
    let site = installer.site();
    let message = format!("{} has no managed entries, so a user can run it without the locks", site.title());
    let fix = format!("as an administrator, run `hooksmith {} --scope managed`", site.command("install"));
    (!installer.has_managed_entries() && site.spec.is_found(site.environment))
        .then(|| Finding::warning("managed-weak", message).fix(fix))
}

/// An agent that also starts the default agent's entries seems guarded by them.
fn runs_entries_in_vain(installer: &dyn Installer) -> Option<Finding> {
    let site = installer.site();
    let is_misled = site.spec.hook_file()?.appends_its_payload && site.spec.is_found(site.environment);
    let message = format!(
        "{} may start the entries for {}, but they guard nothing there",
        site.title(),
        crate::agents::DEFAULT.title()
    );
    let finding =
        Finding::warning("agent-unguarded", message).fix(format!("run `hooksmith {}`", site.command("install")));
    (is_misled && !installers::is_in_use(installer)).then_some(finding)
}

impl Report {
    pub fn add(&mut self, findings: Vec<Finding>) {
        self.findings.extend(findings);
        let files: Vec<&Path> = self.files.iter().map(|examined| examined.file.as_path()).collect();
        diagnosis::sort(&mut self.findings, &files);
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    /// For each finding that `--fix` can repair, the scope of its file.
    pub fn repairable_scopes(&self) -> impl Iterator<Item = Scope> {
        let repairable = self.findings.iter().filter(|finding| finding.repair.is_some());
        repairable.filter_map(|finding| {
            self.files.iter().find(|examined| finding.file.as_ref() == Some(&examined.file))?.scope
        })
    }
}
