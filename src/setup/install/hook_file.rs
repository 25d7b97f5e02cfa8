//! The installer for an agent that reads its hooks from one JSON file for the user, and one for the repository.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde_json::json;

use super::diagnosis::{self, Diagnosis, ExaminedFile, FoundEntries};
use super::installation::{Health, Installation, read_document};
use super::installer::{Installer, Request, StatusLineChoice};
use super::origin::Origin;
use super::review::{Review, ReviewedFile};
use super::site::Site;
use super::{program, removal};
use crate::agents::hook_file::{entry, merge, required};
use crate::agents::spec::HookFile;
use crate::analysis::finding::Finding;
use crate::config::{Config, Scope};
use crate::event::EventKind;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::json::document::{Document, child};

pub struct HookFileInstaller<'a> {
    pub site: Site<'a>,
    pub format: &'static HookFile,
}

impl Installer for HookFileInstaller<'_> {
    fn site(&self) -> Site<'_> {
        self.site
    }

    fn plan_install(&self, request: Request) -> Result<Plan> {
        let Site { environment, project, .. } = self.site;
        let mut file = FileChange::read(&self.site.file(request.scope)?, Kind::Settings)?;
        let mut document = file.parse_settings()?;
        let program = program::to_write(environment, project, request.scope, request.spelling, &document)?;
        let is_required = request.is_required.unwrap_or_else(|| self.is_required(&document));
        self.register(&mut document, &program, request.scope, is_required)?;
        let mut plan =
            Plan { notes: Vec::from_iter(program::caution(environment, request.scope, &program)), ..Plan::default() };
        plan.patch = file.take_edits(&document)?;
        plan.add(file);
        if let Some(path) = self.status_line_path(request.scope)
            && let Err(error) = plan.edit(&path, Kind::Settings, |file| self.set_status_line(file, &program, request))
        {
            let cause = error.to_string();
            plan.notes.push(format!("The status line stays as it is: {}", cause.lines().next().unwrap_or_default()));
        }
        Ok(plan)
    }

    fn vet(&self, scope: Scope, _: &Config, plan: &mut Plan) -> Result<bool> {
        let path = self.site.file(scope)?;
        let document = match plan.files.iter().find(|file| file.path == path) {
            Some(planned) => planned.parse_settings()?,
            None => read_document(&path)?,
        };
        Ok(diagnosis::note_obstacles(
            self.site,
            &ReviewedFile::of(self.site, self.format, scope, document).obstacles,
            plan,
        ))
    }

    fn displaced_status_line(&self, scope: Scope) -> Result<Option<String>> {
        let document = self.status_line_path(scope).and_then(|path| read_document(&path).ok());
        Ok(document.as_ref().and_then(entry::foreign_status_line_command))
    }

    fn plan_removal(&self, scope: Scope) -> Result<Plan> {
        let journal = Journal::of(self.site.environment)?;
        // That file may be broken, which matters only if our status line is in it.
        let has_our_status_line = |path: &PathBuf| {
            std::fs::read(path).is_ok_and(|bytes| memchr::memmem::find(&bytes, b"exec StatusLine").is_some())
        };
        let mut plan = Plan::default();
        for path in [self.site.file(scope)?].into_iter().chain(self.status_line_path(scope).filter(has_our_status_line))
        {
            let mut file = FileChange::read(&path, Kind::Settings)?;
            let origin = Origin::from_journal(&journal, &file)?;
            if self.format.trusts_by_position {
                plan.patch.extend(removal::keep_positions(&mut file)?);
            }
            plan.patch.extend(removal::take_ours_out(&mut file, &origin)?);
            plan.add(file);
        }
        Ok(plan)
    }

    fn survey(&self) -> Result<Vec<Installation>> {
        Ok(self.site.files().map(|(scope, file)| Installation::read(scope, file)).collect())
    }

    fn health(&self, installation: &Installation, _: &Config) -> Health {
        let review = installation.is_installed.then(|| Review::of(self.site, self.format));
        let runs = review.is_some_and(|review| {
            let is_in_question = |file: &&ReviewedFile| {
                file.scope == installation.scope && file.document.as_ref().is_some_and(entry::holds_ours)
            };
            let mut findings = review.files.iter().filter(is_in_question).flat_map(|file| self.findings(&review, file));
            !findings.any(|finding| diagnosis::keeps_us_from_running(&finding))
        });
        let is_required = read_document(&installation.file).is_ok_and(|document| self.is_required(&document));
        Health { runs: Some(runs), is_required, ..Health::default() }
    }

    fn diagnose(&self) -> Result<Diagnosis> {
        let review = Review::of(self.site, self.format);
        let mut findings: Vec<Finding> = Vec::new();
        for finding in review.files.iter().flat_map(|file| [self.findings(&review, file), file.flaws.clone()].concat())
        {
            // A switch in one file is in the way of every other.
            if !findings.iter().any(|other| {
                (&other.file, &other.pointer, &other.message) == (&finding.file, &finding.pointer, &finding.message)
            }) {
                findings.push(finding);
            }
        }
        let examined = |file: &ReviewedFile| ExaminedFile {
            file: file.path.clone(),
            origin: file.scope.to_string(),
            loads: file.loads(),
            scope: Some(file.scope),
            reader: self.site.title(),
        };
        Ok(Diagnosis {
            files: review.files.iter().map(examined).collect(),
            hook_count: Some(review.files.iter().map(|file| file.handlers().len()).sum()),
            ..Diagnosis::new(self.site, self.survey()?.iter().any(Installation::is_in_use), findings)
        })
    }

    fn plan_repairs(&self, only: Option<Scope>) -> Result<Plan> {
        let mut plan = Plan::default();
        for (_, path) in
            self.site.files().filter(|(scope, _)| *scope != Scope::Managed && only.is_none_or(|only| only == *scope))
        {
            let mut file = FileChange::read(&path, Kind::Settings)?;
            let Ok(mut document) = file.parse_settings() else { continue };
            for entry in entry::hook_entries(&document).iter().filter(|entry| self.loses_its_payload(entry)) {
                let pointer = child(&entry.pointer, "command");
                let line = document.get(&pointer).and_then(|line| entry::without_guard(line.as_str()?.trim()));
                if let Some(line) = line.map(|line| json!(line)) {
                    document.replace(&pointer, line)?;
                }
            }
            plan.patch.extend(file.take_edits(&document)?);
            plan.add(file);
        }
        Ok(plan)
    }
}

