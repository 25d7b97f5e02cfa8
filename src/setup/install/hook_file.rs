//! Installs into an agent other than Claude Code, and takes the entries out again.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde_json::json;

use super::origin::Origin;
use super::plugin;
use super::program::{self, Spelling};
use super::uninstall::take_ours_out;
use crate::agents::hook_file::{entry, merge};
use crate::agents::spec::{self, Layout, Place};
use crate::analysis::finding::Finding;
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::json::document::{Document, child};

#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub layout: &'static Layout,
    pub environment: &'a Environment,
    pub project: &'a Path,
    pub scope: Scope,
}

impl Target<'_> {
    pub fn path(&self) -> Result<PathBuf> {
        let (title, own) =
            (self.layout.agent.title(), self.layout.user_folder(self.environment)?.join(self.layout.user_file));
        let of_the_project = spec::root_of(self.project).join(self.layout.project_file);
        match self.scope {
            Scope::User => Ok(own),
            Scope::Project if paths::resolve(&of_the_project) == paths::resolve(&own) => {
                bail!("this folder's file is your own for {title}; use `--scope user`")
            }
            Scope::Project => Ok(of_the_project),
            Scope::Local => bail!("for {title}, use `--scope user` or `--scope project`"),
        }
    }

    fn status_line_path(&self) -> Option<PathBuf> {
        Some(self.layout.user_folder(self.environment).ok()?.join(self.layout.status_line_file?))
            .filter(|_| self.scope == Scope::User)
    }

    fn command(&self, program: &str, event: EventKind) -> String {
        let line = format!("{} --agent {}", entry::command(program, event), self.layout.agent.name());
        match self.layout.blocks_on_failure || self.scope == Scope::Project {
            true if self.layout.shows_errors && !cfg!(windows) => entry::guarded_silently(program, &line),
            true => entry::guarded(&line),
            false => line,
        }
    }

    /// New entries go last, and old ones stay where they are, so that nobody else's changes its place.
    fn register(&self, document: &mut Document, program: &str) -> Result<()> {
        if self.layout.has_a_version && document.get("").is_some_and(merge::is_empty) {
            document.set("", "version", json!(1))?;
        }
        let (present, mut missing) = (entry::hook_entries(document), Vec::new());
        for (event, name) in self.layout.events {
            let longest = if *event == EventKind::SessionEnd { self.layout.longest_session_end } else { u64::MAX };
            let (command, timeout) =
                (self.command(program, *event), entry::timeout_seconds(*event).min(longest) * self.layout.second);
            match present.iter().find(|entry| entry.event == *name) {
                Some(entry)
                    if entry.invocation.program == program
                        && entry.invocation.agent.is_some()
                        && runs_here(document, entry) => {}
                Some(entry) => document.replace(&child(&entry.pointer, "command"), json!(command))?,
                None if self.layout.is_flat => missing.push((*name, json!({"command": command, "timeout": timeout}))),
                None => missing
                    .push((*name, json!({"hooks": [{"type": "command", "command": command, "timeout": timeout}]}))),
            }
        }
        merge::add_groups(document, missing)
    }

    pub fn obstacles(&self, document: &Document) -> Vec<Finding> {
        let place = Place {
            environment: self.environment,
            root: &spec::root_of(self.project),
            document,
            is_the_project_s: self.scope == Scope::Project,
        };
        let placed = |finding: Finding| {
            if finding.file.is_some() { finding } else { finding.in_file(Some(&document.path), None) }
        };
        (self.layout.obstacles)(&place).into_iter().map(placed).collect()
    }

    /// Also says why the agent won't run the entries yet.
    pub fn install(&self, spelling: Option<Spelling>, replaces_status_line: bool) -> Result<(Plan, Vec<Finding>)> {
        if let Some(text) = self.layout.plugin {
            return Ok((plugin::install(self, text, spelling)?, Vec::new()));
        }
        let mut file = FileChange::read(&self.path()?, Kind::Settings)?;
        let mut document = file.parse_settings()?;
        let program = program::to_write(self.environment, self.project, self.scope, spelling, &document)?;
        self.register(&mut document, &program)?;
        if !document.patch().is_empty() {
            file.after = Some(document.verified_bytes()?);
        }
        let mut plan = Plan {
            patch: document.patch().to_vec(),
            notes: Vec::from_iter(program::caution(self.environment, &program)),
            ..Plan::default()
        };
        plan.add(file);
        if let Some(path) = self.status_line_path() {
            let set =
                plan.edit(&path, Kind::Settings, |file| self.set_status_line(file, &program, replaces_status_line));
            plan.notes.extend(set.err().map(|error| {
                format!("The status line stays as it is: {}", error.to_string().lines().next().unwrap_or_default())
            }));
        }
        Ok((plan, self.obstacles(&document)))
    }

    fn set_status_line(&self, file: &mut FileChange, program: &str, replaces: bool) -> Result<()> {
        let mut document = file.parse_settings()?;
        ensure!(
            replaces || entry::foreign_status_line(&document).is_none(),
            "you have your own. `--status-line replace` switches to hooksmith's."
        );
        if entry::our_status_line(&document).is_none_or(|own| own.program != program) {
            document.set(
                "",
                "statusLine",
                json!({"type": "command", "command": self.command(program, EventKind::StatusLine)}),
            )?;
            file.after = Some(document.verified_bytes()?);
        }
        Ok(())
    }

    pub fn uninstall(&self) -> Result<Plan> {
        if self.layout.plugin.is_some() {
            return plugin::uninstall(self);
        }
        let (mut plan, journal) = (Plan::default(), Journal::of(self.environment)?);
        let is_ours = |path: &PathBuf| {
            std::fs::read(path).is_ok_and(|bytes| memchr::memmem::find(&bytes, b"exec StatusLine").is_some())
        };
        for path in [self.path()?].into_iter().chain(self.status_line_path().filter(is_ours)) {
            let mut file = FileChange::read(&path, Kind::Settings)?;
            let origin = Origin::from_journal(&journal, &file)?;
            if self.layout.counts_places {
                plan.patch.extend(keep_places(&mut file)?);
            }
            plan.patch.extend(take_ours_out(&mut file, &origin)?);
            plan.add(file);
        }
        Ok(plan)
    }
}

/// On Windows these agents give their hooks to PowerShell.
pub fn runs_here(document: &Document, entry: &entry::Entry) -> bool {
    !cfg!(windows) || document.get(&entry.pointer).is_some_and(entry::suits_powershell)
}

/// Empties each group of ours that the user's own follow. Taking it out would shift theirs, and void their trust.
pub fn keep_places(file: &mut FileChange) -> Result<Vec<serde_json::Value>> {
    let mut document = file.parse_settings()?;
    for entry in entry::hook_entries(&document).iter().rev() {
        let groups =
            document.get(&child(entry::HOOKS, &entry.event)).and_then(|groups| groups.as_array()).map_or(0, Vec::len);
        if !entry.group.ends_with(&format!("/{}", groups - 1)) {
            document.remove(&entry.pointer)?;
        }
    }
    if !document.patch().is_empty() {
        file.after = Some(document.verified_bytes()?);
    }
    Ok(document.patch().to_vec())
}
