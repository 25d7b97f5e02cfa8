//! The installer of each agent, and questions that are put to several of them.

use std::path::Path;

use super::claude::installer::SettingsInstaller;
use super::install::hook_file::HookFileInstaller;
use super::install::installation::Installation;
use super::install::installer::Installer;
use super::install::plugin::PluginInstaller;
use super::install::site::Site;
use crate::agents;
use crate::agents::spec::{AgentSpec, Registration};
use crate::config::{Config, Scope};
use crate::system::environment::Environment;

pub type Installers<'a> = Vec<Box<dyn Installer + 'a>>;

/// One for each agent, the default first. Making them reads nothing.
pub fn all<'a>(environment: &'a Environment, project: &'a Path) -> Installers<'a> {
    let installer = |spec: &&'static AgentSpec| -> Box<dyn Installer> {
        let site = Site { spec, environment, project };
        match &spec.registration {
            Registration::LayeredSettings => Box::new(SettingsInstaller { site }),
            Registration::HookFile(format) => Box::new(HookFileInstaller { site, format }),
            Registration::Plugin(plugin) => Box::new(PluginInstaller { site, plugin }),
        }
    };
    agents::ALL.iter().map(installer).collect()
}

/// Whether any of an agent's files has our entries, or seems to have had them until it broke.
pub fn is_in_use(installer: &dyn Installer) -> bool {
    installer.survey().is_ok_and(|installations| installations.iter().any(Installation::is_in_use))
}

/// A sentence for each rule whose event would reach us after an `install`, and doesn't now. It is about those of
/// `installers` that are in use, or about the first if none is.
pub fn unregistered_rules(installers: &[Box<dyn Installer + '_>], config: &Config) -> Vec<String> {
    if config.rules().next().is_none() {
        return Vec::new();
    }
    let mut in_question: Vec<_> = installers.iter().filter(|installer| is_in_use(installer.as_ref())).collect();
    if in_question.is_empty() {
        in_question.extend(installers.first());
    }
    in_question.into_iter().flat_map(|installer| unregistered_in(installer.as_ref(), config)).collect()
}

fn unregistered_in(installer: &dyn Installer, config: &Config) -> Vec<String> {
    let site = installer.site();
    let installations = installer.survey().unwrap_or_default();
    let mut command = site.command("install");
    if let Some(first) = installations.iter().find(|installation| installation.is_installed)
        && first.scope != Scope::User
    {
        command += &format!(" --scope {}", first.scope);
    } else if config.rules().any(|rule| rule.source.is_managed()) && !is_in_use(installer) {
        command += " --scope managed";
    }
    let is_registered = |key: &str| installations.iter().flat_map(|other| &other.events).any(|event| event == key);
    let mut sentences = Vec::new();
    for rule in config.rules() {
        let missing =
            rule.events.iter().filter(|event| site.spec.event_key(**event).is_some_and(|key| !is_registered(key)));
        sentences.extend(missing.map(|event| {
            format!("rule {} needs {}, which is not registered: run `hooksmith {command}`", rule.name, event.name())
        }));
    }
    sentences
}
