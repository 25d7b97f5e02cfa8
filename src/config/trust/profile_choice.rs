//! A repository's choice of profile, judged by the keys and rules that it ends up changing.

use super::Grant;
use super::granted::Request;
use super::pins::Trust;
use crate::config::layer::value_in;
use crate::config::option::Tightens;
use crate::config::profiles::{self, Finder};
use crate::config::rules::Rule;
use crate::config::{Config, Key, Layer, Value, profile_name};

fn rules_in(layers: &[Layer]) -> impl Iterator<Item = &Rule> {
    layers.iter().flat_map(|layer| &layer.rules)
}

fn loosens_rules(old: &[Layer], new: &[Layer]) -> bool {
    let is_in = |layers: &[Layer], rule: &Rule| {
        rules_in(layers).any(|other| other.source == rule.source && other.line == rule.line)
    };
    rules_in(old).any(|rule| !is_in(new, rule)) || rules_in(new).any(|rule| rule.grant().is_some() && !is_in(old, rule))
}

/// Whether the repository's profiles take `key` back to `old` or beyond, in a way that needs no trust.
fn makes_up_for(shared: &[Layer], key: Key, old: &[Layer], base: &[Layer]) -> bool {
    let (before, below) = (value_in(old, key), value_in(base, key));
    let mut values = shared.iter().flat_map(|layer| &layer.assignments).filter(|set| set.key == key).peekable();
    matches!(key.tightens(), Tightens::Upwards | Tightens::Downwards)
        && values.peek().is_some()
        && values.all(|set| !key.is_loosened(&before, &set.value) && !key.is_loosened(&below, &set.value))
}

fn name_of(chain: &[Layer]) -> &str {
    chain.last().map_or("", profiles::name_of)
}

impl Config {
    /// Judges the `chain` of the profile that the layer at `index` chooses. Returns the layers to use, or `None` if the
    /// choice needs trust and lacks it.
    ///
    /// The repository's own profiles are screened later, as its config is. Here only what they build on is judged. Without
    /// trust they build on the user's profile, so that their rules still hold.
    pub(in crate::config) fn screen_profile(
        &mut self,
        finder: &Finder,
        trust: &Trust,
        index: usize,
        mut chain: Vec<Layer>,
    ) -> Option<Vec<Layer>> {
        let shared = chain.split_off(chain.partition_point(|layer| !layer.source.is_in_repository()));
        if shared.is_empty() && !self.layers[index].source.is_in_repository() {
            return Some(chain);
        }
        let (mut base, old) = (chain, self.profile_below(finder, trust, index));
        let name = name_of(&base).to_owned();
        let is_granted = |config: &mut Self, what: String| {
            let chooser = &config.layers[index];
            let grant = match (shared.first(), chooser.get(Key::Profile)) {
                (Some(lowest), _) => Grant::of(trust, lowest, Request::Parent(lowest.extends.as_deref()), None, what),
                (None, Some(chosen)) => {
                    Grant::of(trust, chooser, Request::Value(Key::Profile, chosen), chooser.line(Key::Profile), what)
                }
                (None, None) => return false,
            };
            config.record(grant)
        };
        let is_loosened =
            |key: &Key| self.is_loosened_by_profile(*key, &old, &base) && !makes_up_for(&shared, *key, &old, &base);
        let loosened: Vec<Key> = self.keys.all().filter(is_loosened).collect();
        let only_starts_programs =
            |key: &Key| matches!(key, Key::Switch(_)) && value_in(&base, *key) == Value::Flag(true);
        let verb = if shared.is_empty() { "uses" } else { "builds on" };
        if loosened.iter().all(only_starts_programs) && !loosens_rules(&old, &base) {
            for key in loosened {
                let what = format!("switches on {}, which runs programs, with the profile {name}", key.place().1);
                if !is_granted(self, what) {
                    base.iter_mut().for_each(|layer| drop(layer.remove(key)));
                }
            }
        } else if !is_granted(self, format!("{verb} the profile {name} in place of {}", name_of(&old))) {
            base = (!shared.is_empty()).then_some(old)?;
        }
        base.extend(shared);
        Some(base)
    }

    /// The profile that the user would have otherwise: their own choice, or one that they have trusted.
    fn profile_below(&self, finder: &Finder, trust: &Trust, index: usize) -> Vec<Layer> {
        let counts = |layer: &&Layer| {
            let is_granted = |name: &Value| trust.covers(layer, Request::Value(Key::Profile, name));
            !layer.source.is_in_repository() || layer.get(Key::Profile).is_some_and(is_granted)
        };
        let chain_of = |layer: &Layer| finder.for_source(&layer.source).chain(layer.profile()?, &mut Vec::new()).ok();
        let mut chains = self.layers[..index].iter().rev().filter(counts).filter_map(chain_of);
        chains
            .find(|chain| chain.iter().all(|layer| !layer.source.is_in_repository()))
            .or_else(|| finder.chain(profile_name::DEFAULT, &mut Vec::new()).ok())
            .unwrap_or_default()
    }

    /// A key that the user has set themselves ends up the same under either profile.
    fn is_loosened_by_profile(&self, key: Key, old: &[Layer], new: &[Layer]) -> bool {
        let is_set_by_user =
            self.layers.iter().any(|layer| !layer.source.is_in_repository() && layer.get(key).is_some());
        let (before, after) = (value_in(old, key), value_in(new, key));
        !is_set_by_user
            && (key.is_loosened(&before, &after)
                || [&self.layers[..], new].iter().any(|layers| super::starts_a_program(layers, key, &before, &after)))
    }
}
