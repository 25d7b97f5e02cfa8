//! Plans changes to config files and profiles.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::journal::{FileChange, Kind, Plan};
use crate::config::edit::{ConfigFile, NEW_CONFIG, NEW_PROFILE};
use crate::config::{Config, Key, Scope, Value, profiles};
use crate::setup::git_ignore;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

/// The file that a change goes to.
pub enum Target {
    Scope(Scope),
    Profile(String),
}

impl Target {
    /// The value that `key` has there, whatever stronger layers say.
    pub fn value(&self, environment: &Environment, project: &Path, key: Key) -> Result<Value> {
        Ok(match self {
            Self::Scope(scope) => Config::load(&KEYS, environment, project).value_up_to(*scope, key),
            Self::Profile(name) => Config::of_profile(&KEYS, environment, name)?.value(key),
        })
    }
}

fn edit(file: &mut FileChange, template: &str, change: impl FnOnce(&mut ConfigFile) -> Result<()>) -> Result<()> {
    let mut config = ConfigFile::parse(&file.path, file.after.as_deref().unwrap_or(template.as_bytes()))?;
    change(&mut config)?;
    let bytes = config.to_bytes();
    if file.after.is_some() || bytes != template.as_bytes() {
        file.after = Some(bytes);
    }
    Ok(())
}

pub fn edit_target(
    plan: &mut Plan,
    environment: &Environment,
    project: &Path,
    target: &Target,
    change: impl FnOnce(&mut ConfigFile) -> Result<()>,
) -> Result<()> {
    let path = match target {
        Target::Scope(scope) => scope.config_file(environment, project)?,
        Target::Profile(name) => profiles::existing_file(environment, name)?,
    };
    plan.edit(&path, Kind::Config, |file| edit(file, NEW_CONFIG, change))?;
    let Target::Scope(scope @ (Scope::Project | Scope::Local)) = target else { return Ok(()) };
    if needs_no_more_trust(environment, project, &path) {
        plan.keeps_trust.push(path.clone());
    } else {
        plan.notes
            .push(format!("{} is not trusted, so only what tightens counts. See `hooksmith trust`.", path.display()));
    }
    if *scope == Scope::Local && plan.files.iter().any(|file| file.path == path) {
        git_ignore::add(plan, &[path])?;
    }
    Ok(())
}

/// Editing one line must not lend the user's trust to the rest of a cloned file.
pub fn needs_no_more_trust(environment: &Environment, project: &Path, file: &Path) -> bool {
    Config::load(&KEYS, environment, project).ignored().all(|grant| grant.source.file() != Some(file))
}

/// A value of `None` unsets its key.
pub fn assign(
    plan: &mut Plan,
    environment: &Environment,
    project: &Path,
    target: &Target,
    values: &[(Key, Option<Value>)],
) -> Result<()> {
    let values = values.iter().map(|(key, value)| match (key, value) {
        (Key::Profile, _) if matches!(target, Target::Profile(_)) => {
            bail!("a profile can't choose a profile; it has `extends`")
        }
        (Key::Profile, Some(Value::Text(name))) => {
            Config::of_profile(&KEYS, environment, name)?;
            Ok((
                *key,
                Some(Value::Text(
                    profiles::built_in(name).map_or(name.as_str(), |(canonical, _)| canonical).to_owned(),
                )),
            ))
        }
        _ => Ok((*key, value.clone())),
    });
    let values: Vec<(Key, Option<Value>)> = values.collect::<Result<_>>()?;
    edit_target(plan, environment, project, target, |config| {
        values.iter().try_for_each(|(key, value)| match value {
            Some(value) => config.set(*key, value),
            None => config.unset(*key),
        })
    })?;
    let Target::Scope(scope) = target else { return Ok(()) };
    let config = Config::load(&KEYS, environment, project);
    for (key, value) in &values {
        if config.source(*key).overrides(*scope) && value.as_ref() != Some(&config.value(*key)) {
            plan.notes.push(format!(
                "{} is still {} here, because {} sets it.",
                key.name(),
                config.value(*key),
                config.source(*key)
            ));
        }
    }
    Ok(())
}

pub fn new_profile(environment: &Environment, name: &str, parent: &str, description: Option<&str>) -> Result<Plan> {
    let mut file = FileChange::read(&profiles::file(environment, name)?, Kind::Config)?;
    ensure!(file.before.is_none(), "profile `{name}` exists already, in {}", file.path.display());
    Config::of_profile(&KEYS, environment, parent)?;
    edit(&mut file, NEW_PROFILE, |profile| {
        description.map(|words| profile.put(None, "description", words.into())).transpose()?;
        profile.put(None, "extends", parent.into())
    })?;
    Ok(Plan { files: vec![file], ..Plan::default() })
}

pub fn delete_profile(environment: &Environment, project: &Path, name: &str) -> Result<Plan> {
    let file = FileChange::read(&profiles::existing_file(environment, name)?, Kind::Config)?;
    let config = Config::load(&KEYS, environment, project);
    let is_chosen = |scope| config.value_up_to(scope, Key::Profile) == Value::Text(name.to_owned());
    if let Some(scope) = Scope::ALL.into_iter().find(|scope| is_chosen(*scope)) {
        bail!("profile `{name}` is in use; first choose another with `hooksmith profile use default --scope {scope}`");
    }
    let extends_it = |other: &String| {
        other != name
            && profiles::read(&KEYS, environment, other, &mut Vec::new())
                .is_ok_and(|layer| layer.extends.as_deref() == Some(name))
    };
    if let Some(child) = profiles::names(environment).into_iter().find(extends_it) {
        bail!("profile `{child}` extends `{name}`; change or delete it first");
    }
    Ok(Plan { files: vec![FileChange { after: None, ..file }], ..Plan::default() })
}
