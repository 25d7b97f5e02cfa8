//! What one trusted version of a file granted, so that a later version can be held against it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::config::option::Tightens;
use crate::config::rules::{Action, Rule};
use crate::config::{Key, Keys, Layer, Source, Value, variables};
use crate::system::hash::sha256;
use crate::system::text::encoding;

/// Something that a file asks trust for.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    Value(Key, &'a Value),
    /// The rule, and all the rules of its file.
    Rule(&'a Rule, &'a [Rule]),
    /// The profile that a profile builds on.
    Parent(Option<&'a str>),
}

/// Commands and addresses may hold a credential, so only their hashes are kept.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Granted {
    values: BTreeMap<String, Value>,
    parent: Option<String>,
    rules: Vec<RuleHash>,
    /// The rules that deny or ask. They are part of what an `allow` rule beside them was trusted with.
    stops: Vec<RuleHash>,
}

#[derive(Serialize, Deserialize)]
struct RuleHash {
    commands: BTreeSet<String>,
    rest: String,
}

fn hash(value: &serde_json::Value) -> String {
    sha256(value.to_string().as_bytes())
}

impl RuleHash {
    fn of(rule: &Rule) -> Self {
        // A program that may run at all can do anything, so when it runs is no part of the grant.
        if let Action::Run(program) = &rule.action
            && !program.may_allow
        {
            return Self { commands: BTreeSet::new(), rest: hash(&json!(program.words)) };
        }
        let mut conditions = json!(rule.when);
        conditions["commands"] = json!(rule.when.commands.is_empty());
        Self {
            commands: rule.when.commands.iter().map(|command| hash(&json!(command))).collect(),
            rest: hash(&json!([rule.events, conditions, rule.unless, rule.action])),
        }
    }

    fn is_within(&self, other: &Self) -> bool {
        self.rest == other.rest && self.commands.is_subset(&other.commands)
    }
}

fn stops(rules: &[Rule]) -> Vec<RuleHash> {
    rules.iter().filter(|rule| matches!(rule.action, Action::Deny | Action::Ask)).map(RuleHash::of).collect()
}

fn has_an_order(key: Key) -> bool {
    matches!(key.tightens(), Tightens::Upwards | Tightens::Downwards)
}

/// A value that can be more or less strict is kept as it is, for comparing.
fn kept(key: Key, value: &Value) -> Value {
    if has_an_order(key) { value.clone() } else { Value::Text(hash(&json!(value))) }
}

impl Granted {
    pub fn of(keys: &Keys, file: &Path, content: &[u8]) -> Self {
        let layers = if file.extension().is_some_and(|ending| ending == "json") {
            variables::layers_in(keys, content)
        } else {
            // It is read both ways, since only a config has `profile`, and only a profile has `extends`.
            let text = encoding::decode(content).0;
            let sources = [Source::Default, Source::Profile(String::new(), None)];
            sources.into_iter().filter_map(|source| Layer::parse(keys, &text, source, &mut Vec::new())).collect()
        };
        let Some(last) = layers.last() else { return Self::default() };
        let assignments = layers.iter().flat_map(|layer| &layer.assignments);
        Self {
            values: assignments.map(|set| (set.key.name(), kept(set.key, &set.value))).collect(),
            parent: last.extends.clone(),
            rules: last.rules.iter().filter(|rule| rule.grant().is_some()).map(RuleHash::of).collect(),
            stops: stops(&last.rules),
        }
    }

    pub fn covers(&self, request: Request) -> bool {
        match request {
            Request::Value(key, value) => self.values.get(&key.name()).is_some_and(|granted| {
                *granted == kept(key, value) || (has_an_order(key) && !key.is_loosened(granted, value))
            }),
            Request::Parent(parent) => self.parent.as_deref() == parent,
            Request::Rule(rule, all) => {
                let (wanted, present) = (RuleHash::of(rule), stops(all));
                let is_still_there = |stop: &RuleHash| present.iter().any(|now| stop.is_within(now));
                self.rules.iter().any(|granted| wanted.is_within(granted))
                    && (!rule.may_allow() || self.stops.iter().all(is_still_there))
            }
        }
    }
}
