//! One plan that imports the chosen hooks, and then switches them off.

use std::path::Path;

use anyhow::{Context as _, Result, anyhow, ensure};

use super::{Item, Removal};
use crate::config::{Config, Key, Scope, Value};
use crate::setup::claude::hooks::{Inventory, disabled};
use crate::setup::config_edits::{self, Target};
use crate::setup::journal::{Kind, Plan, front_matter_switch};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;

fn key_named(name: &str) -> Result<Key> {
    KEYS.find(name).map_err(|cause| anyhow!(cause))
}

fn import(plan: &mut Plan, environment: &Environment, project: &Path, chosen: &[&Item], scope: Scope) -> Result<()> {
    let (config, target) = (Config::load(&KEYS, environment, project), Target::Scope(scope));
    let imports = |is_wanted: fn(Scope, Scope) -> bool| {
        chosen
            .iter()
            .filter(move |item| item.scope.is_some_and(|its| is_wanted(its, scope)))
            .filter_map(|item| item.import.as_ref())
    };
    let mut values: Vec<(Key, Option<Value>)> = Vec::new();
    for own in imports(|its, scope| its == scope) {
        let mut wanted: Vec<(&str, Value)> = own.features.iter().map(|name| (*name, Value::Flag(true))).collect();
        wanted.extend(own.settings.iter().cloned());
        for (name, _) in &own.additions {
            let Value::List(mut list) = config.value_up_to(scope, key_named(name)?) else { continue };
            // A list hides that of a weaker scope, so it also needs what is being added there.
            for (_, entry) in
                imports(|its, scope| its <= scope).flat_map(|it| &it.additions).filter(|(other, _)| other == name)
            {
                list.extend((!list.contains(entry)).then(|| entry.clone()));
            }
            wanted.push((name, Value::List(list)));
        }
        for (name, value) in wanted {
            let key = key_named(name)?;
            values.extend((config.value_up_to(scope, key) != value).then_some((key, Some(value))));
        }
    }
    if !values.is_empty() {
        config_edits::assign(plan, environment, project, &target, &values)?;
    }
    for (_, text) in imports(|its, scope| its == scope).flat_map(|own| &own.rules) {
        config_edits::edit_target(plan, environment, project, &target, |file| {
            if file.text().contains(text.as_str()) { Ok(()) } else { file.append(text) }
        })?;
    }
    Ok(())
}

/// `chosen` is in the order of the survey.
pub fn of(environment: &Environment, project: &Path, chosen: &[&Item]) -> Result<Plan> {
    let mut plan = Plan::default();
    for scope in Scope::UNMANAGED {
        import(&mut plan, environment, project, chosen, scope)?;
    }
    plan.scope = None;
    // Last first: a hook that has an identical twin before it gets another ID once that twin is gone.
    for item in chosen.iter().rev() {
        match item.removal.as_ref().context("that hook can't be switched off from here")? {
            Removal::Disable => {
                let inventory = Inventory::gather(environment, project, &plan.files)?;
                let hook = inventory
                    .hook(&item.id)
                    .with_context(|| format!("hook {} has just been changed; try again", item.id))?;
                disabled::disable(&mut plan, environment, &inventory, hook)?;
            }
            Removal::TakeOut(record) => record.take_out(&mut plan, environment)?,
            Removal::SwitchOff(read) => plan.edit(&item.file, Kind::ForeignRule, |file| {
                ensure!(file.before.as_ref() == Some(read), "{} has just been changed; try again", file.path.display());
                file.after = Some(front_matter_switch::set(read, false).context("a rule file is not UTF-8")?);
                Ok(())
            })?,
        }
    }
    Ok(plan)
}
