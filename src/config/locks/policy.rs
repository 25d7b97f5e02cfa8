//! What one managed file locks, and at which values. A mistake in it locks more, and never less.

use std::path::PathBuf;

use super::names::{self, EVERYTHING, LOCKED, Named};
use crate::config::layer::{Misread, value_in};
use crate::config::option::Tightens;
use crate::config::value::Kind;
use crate::config::{Key, Keys, Layer, Problem, Source, Switch, Value, requires};
use crate::system::text::suggest::same_name;
use crate::system::text::words;

/// The section of the options that all guards share.
pub const GUARDS: &str = "guards";
const ON_FAILURE: &str = "guards.on_failure";

pub struct Policy {
    /// The managed config.
    pub source: Source,
    /// The file and the line of each `locked`: its own first, then its profiles'.
    pub lists: Vec<(PathBuf, usize)>,
    /// `locked` has a mistake, so everything is locked.
    pub is_in_doubt: bool,
    /// As `locked` has them.
    pub names: Vec<String>,
    /// Each locked key, and the loosest value that it may have.
    pub values: Vec<(Key, Value)>,
    pub locks_rules: bool,
    pub locks_pause: bool,
    /// A mistake that has cost something that stops calls, so that no call can be checked.
    pub fault: Option<String>,
}

fn is_a_guard(switch: Switch) -> bool {
    switch.tightens == Tightens::Upwards
}

/// The feature that a key belongs to.
fn switch_of(keys: &Keys, key: Key) -> Option<Switch> {
    match key {
        Key::Switch(switch) => Some(switch),
        _ => keys.switches().find(|switch| key.place().0.is_some_and(|section| same_name(section, switch.name))),
    }
}

/// Whether a stricter value is known for `key`. For a helper's option, such as where notifications go, there is none.
fn is_of_a_guard(keys: &Keys, key: Key) -> bool {
    key.place().0 == Some(GUARDS) || switch_of(keys, key).is_some_and(is_a_guard)
}

/// The value nearest to `wanted` that a lock at `loosest` lets through.
pub fn within(keys: &Keys, key: Key, loosest: &Value, wanted: &Value) -> Value {
    let tightens = key.tightens();
    if wanted == loosest || !matches!(tightens, Tightens::Upwards | Tightens::Downwards) || !is_of_a_guard(keys, key) {
        return loosest.clone();
    }
    match (loosest, wanted) {
        _ if !key.is_loosened(loosest, wanted) => wanted.clone(),
        (Value::List(held), Value::List(own)) if tightens == Tightens::Upwards => {
            Value::List(held.iter().chain(own.iter().filter(|item| !held.contains(item))).cloned().collect())
        }
        (Value::List(held), Value::List(own)) => {
            Value::List(own.iter().filter(|item| held.contains(item)).cloned().collect())
        }
        _ => loosest.clone(),
    }
}

/// What stands in for a locked value that can't be read. `None` if nothing can, as for a list of files to protect.
fn strictest(keys: &Keys, key: Key, otherwise: Value) -> Option<Value> {
    Some(match (key.kind(), key.tightens()) {
        _ if key == Key::Profile => return None,
        _ if matches!(key, Key::Switch(_)) => Value::Flag(true),
        _ if !is_of_a_guard(keys, key) => otherwise,
        (Kind::List { .. }, Tightens::Downwards) => Value::List(Vec::new()),
        (Kind::List { .. } | Kind::Limit { .. }, _) | (Kind::Number { .. }, Tightens::Downwards) => return None,
        (Kind::Flag { .. }, tightens) => Value::Flag(tightens == Tightens::Upwards),
        (Kind::Choice { choices, .. }, Tightens::Upwards) => Value::Text((*choices.last()?).to_owned()),
        _ => otherwise,
    })
}

fn place(layer: &Layer, line: Option<usize>) -> String {
    let file = layer.source.file().map(|file| file.display().to_string()).unwrap_or_default();
    line.map_or(file.clone(), |line| format!("{file}:{line}"))
}

/// What `layers` name in `locked`. If that is in doubt, it is everything.
fn named_in(keys: &Keys, layers: &[&Layer], problems: &mut Vec<Problem>) -> Named {
    let (mut named, key) = (Named::default(), Key::Option(&LOCKED.spec));
    for layer in layers {
        let mut is_in_doubt = layer.misread.iter().any(|(misread, _)| *misread == Misread::Value(key))
            || (!layer.misread.is_empty()
                && names::attempts_in(&crate::system::text::encoding::decode(&layer.content).0)
                    > usize::from(layer.get(key).is_some()));
        let Value::List(list) = value_in([*layer], key) else { continue };
        for name in &list {
            // A file for a newer version may name what this one lacks.
            if let Some(cause) = named.add(keys, name).err().filter(|_| requires::unmet(layer).is_none()) {
                problems.push(Problem::error(&layer.source, layer.line(key), format!("locked: {cause}")));
                is_in_doubt = true;
            }
        }
        if is_in_doubt {
            let message = "`locked` can't be read whole, so everything is locked until that is mended";
            problems.push(Problem::error(&layer.source, layer.line(key), message.to_owned()));
            let _ = named.add(keys, EVERYTHING);
            named.is_in_doubt = true;
        }
    }
    named
}

