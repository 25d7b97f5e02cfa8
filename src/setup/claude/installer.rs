//! Ties Claude Code's plans and checks to the `Installer` trait.

use std::path::PathBuf;

use anyhow::Result;

use super::hooks::{Inventory, plugins, source};
use super::{doctor, install, own_mod, settings_files, uninstall};
use crate::agents::hook_file::{entry, required};
use crate::config::{Config, Scope};
use crate::setup::install::diagnosis::{Diagnosis, ExaminedFile};
use crate::setup::install::installation::{Health, Installation, read_document};
use crate::setup::install::installer::{Installer, Request};
use crate::setup::install::site::Site;
use crate::setup::journal::Plan;
use crate::system::trace::Traced;

pub struct SettingsInstaller<'a> {
    pub site: Site<'a>,
}

impl Installer for SettingsInstaller<'_> {
    fn site(&self) -> Site<'_> {
        self.site
    }

    fn supports(&self, _: Scope) -> bool {
        true
    }

    fn plan_install(&self, request: Request) -> Result<Plan> {
        install::plan(self.site.environment, self.site.project, request)
    }

    fn vet(&self, scope: Scope, config: &Config, plan: &mut Plan) -> Result<bool> {
        let Site { environment, project, .. } = self.site;
        doctor::vet_install(environment, project, &settings_files::path(environment, project, scope)?, config, plan)
    }

    fn displaced_status_line(&self, scope: Scope) -> Result<Option<String>> {
        install::displaced_status_line(self.site.environment, self.site.project, scope)
    }

    fn plan_removal(&self, scope: Scope) -> Result<Plan> {
        uninstall::plan(self.site.environment, self.site.project, scope)
    }

    fn plan_mod_removal(&self) -> Result<Plan> {
        let mut plan = Plan::default();
        own_mod::remove(&mut plan, self.site.environment)?;
        Ok(plan)
    }

    fn survey(&self) -> Result<Vec<Installation>> {
        settings_files::survey(self.site.environment, self.site.project)
    }

    fn health(&self, installation: &Installation, config: &Config) -> Health {
        let is_up_to_date = install::is_up_to_date(self.site.environment, self.site.project, installation, config);
        let is_required = read_document(&installation.file)
            .is_ok_and(|document| required::is_set(&document, Some(required::ON_FAILURE)));
        Health { is_up_to_date: Some(is_up_to_date.unwrap_or(false)), is_required, ..Health::default() }
    }

    fn marketplace_plugin(&self) -> Option<PathBuf> {
        let inventory = Inventory::gather(self.site.environment, self.site.project, &[]).ok()?;
        Some(inventory.own_plugin()?.path.clone())
    }

    fn has_managed_entries(&self) -> bool {
        let settings = source::settings(self.site.environment, self.site.project, &[]).unwrap_or_default();
        let mut managed = settings.iter().filter(|file| file.origin == source::Origin::Managed && file.loads());
        managed.any(|file| file.document.as_ref().is_some_and(entry::holds_ours))
    }

    fn mods_of_the_project(&self) -> Vec<String> {
        let Site { environment, project, .. } = self.site;
        let gather = || Inventory::gather(environment, project, &[]).traced().ok();
        let inventory = plugins::are_among_the_skills_of(project).then(gather).flatten();
        let mods = inventory.into_iter().flat_map(|inventory| inventory.mods(environment, project));
        mods.filter(|found| found.is_from_the_project && found.can_overrule).map(|found| found.name).collect()
    }

    fn diagnose(&self) -> Result<Diagnosis> {
        let doctor::Report { inventory, findings } = doctor::examine_and_ask(self.site.environment, self.site.project)?;
        let files = inventory.sources.iter().map(|source| ExaminedFile {
            file: source.path.clone(),
            origin: source.origin.to_string(),
            loads: source.loads(),
            scope: source.scope(),
            reader: self.site.title(),
        });
        Ok(Diagnosis {
            is_installed: inventory.has_our_entries() || self.has_managed_entries(),
            findings,
            files: files.collect(),
            hook_count: Some(inventory.hooks.len()),
        })
    }

    fn plan_repairs(&self, scope: Option<Scope>) -> Result<Plan> {
        doctor::fix::plan(self.site.environment, self.site.project, scope)
    }
}
