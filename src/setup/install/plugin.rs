//! The installer for an agent without command hooks, which gets a plugin file that is all ours.

use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use serde_json::json;

use super::diagnosis::{self, Diagnosis, FoundEntries};
use super::installation::{Health, Installation};
use super::installer::{Installer, Request};
use super::program;
use super::site::Site;
use crate::agents::hook_file::merge;
use crate::agents::spec::{PROGRAM_MARK, Plugin};
use crate::analysis::finding::Finding;
use crate::config::{Config, Scope};
use crate::setup::journal::history::Journal;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::system::environment::Environment;
use crate::system::json::document::Document;
use crate::system::program::is_this_program;

const OPENING: &str = "// Written by `hooksmith install";

const LIST: &str = "/plugin";

fn required_line(is_required: bool) -> String {
    format!("const IS_REQUIRED = {is_required};")
}

fn is_required_in(path: &Path) -> bool {
    std::fs::read_to_string(path).is_ok_and(|text| text.contains(&required_line(true)))
}

/// The program that the file runs, if it is ours.
pub fn program_in(path: &Path) -> Option<String> {
    let text = std::fs::read_to_string(path).ok().filter(|text| text.starts_with(OPENING))?;
    serde_json::from_str(text.lines().find_map(|line| line.strip_prefix("const PROGRAM = "))?.trim_end_matches(';'))
        .ok()
}

pub fn filled(template: &str, program: &str) -> String {
    template.replacen(PROGRAM_MARK, &format!("{};", serde_json::Value::from(program)), 1)
}

/// Deletes a file that is all ours, and the folders that were made for it.
pub fn removal(environment: &Environment, path: &Path) -> Result<FileChange> {
    let journal = Journal::of(environment)?;
    let arrival = journal.changes_to(path)?.find(|change| change.before.is_none());
    let folders = arrival.map(|change| change.folders).unwrap_or_default();
    Ok(FileChange { after: None, folders, ..FileChange::read(path, Kind::Plugin)? })
}

pub struct PluginInstaller<'a> {
    pub site: Site<'a>,
    pub plugin: &'static Plugin,
}

impl Installer for PluginInstaller<'_> {
    fn site(&self) -> Site<'_> {
        self.site
    }

    fn plan_install(&self, Request { scope, spelling, is_required, .. }: Request) -> Result<Plan> {
        let Site { environment, project, .. } = self.site;
        let path = self.site.file(scope)?;
        let present = program_in(&path);
        ensure!(
            present.is_some() || !path.exists(),
            "{} was not written by hooksmith; move it away first",
            path.display()
        );
        let leads_here =
            |name: &String| program::locate(environment, project, name).is_some_and(|found| is_this_program(&found));
        let program = match present {
            Some(name) if spelling.is_none() && leads_here(&name) => name,
            _ => program::to_write(environment, project, scope, spelling, &Document::parse(&path, None)?)?,
        };
        let mut plan =
            Plan { notes: Vec::from_iter(program::caution(environment, scope, &program)), ..Plan::default() };
        plan.add(FileChange {
            after: Some(self.text(&program, is_required.unwrap_or_else(|| is_required_in(&path))).into_bytes()),
            ..FileChange::read(&path, Kind::Plugin)?
        });
        if scope == Scope::Managed {
            self.list(&mut plan, &path, true)?;
        }
        Ok(plan)
    }

    fn vet(&self, scope: Scope, _: &Config, plan: &mut Plan) -> Result<bool> {
        Ok(diagnosis::note_obstacles(self.site, &self.obstacles(scope, &self.site.file(scope)?), plan))
    }

    fn plan_removal(&self, scope: Scope) -> Result<Plan> {
        let path = self.site.file(scope)?;
        let mut plan = Plan::default();
        if program_in(&path).is_some() {
            plan.add(removal(self.site.environment, &path)?);
        }
        if scope == Scope::Managed {
            self.list(&mut plan, &path, false)?;
        }
        Ok(plan)
    }

    fn survey(&self) -> Result<Vec<Installation>> {
        let installations = self.site.files().map(|(scope, file)| Installation {
            is_installed: program_in(&file).is_some(),
            ..Installation::absent(scope, file)
        });
        Ok(installations.collect())
    }

    fn health(&self, installation: &Installation, _: &Config) -> Health {
        let findings = self.findings(installation.scope, &installation.file);
        let runs = installation.is_installed && !findings.iter().any(diagnosis::keeps_us_from_running);
        Health { runs: Some(runs), is_required: is_required_in(&installation.file), ..Health::default() }
    }

    fn diagnose(&self) -> Result<Diagnosis> {
        let ours: Vec<Finding> = self.site.files().flat_map(|(scope, file)| self.findings(scope, &file)).collect();
        Ok(Diagnosis::new(self.site, !ours.is_empty(), [ours, self.site.with_scene(self.plugin.flaws)].concat()))
    }
}

impl PluginInstaller<'_> {
    fn text(&self, program: &str, is_required: bool) -> String {
        filled(&self.plugin.template.replacen(&required_line(false), &required_line(is_required), 1), program)
    }

    /// The agent loads no plugin from its managed folder unless the config there lists it.
    fn list(&self, plan: &mut Plan, plugin: &Path, is_wanted: bool) -> Result<()> {
        let own = json!(format!("./{}", plugin.file_name().unwrap_or_default().to_string_lossy()));
        plan.edit(&plugin.with_file_name(self.plugin.managed_list), Kind::Hooks, |file| {
            let mut document = file.parse_settings()?;
            let listed =
                document.get(LIST).map(|list| list.as_array().context("`plugin` must be a list")).transpose()?;
            let count = listed.map_or(0, Vec::len);
            match (listed.and_then(|list| list.iter().position(|item| *item == own)), is_wanted) {
                (None, true) if listed.is_none() => document.set("", &LIST[1..], json!([own]))?,
                (None, true) => document.append(LIST, None, own)?,
                (Some(_), false) if count == 1 => document.remove(LIST)?,
                (Some(index), false) => document.remove(&format!("{LIST}/{index}"))?,
                _ => return Ok(()),
            }
            file.take_edits(&document)?;
            file.after.take_if(|_| merge::is_empty_document(&document));
            Ok(())
        })
    }

    /// A plugin is not JSON, so the agent's checks get an empty document at its path.
    fn obstacles(&self, scope: Scope, file: &Path) -> Vec<Finding> {
        let empty = Document::parse(file, None);
        empty.map(|document| self.site.obstacles(self.plugin.obstacles, scope, &document)).unwrap_or_default()
    }

    /// Nothing for a file that is not ours.
    fn findings(&self, scope: Scope, file: &Path) -> Vec<Finding> {
        let Some(program) = &program_in(file) else { return Vec::new() };
        let is_required = is_required_in(file);
        let is_current = std::fs::read_to_string(file).is_ok_and(|text| text == self.text(program, is_required));
        let outdated = (!is_current).then(|| "this plugin is not the one that this version writes".to_owned());
        FoundEntries {
            scope,
            file,
            program,
            is_required,
            obstacles: self.obstacles(scope, file),
            outdated,
            asked: None,
        }
        .findings(self.site)
    }
}