impl Policy {
    /// `layers` are the managed layer and its profiles, weakest first. With a `fault`, some of them could not be read.
    pub fn of(
        keys: &Keys,
        source: Source,
        layers: &[&Layer],
        fault: Option<String>,
        problems: &mut Vec<Problem>,
    ) -> Option<Self> {
        let mut named = named_in(keys, layers, problems);
        if fault.is_some() {
            let _ = named.add(keys, EVERYTHING);
        }
        if named.keys.is_empty() && !named.rules && !named.pause {
            return None;
        }
        let line_in = |layer: &&Layer| Some((layer.source.file()?.to_owned(), layer.line(Key::Option(&LOCKED.spec))?));
        let lists = layers.iter().rev().filter_map(line_in).collect();
        let mut policy = Self {
            source,
            lists,
            is_in_doubt: named.is_in_doubt,
            names: named.names,
            values: Vec::new(),
            locks_rules: named.rules,
            locks_pause: named.pause,
            fault,
        };
        named.keys.iter().for_each(|key| policy.lock(*key, value_in(layers.iter().copied(), *key)));
        policy.lock_what_those_need(keys, layers);
        layers.iter().for_each(|layer| policy.make_up_for_mistakes(keys, layer));
        Some(policy)
    }

    pub fn value(&self, key: Key) -> Option<&Value> {
        self.values.iter().find(|(locked, _)| *locked == key).map(|(_, value)| value)
    }

    fn lock(&mut self, key: Key, value: Value) {
        if self.value(key).is_none() {
            self.values.push((key, value));
        }
    }

    /// A lock on an option would be worth nothing if its feature could be switched off.
    fn lock_what_those_need(&mut self, keys: &Keys, layers: &[&Layer]) {
        let value = |key: Key| value_in(layers.iter().copied(), key);
        let by_name = |name: &str| keys.switches().find(|switch| same_name(switch.name, name));
        let mut needed: Vec<Switch> = self.values.iter().filter_map(|(key, _)| switch_of(keys, *key)).collect();
        needed.extend(by_name(crate::config::rules::KEY).filter(|_| self.locks_rules));
        needed.extend(needed.iter().filter_map(|switch| by_name(switch.master?)).collect::<Vec<_>>());
        needed.retain(|switch| value(Key::Switch(*switch)) == Value::Flag(true));
        needed.iter().for_each(|switch| self.lock(Key::Switch(*switch), Value::Flag(true)));
        let has_a_guard = needed.into_iter().any(is_a_guard);
        let locked: Vec<String> = self.values.iter().map(|(key, _)| key.name()).collect();
        let bears_on_a_lock = |key: &Key| match key {
            Key::Option(option) if ![EVERYTHING, ""].contains(&option.undermines) => {
                locked.iter().any(|name| words::matches_any(option.undermines, name))
            }
            Key::Option(option) => has_a_guard && (option.undermines == EVERYTHING || key.place().0 == Some(GUARDS)),
            _ => false,
        };
        keys.all().filter(bears_on_a_lock).for_each(|key| self.lock(key, value(key)));
        // The user could slow a check down until it gives up, and then answer the question themselves.
        let Ok(on_failure) = keys.find(ON_FAILURE) else { return };
        if has_a_guard && layers.iter().all(|layer| layer.get(on_failure).is_none()) {
            self.tighten(keys, on_failure);
        }
    }

    /// Returns false if `key` is locked, and has no value that is surely strict enough.
    fn tighten(&mut self, keys: &Keys, key: Key) -> bool {
        let Some((_, value)) = self.values.iter_mut().find(|(locked, _)| *locked == key) else { return true };
        strictest(keys, key, value.clone()).map(|strict| *value = strict).is_some()
    }

    fn make_up_for_mistakes(&mut self, keys: &Keys, layer: &Layer) {
        for &(misread, line) in &layer.misread {
            let is_made_up_for = match misread {
                Misread::Rule => !self.locks_rules,
                Misread::Value(Key::Profile) => false,
                Misread::Name(_) if requires::unmet(layer).is_some() => true,
                Misread::Name(Some(Key::Profile)) => false,
                Misread::Value(key) | Misread::Name(Some(key)) => {
                    // The guard may be off only because of this mistake, and then nothing has locked it yet.
                    if let Key::Switch(switch) = key
                        && is_a_guard(switch)
                    {
                        self.lock(key, Value::Flag(true));
                    }
                    self.tighten(keys, key)
                }
                Misread::Name(None) => true,
            };
            if !is_made_up_for {
                self.fault.get_or_insert_with(|| match requires::unmet(layer) {
                    Some(version) => format!("{} needs hooksmith {version} or newer", place(layer, line)),
                    None => format!("{} has a mistake", place(layer, line)),
                });
            }
        }
    }
}
