//! A hash of the policy in force. It is equal wherever the policy is, whichever files it comes from.

use std::collections::BTreeMap;

use super::option::Tightens;
use super::{Config, Key};
use crate::system::hash::sha256;

const DIGITS: usize = 16;

impl Config {
    /// It covers the switches, the rules, and each option that could weaken a guard. Personal values are left out.
    pub fn policy_hash(&self) -> String {
        let counts = |key: Key| match key {
            Key::Profile => false,
            Key::Switch(_) => true,
            Key::Option(option) => option.tightens != Tightens::Always && !option.is_personal,
        };
        let assignments = self.layers.iter().flat_map(|layer| &layer.assignments).filter(|set| counts(set.key));
        let latest: BTreeMap<_, _> = assignments.map(|set| (set.key.place(), set)).collect();
        let values = latest.into_iter().filter(|(_, set)| set.value != set.key.default());
        let values: Vec<_> = values.map(|(place, set)| (place, &set.value)).collect();
        let rules: Vec<_> = self.rules().map(|rule| rule.effect()).collect();
        let mut hash = sha256(&serde_json::to_vec(&(values, rules)).unwrap_or_default());
        hash.truncate(DIGITS);
        hash
    }
}
