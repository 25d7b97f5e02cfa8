//! Settings that decide for all hooks: the switches that stop them, and the variables that they get.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value;

use super::plugins::AMONG_THE_SKILLS;
use super::{Inventory, Origin, Source};
use crate::config::Scope;
use crate::system::json::document::child;
use crate::system::text::words;

const ONLY_MANAGED: &str = "allowManagedHooksOnly";
const ONLY_PLUGINS: &str = "strictPluginOnlyCustomization";
const ALL_OFF: &str = "disableAllHooks";

/// The hooks that a switch leaves running.
#[derive(Clone, Copy, PartialEq)]
enum Spares {
    Nothing,
    /// Those of the managed settings, and of the plugins that those enable.
    Managed,
    /// Those of any plugin from a marketplace too.
    Plugins,
}

/// A setting that is in effect, and stops hooks.
pub struct Switch {
    pub source: Rc<Source>,
    pub key: &'static str,
    pub effect: &'static str,
    spares: Spares,
}

fn is_on(value: &Value) -> bool {
    words::means_yes(&value.as_str().map_or_else(|| value.to_string(), str::to_owned))
}

impl Inventory {
    /// The managed file that decides a setting, and its value. A later file outranks an earlier one.
    fn managed(&self, pointer: &str) -> Option<(&Rc<Source>, &Value)> {
        let mut managed = self.sources.iter().rev().filter(|source| source.origin == Origin::Managed);
        managed.find_map(|source| Some((source, source.setting(pointer)?)))
    }

    pub fn is_managed_as(&self, pointer: &str, value: bool) -> bool {
        self.managed(pointer).is_some_and(|(_, set)| *set == value)
    }

    /// The managed file that leaves hooks to plugins. Lists from several files add up.
    fn keeps_hooks_for_plugins(&self) -> Option<&Rc<Source>> {
        let pointer = child("", ONLY_PLUGINS);
        let managed = self.sources.iter().rev().filter(|source| source.origin == Origin::Managed);
        let mut values = managed.filter_map(|source| Some((source, source.setting(&pointer)?))).peekable();
        match values.peek()? {
            (source, Value::Bool(is_set)) => is_set.then_some(*source),
            _ => values
                .map_while(|(source, value)| Some((source, value.as_array()?)))
                .find(|(_, parts)| parts.contains(&"hooks".into()))
                .map(|(source, _)| source),
        }
    }

    pub fn switches(&self) -> Vec<Switch> {
        let mut switches = Vec::new();
        let mut add = |source: &Rc<Source>, key, effect, spares| {
            switches.push(Switch { source: source.clone(), key, effect, spares });
        };
        let pointer = child("", ALL_OFF);
        let says = |source: &Source, value: bool| source.setting(&pointer).is_some_and(|set| *set == value);
        match self.managed(&pointer) {
            Some((source, value)) if value == true => {
                add(source, ALL_OFF, "no hook of any scope runs", Spares::Nothing)
            }
            Some(_) => {}
            None if self.sources.iter().any(|source| source.scope() == Some(Scope::Local) && says(source, false)) => {}
            None => {
                for source in self.sources.iter().filter(|source| says(source, true)) {
                    add(source, ALL_OFF, "no hook of any scope runs", Spares::Managed);
                }
            }
        }
        // In a project's files the client ignores these two.
        for (key, spares) in
            [("env/CLAUDE_CODE_SAFE_MODE", Spares::Managed), ("env/CLAUDE_CODE_SIMPLE", Spares::Nothing)]
        {
            let pointer = format!("/{key}");
            let own = self.sources.iter().find(|source| source.scope() == Some(Scope::User));
            let set = self.managed(&pointer).or_else(|| Some((own?, own?.setting(&pointer)?)));
            set.into_iter()
                .filter(|(_, value)| is_on(value))
                .for_each(|(source, _)| add(source, key, "your hooks don't run", spares));
        }
        if let Some((source, Value::Bool(true))) = self.managed(&child("", ONLY_MANAGED)) {
            add(source, ONLY_MANAGED, "only managed hooks and managed plugins' hooks run", Spares::Managed);
        }
        if let Some(source) = self.keeps_hooks_for_plugins() {
            add(source, ONLY_PLUGINS, "only managed hooks and plugins' hooks run", Spares::Plugins);
        }
        switches
    }

    pub fn stops(&self, switch: &Switch, origin: &Origin) -> bool {
        match origin {
            Origin::Managed => switch.spares == Spares::Nothing,
            Origin::Plugin { name, .. } if name.ends_with(AMONG_THE_SKILLS) => true,
            Origin::Plugin { name, .. } => match switch.spares {
                Spares::Managed => {
                    self.managed(&child("/enabledPlugins", name)).is_none_or(|(_, is_on)| is_on == false)
                }
                spares => spares != Spares::Plugins,
            },
            _ => true,
        }
    }

    /// The switch that stops the hooks of `origin`.
    pub fn switch_against(&self, origin: &Origin) -> Option<Switch> {
        self.switches().into_iter().find(|switch| self.stops(switch, origin))
    }

    /// What `env` in the settings adds to each hook's environment.
    pub fn variables(&self) -> BTreeMap<String, String> {
        let members = self.sources.iter().filter_map(|source| source.setting("/env")?.as_object()).flatten();
        members
            .map(|(name, value)| (name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)))
            .collect()
    }
}
