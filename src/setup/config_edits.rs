//! Plans changes to config files and profiles.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::journal::{FileChange, Kind, Plan};
use super::profiles::{copies, pin};
use crate::config::edit::{ConfigFile, NEW_CONFIG};
use crate::config::locks::Refusal;
use crate::config::locks::names::{LOCKED, Named};
use crate::config::profiles::{self, Finder};
use crate::config::trust::pins;
use crate::config::{Config, Key, Scope, Value, scope};
use crate::setup::git_ignore;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

/// The file that a change goes to.
pub enum Target {
    Scope(Scope),
    /// The profile that this scope finds under the name.
    Profile(String, Scope),
}

impl Target {
    /// The value that `key` has there, whatever stronger layers say.
    pub fn value(&self, environment: &Environment, project: &Path, key: Key) -> Result<Value> {
        Ok(match self {
            Self::Scope(Scope::Managed) => Config::load_managed(&KEYS, environment).value_up_to(Scope::Managed, key),
            Self::Scope(scope) => {
                let config = Config::load(&KEYS, environment, project);
                config.within_locks(key, config.value_up_to(*scope, key))
            }
            Self::Profile(name, scope) => {
                Config::of_profile(&Finder::new(&KEYS, environment, project).for_scope(*scope), name)?.value(key)
            }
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
    let (scope, path) = match target {
        Target::Scope(scope) => (*scope, scope.config_file(environment, project)?),
        Target::Profile(name, scope) => Finder::new(&KEYS, environment, project).for_scope(*scope).locate(name)?,
    };
    plan.scope = Some(scope);
    plan.edit(&path, Kind::Config, |file| edit(file, NEW_CONFIG, change))?;
    let is_changed = plan.files.iter().any(|file| file.path == path);
    if is_changed && matches!(target, Target::Profile(..)) && pin::file_of(&path).exists() {
        plan.notes.push(
            "This is a copy, and now differs from its source. To keep the two alike, change the source.".to_owned(),
        );
    }
    if !scope.is_in_a_project() {
        return Ok(());
    }
    if needs_no_more_trust(environment, project, &path) {
        plan.keeps_trust.push(path.clone());
    } else {
        plan.notes
            .push(format!("{} is not trusted, so only what tightens counts. See `hooksmith trust`.", path.display()));
    }
    if scope == Scope::Local && is_changed {
        git_ignore::add(plan, &[path])?;
    }
    Ok(())
}

/// Editing one line must not lend the user's trust to the rest of a cloned file.
pub fn needs_no_more_trust(environment: &Environment, project: &Path, file: &Path) -> bool {
    let config = Config::load(&KEYS, environment, project);
    let is_a_profile = scope::project_of(file).is_some_and(|folder| file.ancestors().nth(2) != Some(folder));
    // Nothing has judged a profile that is not in use.
    if is_a_profile && config.files().all(|loaded| loaded != file) {
        return std::fs::read(file).map_or(!file.exists(), |content| pins::is_trusted(environment, file, &content));
    }
    config.ignored().all(|grant| grant.source.file() != Some(file))
}

/// The value as it is to be written, if it may be.
fn checked(plan: &Plan, finder: &Finder, target: &Target, key: Key, value: &Value) -> Result<Value> {
    match (target, value) {
        (Target::Profile(..), _) if key == Key::Profile => bail!("a profile can't choose a profile; it has `extends`"),
        (Target::Scope(scope), Value::Text(name)) if key == Key::Profile => {
            if !copies::is_planned(plan, name) {
                finder.for_scope(*scope).chain(name, &mut Vec::new())?;
            }
            Ok(Value::Text(profiles::built_in(name).map_or(name.as_str(), |(canonical, _)| canonical).to_owned()))
        }
        (_, Value::List(names)) if key == Key::Option(&LOCKED.spec) => {
            let counts = matches!(target, Target::Profile(..) | Target::Scope(Scope::Managed));
            ensure!(counts, "`locked` counts only in the managed layer; add `--scope managed`");
            names.iter().try_for_each(|name| Named::default().add(&KEYS, name)).map_err(|cause| anyhow!(cause))?;
            Ok(value.clone())
        }
        _ => Ok(value.clone()),
    }
}

/// A value of `None` unsets its key.
pub fn assign(
    plan: &mut Plan,
    environment: &Environment,
    project: &Path,
    target: &Target,
    values: &[(Key, Option<Value>)],
) -> Result<()> {
    let finder = Finder::new(&KEYS, environment, project);
    let check = |(key, value): &(Key, Option<Value>)| {
        Ok((*key, value.as_ref().map(|value| checked(plan, &finder, target, *key, value)).transpose()?))
    };
    let values: Vec<(Key, Option<Value>)> = values.iter().map(check).collect::<Result<_>>()?;
    let config = Config::load(&KEYS, environment, project);
    let is_below_the_locks = matches!(target, Target::Scope(scope) if *scope != Scope::Managed);
    for (key, value) in values.iter().filter(|_| is_below_the_locks) {
        if let Some(policy) = value.as_ref().and_then(|value| config.lock_against(*key, value)) {
            return Err(Refusal::of_key(policy, *key).into());
        }
    }
    edit_target(plan, environment, project, target, |config| {
        values.iter().try_for_each(|(key, value)| match value {
            Some(value) => config.set(*key, value),
            None => config.unset(*key),
        })
    })?;
    let Target::Scope(scope) = target else { return Ok(()) };
    if let Some((_, Some(Value::Text(name)))) = values.iter().find(|(key, _)| *key == Key::Profile) {
        plan.notes.extend(copies::caution(plan, environment, project, *scope, name));
    }
    for (key, value) in values.iter().filter(|_| *scope != Scope::Managed) {
        if config.source(*key).overrides(*scope)
            && !config.source(*key).is_managed()
            && value.as_ref() != Some(&config.value(*key))
        {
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
