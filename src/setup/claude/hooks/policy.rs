//! Settings that decide for all hooks: the switches that stop them, and the variables that they get.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value;

use super::{Hook, Inventory, Origin, Source};
use crate::config::Scope;

/// A setting that is in effect, and stops hooks.
pub struct Switch {
    pub source: Rc<Source>,
    pub key: &'static str,
    pub effect: &'static str,
    spares: fn(&Origin) -> bool,
}

impl Switch {
    pub fn reason_for(&self, hook: &Hook) -> Option<String> {
        (!(self.spares)(&hook.source.origin))
            .then(|| format!("`{}` is set in {}", self.key, self.source.path.display()))
    }
}

/// Whether the client takes a variable's value for a yes.
fn is_on(value: &Value) -> bool {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_lowercase);
    crate::system::text::words::lists("1 true yes on", text.trim())
}

impl Inventory {
    pub fn switches(&self) -> Vec<Switch> {
        let mut switches = Vec::new();
        let disables = |source: &Source| source.setting("/disableAllHooks").and_then(Value::as_bool);
        let is_lifted_locally =
            self.sources.iter().any(|source| source.scope() == Some(Scope::Local) && disables(source) == Some(false));
        for source in &self.sources {
            let mut add = |key, effect, spares| switches.push(Switch { source: source.clone(), key, effect, spares });
            let is_managed = source.origin == Origin::Managed;
            if disables(source) == Some(true)
                && !(is_lifted_locally && matches!(source.scope(), Some(Scope::User | Scope::Project)))
            {
                let spares: fn(&Origin) -> bool =
                    if is_managed { |_| false } else { |origin| *origin == Origin::Managed };
                add("disableAllHooks", "no hook of any scope runs", spares);
            }
            // In a project's files the client ignores these two.
            for key in ["env/CLAUDE_CODE_SAFE_MODE", "env/CLAUDE_CODE_SIMPLE"] {
                if source.scope() == Some(Scope::User) && source.setting(&format!("/{key}")).is_some_and(is_on) {
                    add(key, "your hooks don't run", |origin| *origin == Origin::Managed);
                }
            }
            if is_managed && source.setting("/allowManagedHooksOnly") == Some(&Value::Bool(true)) {
                add("allowManagedHooksOnly", "only managed hooks run", |origin| *origin == Origin::Managed);
            }
            let locks_hooks =
                |value: &Value| value == true || value.as_array().is_some_and(|parts| parts.contains(&"hooks".into()));
            if is_managed && source.setting("/strictPluginOnlyCustomization").is_some_and(locks_hooks) {
                add("strictPluginOnlyCustomization", "only managed hooks and plugins' hooks run", |origin| {
                    matches!(origin, Origin::Managed | Origin::Plugin { .. })
                });
            }
        }
        switches
    }

    /// What `env` in the settings adds to each hook's environment.
    pub fn variables(&self) -> BTreeMap<String, String> {
        let members = self.sources.iter().filter_map(|source| source.setting("/env")?.as_object()).flatten();
        members
            .map(|(name, value)| (name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
            .collect()
    }
}
