//! Plans adding and removing rules.

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use toml_edit::{Item, Table};

use super::config_edits::{self, Target};
use super::journal::Plan;
use crate::config::edit::ConfigFile;
use crate::config::locks::{self, Refusal};
use crate::config::rules::Rule;
use crate::config::toml;
use crate::config::{Config, Layer, Scope, Source};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::text::suggest;

fn is_named(table: &Table, name: &str) -> bool {
    table.get("name").and_then(Item::as_str).is_some_and(|written| suggest::same_name(written, name))
}

/// The rules in `text`, or its first mistake.
pub fn read(text: &str) -> Result<Vec<Rule>> {
    let mut problems = Vec::new();
    let layer = Layer::parse(&KEYS, text, Source::Default, &mut problems);
    if let Some(problem) = problems.first() {
        bail!("{}", problem.message);
    }
    Ok(layer.map(|layer| layer.rules).unwrap_or_default())
}

/// `text` is one or more `[[rules]]` tables that share a name.
pub fn add(environment: &Environment, project: &Path, target: &Target, text: &str) -> Result<Plan> {
    let mut rules = read(text)?;
    if matches!(target, Target::Scope(scope) if *scope != Scope::Managed)
        && rules.iter().any(locks::loosens)
        && let Some(policy) = Config::load(&KEYS, environment, project).locks.on_rules()
    {
        bail!(Refusal::new(policy, "no rule may allow or rewrite a call, since the rules are locked"));
    }
    let name = rules.pop().context("there is no rule to add")?.name;
    let mut plan = Plan::default();
    config_edits::edit_target(&mut plan, environment, project, target, |file| {
        ensure!(
            !file.rule_tables().any(|table| is_named(table, &name)),
            "there is a rule called {name} already; remove it first"
        );
        file.append(text)
    })?;
    Ok(plan)
}

pub fn remove(environment: &Environment, project: &Path, target: &Target, name: &str) -> Result<Plan> {
    let mut plan = Plan::default();
    let remove_all = |file: &mut ConfigFile| {
        while let Some(block) = { file.rule_tables().find(|table| is_named(table, name)).and_then(toml::span_of) } {
            file.remove_block(block)?;
        }
        Ok(())
    };
    config_edits::edit_target(&mut plan, environment, project, target, remove_all)?;
    if plan.files.is_empty() {
        let config = Config::load(&KEYS, environment, project);
        let found = config.rules().find(|rule| suggest::same_name(&rule.name, name));
        let is_out_of_reach =
            |rule: &Rule| config.locks.holds_rule(rule) && !matches!(target, Target::Scope(Scope::Managed));
        if let Some(policy) = config.locks.on_rules().filter(|_| found.is_some_and(is_out_of_reach)) {
            bail!(Refusal::new(policy, format!("rule {name} is locked")));
        }
        match found {
            Some(rule) => bail!("rule {name} is in the {}; name that with `--scope` or `--profile`", rule.source),
            None if config.rules().next().is_none() => bail!("there are no rules to remove"),
            None => bail!(suggest::unknown(
                "rule",
                name,
                &config.rules().map(|rule| rule.name.as_str()).collect::<Vec<_>>()
            )),
        }
    }
    Ok(plan)
}
