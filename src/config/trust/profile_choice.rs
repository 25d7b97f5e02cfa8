//! A repository's choice of profile, judged by the keys and rules that it ends up changing.

use super::granted::Request;
use super::pins::Trust;
use super::{Grant, is_in_repository};
use crate::config::rules::Rule;
use crate::config::{Config, Key, Layer, Value, profile_name};
use crate::system::environment::Environment;

fn choice(layer: &Layer) -> Option<(String, Option<usize>)> {
    let chosen = layer.assignments.iter().rfind(|assignment| assignment.key == Key::Profile)?;
    if let Value::Text(name) = &chosen.value { Some((name.clone(), chosen.line)) } else { None }
}

fn loosens_rules(old: &Config, new: &Config) -> bool {
    let is_in = |config: &Config, rule: &Rule| {
        config.rules().any(|other| other.source == rule.source && other.line == rule.line)
    };
    old.rules().any(|rule| !is_in(new, rule)) || new.rules().any(|rule| rule.grant().is_some() && !is_in(old, rule))
}

impl Config {
    /// Drops a repository's choice of profile if it needs trust and lacks it. Runs before the profile is loaded, and
    /// returns the switches that must stay off in it.
    pub(in crate::config) fn screen_profile_choices(&mut self, environment: &Environment, trust: &Trust) -> Vec<Key> {
        if !self.layers.iter().any(|layer| is_in_repository(layer) && choice(layer).is_some()) {
            return Vec::new();
        }
        for index in (0..self.layers.len()).rev() {
            let Some((name, line)) = choice(&self.layers[index]) else { continue };
            // A profile that can't be loaded is reported later, and the choice below it takes over.
            let Ok(new) = Self::of_profile(self.keys, environment, &name) else { continue };
            if !is_in_repository(&self.layers[index]) {
                break;
            }
            let (old_name, old) = self.profile_below(environment, trust, index);
            let chosen = Value::Text(name.clone());
            let is_granted = |config: &mut Self, what: String| {
                config.record(Grant::of(
                    trust,
                    &config.layers[index],
                    Request::Value(Key::Profile, &chosen),
                    line,
                    what,
                ))
            };
            let loosened: Vec<Key> =
                self.keys.all().filter(|key| self.is_loosened_by_profile(*key, &old, &new)).collect();
            let only_starts_programs =
                |key: &Key| matches!(key, Key::Switch(_)) && new.value(*key) == Value::Flag(true);
            if loosened.iter().all(only_starts_programs) && !loosens_rules(&old, &new) {
                let what =
                    |key: &Key| format!("switches on {}, which runs programs, with the profile {name}", key.place().1);
                return loosened.into_iter().filter(|key| !is_granted(self, what(key))).collect();
            }
            if is_granted(self, format!("uses the profile {name} in place of {old_name}")) {
                break;
            }
            self.layers[index].remove(Key::Profile);
        }
        Vec::new()
    }

    /// The profile that the user would have otherwise: their own choice, or one that they have trusted.
    fn profile_below(&self, environment: &Environment, trust: &Trust, index: usize) -> (String, Self) {
        let is_granted = |layer: &Layer, name: &Value| trust.covers(layer, Request::Value(Key::Profile, name));
        let counts = |layer: &&Layer| {
            !is_in_repository(layer) || layer.get(Key::Profile).is_some_and(|name| is_granted(layer, name))
        };
        let chosen =
            self.layers[..index].iter().rev().filter(|layer| choice(layer).is_some()).filter(counts).filter_map(choice);
        let mut names = chosen.map(|(name, _)| name).chain([profile_name::DEFAULT.to_owned()]);
        names
            .find_map(|name| Self::of_profile(self.keys, environment, &name).ok().map(|profile| (name, profile)))
            .unwrap_or_else(|| (String::new(), Self::empty(self.keys)))
    }

    /// A key that the user has set themselves ends up the same under either profile.
    fn is_loosened_by_profile(&self, key: Key, old: &Self, new: &Self) -> bool {
        let is_set_by_user = self.layers.iter().any(|layer| !is_in_repository(layer) && layer.get(key).is_some());
        let before = old.value(key);
        let after = new.value(key);
        !is_set_by_user
            && (key.is_loosened(&before, &after)
                || [self, new].iter().any(|config| config.starts_a_program(key, &before, &after)))
    }
}
