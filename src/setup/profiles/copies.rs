//! Plans copying a profile to where others get it, and checks that it is fit for them.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::pin;
use crate::analysis::secrets;
use crate::config::profiles::{self, Finder};
use crate::config::{Layer, Scope};
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

/// A project's profile is committed, so it must hold nothing of one person's.
pub fn check_fit_for(scope: Scope, profile: &Layer) -> Result<()> {
    let name = profiles::name_of(profile);
    if !scope.is_in_a_project() {
        return Ok(());
    }
    if let Some(personal) = profile.assignments.iter().find(|assignment| assignment.key.is_personal()) {
        bail!("profile `{name}` sets {}, which is personal and stays out of a project", personal.key.name());
    }
    let text = String::from_utf8_lossy(&profile.content);
    ensure!(secrets::redact(&text) == text, "profile `{name}` seems to hold a secret, so it stays out of the project");
    Ok(())
}

/// The profile `name` and those that it extends, as far as they are here but wouldn't be for others who get `scope`.
pub fn lacking(environment: &Environment, project: &Path, scope: Scope, name: &str) -> Vec<Layer> {
    let finder = Finder::new(&KEYS, environment, project);
    let chain = finder.for_scope(scope).chain(name, &mut Vec::new()).or_else(|_| finder.chain(name, &mut Vec::new()));
    let is_lacking = |layer: &Layer| match scope {
        Scope::Project => layer.source.scope() == Some(Scope::User),
        Scope::Managed => layer.source.file().is_some() && !layer.source.is_managed(),
        Scope::User | Scope::Local => false,
    };
    chain.unwrap_or_default().into_iter().filter(is_lacking).collect()
}

/// Copies what `lacking` finds into `scope`, each with its pin.
pub fn add(plan: &mut Plan, environment: &Environment, project: &Path, scope: Scope, name: &str) -> Result<()> {
    for profile in lacking(environment, project, scope, name) {
        check_fit_for(scope, &profile)?;
        let name = profiles::name_of(&profile);
        let copy = FileChange::read(&profiles::file(environment, project, scope, name)?, Kind::Config)?;
        ensure!(copy.before.is_none(), "there is another profile `{name}` in {}", copy.path.display());
        if let Some(pin) = profile.source.file().map(pin::Pin::of).transpose()?.flatten() {
            plan.add(FileChange {
                after: Some(pin.to_bytes()?),
                ..FileChange::read(&pin::file_of(&copy.path), Kind::Config)?
            });
        }
        plan.keeps_trust.extend(
            (profile.source.scope() == Some(Scope::User) && scope == Scope::Project).then(|| copy.path.clone()),
        );
        plan.add(FileChange { after: Some(profile.content), ..copy });
    }
    Ok(())
}

pub fn is_planned(plan: &Plan, name: &str) -> bool {
    plan.files.iter().any(|file| file.path.ends_with(format!("profiles/{name}.toml")))
}

/// What to say if a project is about to name a profile that teammates won't have.
pub fn caution(plan: &Plan, environment: &Environment, project: &Path, scope: Scope, name: &str) -> Option<String> {
    let lacking = lacking(environment, project, scope, name);
    let private = profiles::name_of(lacking.last().filter(|profile| !is_planned(plan, profiles::name_of(profile)))?);
    let remedy = match lacking.iter().find_map(|profile| check_fit_for(scope, profile).err()) {
        Some(cause) => format!("It can't be copied in: {cause}."),
        None => format!("`hooksmith profile use {name} --scope {scope} --yes` copies it in."),
    };
    Some(format!("Teammates lack your profile `{private}`, so they get none of it. {remedy}"))
}
