//! Settings that stop hooks wholesale.

use super::CheckContext;
use crate::analysis::finding::Finding;
use crate::setup::claude::hooks::Origin;

pub const ID: &str = "hooks-disabled";

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let inventory = context.inventory;
    let mut findings = Vec::new();
    let switches = inventory.switches();
    for switch in &switches {
        let message = format!("`{}` is set, so {}", switch.key, switch.effect);
        let costs_nothing =
            switch.key != "disableAllHooks" && inventory.hooks.iter().all(|hook| switch.reason_for(hook).is_none());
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
        if is_set && !switches.iter().any(|switch| switch.source.path == source.path) {
            let until = if source.loads() && source.scope() == Some(crate::config::Scope::User) {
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
    findings
}
