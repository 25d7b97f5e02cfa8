//! Plans making and deleting a profile.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::pin;
use crate::config::edit::{ConfigFile, NEW_PROFILE};
use crate::config::profiles::{self, Finder};
use crate::config::{Config, Key, Scope, Value};
use crate::setup::git_ignore;
use crate::setup::journal::{FileChange, Kind, Plan};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

/// Fails unless everyone who gets a profile of `scope` has `parent` too.
pub fn check_parent(finder: &Finder, scope: Scope, parent: &str) -> Result<()> {
    let chain = finder.for_scope(scope).chain(parent, &mut Vec::new())?;
    let found = chain.last().and_then(|layer| layer.source.scope());
    match (scope, found) {
        (Scope::Project, Some(Scope::User)) => {
            bail!("teammates lack your profile `{parent}`, so none of the project's can extend it")
        }
        (Scope::User, Some(Scope::Project)) => {
            bail!("`{parent}` is this project's, so a profile for all your projects can't extend it")
        }
        _ => Ok(()),
    }
}

pub fn create(
    environment: &Environment,
    project: &Path,
    scope: Scope,
    name: &str,
    parent: &str,
    description: Option<&str>,
) -> Result<Plan> {
    let mut file = FileChange::read(&profiles::file(environment, project, scope, name)?, Kind::Config)?;
    ensure!(file.before.is_none(), "profile `{name}` exists already, in {}", file.path.display());
    check_parent(&Finder::new(&KEYS, environment, project), scope, parent)?;
    let mut profile = ConfigFile::parse(&file.path, NEW_PROFILE.as_bytes())?;
    description.map(|words| profile.put(None, "description", words.into())).transpose()?;
    profile.put(None, "extends", parent.into())?;
    file.after = Some(profile.to_bytes());
    let mut plan = Plan::default();
    plan.keeps_trust.extend(scope.is_in_a_project().then(|| file.path.clone()));
    if scope == Scope::Local {
        git_ignore::add(&mut plan, std::slice::from_ref(&file.path))?;
    }
    plan.add(file);
    Ok(plan)
}

pub fn delete(environment: &Environment, project: &Path, scope: Scope, name: &str) -> Result<Plan> {
    let finder = Finder::new(&KEYS, environment, project);
    let (found, path) = finder.for_scope(scope).locate(name)?;
    ensure!(
        found == scope || (found.is_in_a_project() && scope.is_in_a_project()),
        "profile `{name}` is in {found} scope; add `--scope {found}`"
    );
    let is_it = |finder: Finder, name: &str| finder.locate(name).is_ok_and(|(_, other)| other == path);
    let (config, managed) = (Config::load(&KEYS, environment, project), Config::load_managed(&KEYS, environment));
    let chooses_it = |scope: &Scope| {
        let config = if *scope == Scope::Managed { &managed } else { &config };
        config.value_up_to(*scope, Key::Profile) == Value::Text(name.to_owned())
            && is_it(finder.for_scope(*scope), name)
    };
    if let Some(scope) = [Scope::Managed].into_iter().chain(Scope::UNMANAGED).find(chooses_it) {
        bail!("profile `{name}` is in use; first choose another with `hooksmith profile use default --scope {scope}`");
    }
    for (child, scope, _) in finder.files().into_iter().filter(|(.., other)| *other != path) {
        let Ok(layer) = finder.for_scope(scope).read(&child, &mut Vec::new()) else { continue };
        let extends_it = layer.extends.as_deref() == Some(name) && is_it(finder.for_source(&layer.source), name);
        ensure!(!extends_it, "profile `{child}` extends `{name}`; change or delete it first");
    }
    let mut plan = Plan::default();
    for path in [pin::file_of(&path), path] {
        plan.add(FileChange { after: None, ..FileChange::read(&path, Kind::Config)? });
    }
    Ok(plan)
}