impl HookFileInstaller<'_> {
    fn status_line_path(&self, scope: Scope) -> Option<PathBuf> {
        let name = self.format.status_line_file.filter(|_| scope == Scope::User)?;
        Some(self.site.spec.user_folder(self.site.environment).ok()?.join(name))
    }

    fn is_required(&self, document: &Document) -> bool {
        required::is_set(document, self.format.required_field)
    }

    fn command(&self, program: &str, event: EventKind, scope: Scope, is_required: bool) -> String {
        let line = format!("{} --agent {}", entry::command(program, event), self.site.spec.agent.name());
        // A teammate may lack the program.
        let must_never_fail =
            self.format.blocks_on_failure || (scope == Scope::Project && !self.format.appends_its_payload);
        match must_never_fail && !(is_required && event.is_before_a_call()) {
            true if self.format.shows_errors && !cfg!(windows) => entry::guarded_silently(program, &line),
            true => entry::guarded(&line),
            false => line,
        }
    }

    /// Earlier releases ended a project's entry with `exit 0`, which then gets the payload.
    fn loses_its_payload(&self, entry: &entry::Entry) -> bool {
        self.format.appends_its_payload && entry.invocation.is_guarded && !cfg!(windows)
    }

    fn timeout(&self, event: EventKind) -> u64 {
        let max_seconds = if event == EventKind::SessionEnd { self.format.max_session_end_seconds } else { u64::MAX };
        entry::timeout_seconds(event).min(max_seconds) * self.format.timeout_units_per_second
    }

    /// New entries go last and old ones stay where they are, so that nobody else's hook changes its position.
    fn register(&self, document: &mut Document, program: &str, scope: Scope, is_required: bool) -> Result<()> {
        if self.format.has_a_version && document.get("").is_some_and(merge::is_empty) {
            document.set("", "version", json!(1))?;
        }
        let present = entry::hook_entries(document);
        let is_changing = is_required != self.is_required(document);
        let is_a_flat_policy = self.format.has_a_flat_policy && scope == Scope::Managed;
        let mut missing = Vec::new();
        for &(event, key) in self.format.events {
            let command = self.command(program, event, scope, is_required);
            let timeout = self.timeout(event);
            // `command` is how we know our own entry.
            let for_a_policy = || json!({"type": "command", "command": command, "bash": command, "powershell": command, "timeoutSec": timeout});
            match present.iter().find(|entry| entry.event == key) {
                Some(entry)
                    if entry.invocation.program == program
                        && entry.invocation.agent.is_some()
                        && !(is_changing && event.is_before_a_call())
                        && !self.loses_its_payload(entry)
                        && suits_this_system(document, entry) => {}
                Some(entry) if is_a_flat_policy => document.replace(&entry.pointer, for_a_policy())?,
                Some(entry) => document.replace(&child(&entry.pointer, "command"), json!(command))?,
                None if is_a_flat_policy => missing.push((key, for_a_policy())),
                None if self.format.is_flat => missing.push((key, json!({"command": command, "timeout": timeout}))),
                None => {
                    missing.push((key, json!({"hooks": [{"type": "command", "command": command, "timeout": timeout}]})))
                }
            }
        }
        merge::add_groups(document, missing)?;
        self.format.required_field.map_or(Ok(()), |field| required::set(document, field, is_required))
    }

    fn set_status_line(&self, file: &mut FileChange, program: &str, request: Request) -> Result<()> {
        let mut document = file.parse_settings()?;
        ensure!(
            request.status_line == StatusLineChoice::Replace || entry::foreign_status_line(&document).is_none(),
            "you have your own. `--status-line replace` switches to hooksmith's."
        );
        if entry::our_status_line(&document).is_none_or(|present| present.program != program) {
            let command = self.command(program, EventKind::StatusLine, request.scope, false);
            document.set("", "statusLine", json!({"type": "command", "command": command}))?;
        }
        file.take_edits(&document).map(drop)
    }

    /// What stops the whole file, and the state of our entries in it.
    fn findings(&self, review: &Review, reviewed: &ReviewedFile) -> Vec<Finding> {
        let (title, scope, file) = (self.site.title(), reviewed.scope, reviewed.path.as_path());
        let mut obstacles = reviewed.obstacles.clone();
        let Some(document) = reviewed.document.as_ref().filter(|_| reviewed.is_read) else { return obstacles };
        let entries = entry::hook_entries(document);
        let Some(first) = entries.first() else { return obstacles };
        if !entries.iter().all(|entry| suits_this_system(document, entry)) {
            let message = format!("{title} gives its hooks to PowerShell, which can't read this entry");
            let finding = Finding::error("entry-shell", message).in_file(Some(file), None);
            obstacles.push(finding.fix(diagnosis::reinstall_advice(self.site, scope)));
        }
        if entries.iter().any(|entry| self.loses_its_payload(entry)) {
            let message =
                format!("{title} gives its payload to the `exit 0` of these entries, so every call is denied");
            let finding = Finding::error("entry-shell", message).in_file(Some(file), None);
            obstacles.push(finding.fix(format!("run `hooksmith {} --fix`", self.site.command("doctor"))));
        }
        let keys = self.format.events.iter().map(|(_, key)| *key);
        let missing: Vec<&str> = keys.filter(|key| entries.iter().all(|entry| entry.event != *key)).collect();
        let outdated = (!missing.is_empty()).then(|| format!("hooksmith has no entry for {}", missing.join(", ")));
        FoundEntries {
            scope,
            file,
            program: &first.invocation.program,
            is_required: self.is_required(document),
            obstacles,
            outdated,
            asked: review.asked.as_ref(),
        }
        .findings(self.site)
    }
}

/// On Windows these agents give their hooks to PowerShell.
fn suits_this_system(document: &Document, entry: &entry::Entry) -> bool {
    !cfg!(windows) || document.get(&entry.pointer).is_some_and(entry::suits_powershell)
}
