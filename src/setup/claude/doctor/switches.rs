//! Settings that stop hooks wholesale.

use serde_json::Value;

use super::CheckContext;
use crate::analysis::finding::Finding;
use crate::config::Scope;
use crate::setup::claude::hooks::plugins::ENABLED;
use crate::setup::claude::hooks::{Inventory, Origin, Source};
use crate::setup::self_check::variables;
use crate::system::environment::STAND_DOWN_VARIABLE;
use crate::system::json::document::child;
use crate::system::program::PROGRAM_NAME;

pub const ID: &str = "hooks-disabled";

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let inventory = context.inventory;
    let mut findings = Vec::new();
    let switches = inventory.switches();
    for switch in &switches {
        let message = format!("`{}` is set, so {}", switch.key, switch.effect);
        let costs_nothing = switch.key != "disableAllHooks"
            && inventory.hooks.iter().all(|hook| !inventory.stops(switch, &hook.source.origin));
        let finding = if costs_nothing { Finding::info(ID, message) } else { Finding::error(ID, message) };
        let fix = if switch.source.origin == Origin::Managed { "ask your administrator" } else { "remove that line" };
        findings.push(switch.source.place(finding.fix(fix), &format!("/{}", switch.key)));
    }
    for source in &inventory.sources {
        let is_set = source
            .document
            .as_ref()
            .and_then(|document| document.get("/disableAllHooks"))
            .is_some_and(|value| value == true);
        if is_set
            && source.origin != Origin::Managed
            && !inventory.is_managed_as("/disableAllHooks", false)
            && !switches.iter().any(|switch| switch.source.path == source.path)
        {
            let until = if source.loads() && source.scope() == Some(Scope::User) {
                "in every project whose local settings don't set it to false"
            } else if source.loads() {
                "for everyone whose local settings don't set it to false"
            } else {
                "as soon as this file loads"
            };
            let finding = Finding::warning(ID, format!("`disableAllHooks` stops every hook {until}"));
            findings.push(source.place(finding.fix("remove that line"), "/disableAllHooks"));
        }
    }
    findings.extend(our_variables(context));
    findings.extend(our_plugin(inventory));
    findings
}

/// What a project's variables do to the config needs trust, and is reported with that.
fn our_variables(context: &CheckContext) -> Vec<Finding> {
    let of_source = |source: &Source| {
        let is_personal = matches!(source.origin, Origin::Managed | Origin::Scope(Scope::User));
        let members = source.setting("/env").and_then(Value::as_object).into_iter().flatten();
        let found =
            members.filter(|(name, _)| is_personal || *name == STAND_DOWN_VARIABLE).filter_map(|(name, value)| {
                let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                let finding = variables::judge(context.environment, context.project, name, &value, true)?;
                Some(source.place(finding.fix("remove that line"), &child("/env", name)))
            });
        found.collect::<Vec<_>>()
    };
    context.inventory.sources.iter().flat_map(|source| of_source(source)).collect()
}

fn our_plugin(inventory: &Inventory) -> Option<Finding> {
    let (source, name, is_on) = inventory.sources.iter().rev().find_map(|source| {
        let mut plugins = source.setting(ENABLED)?.as_object()?.iter();
        plugins
            .find(|(name, _)| name.split('@').next() == Some(PROGRAM_NAME))
            .map(|(name, is_on)| (source, name, is_on))
    })?;
    let finding =
        Finding::warning("plugin-disabled", "this switches hooksmith's plugin off, so nothing is guarded here");
    (is_on == false && !inventory.has_our_entries())
        .then(|| source.place(finding.fix("remove that line"), &child(ENABLED, name)))
}
