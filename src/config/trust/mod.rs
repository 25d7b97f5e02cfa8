//! Config inside a repository may tighten. All else in it waits until the user has granted it.

mod granted;
pub mod pins;
mod profile_choice;

use granted::Request;
use pins::Trust;

use super::layer::value_in;
use super::option::Tightens;
use super::{Config, Key, Layer, Problem, Source, Switch, Value};

/// Something in a repository's config that needs trust.
pub struct Grant {
    pub source: Source,
    pub line: Option<usize>,
    pub what: String,
    pub is_trusted: bool,
}

impl Grant {
    fn of(trust: &Trust, layer: &Layer, request: Request, line: Option<usize>, what: String) -> Self {
        Self { source: layer.source.clone(), line, what, is_trusted: trust.covers(layer, request) }
    }
}

/// Whether the change switches on a feature for which the user has named a program. That program would then run in
/// this project's folder.
fn starts_a_program(layers: &[Layer], key: Key, old: &Value, new: &Value) -> bool {
    let Key::Switch(Switch { program: Some(option), .. }) = key else { return false };
    let option = Key::Option(option);
    let named =
        layers.iter().rev().filter(|layer| !layer.source.is_in_repository()).find_map(|layer| layer.get(option));
    (old, new) == (&Value::Flag(false), &Value::Flag(true)) && named.is_some_and(|value| *value != option.default())
}

impl Config {
    /// Records what needs trust, and says whether it has it.
    fn record(&mut self, grant: Grant) -> bool {
        let is_trusted = grant.is_trusted;
        self.grants.push(grant);
        is_trusted
    }

    pub(super) fn screen_values_and_rules(&mut self, trust: &Trust) {
        for index in 0..self.layers.len() {
            if self.layers[index].source.is_in_repository() {
                self.screen_values(trust, index);
                self.screen_rules(trust, index);
            }
        }
    }

    fn screen_values(&mut self, trust: &Trust, index: usize) {
        for mut assignment in std::mem::take(&mut self.layers[index].assignments) {
            let (key, line, layer) = (assignment.key, assignment.line, &self.layers[index]);
            // A variable is how a personal value is given for one project, so trust can let it in.
            if key.is_personal() && !matches!(layer.source, Source::ProjectVariable(..)) {
                let message =
                    format!("{} is personal, and is read only from your user config or the environment", key.name());
                self.problems.push(Problem::error(&layer.source, line, message));
                continue;
            }
            let (old, new) = (value_in(&self.layers[..index], key), &assignment.value);
            let what = || match key.is_personal() {
                true => format!("sets {}", key.name()),
                false => format!("sets {} = {new} in place of {old}", key.name()),
            };
            if key != Key::Profile
                && (key.is_loosened(&old, new) || starts_a_program(&self.layers, key, &old, new))
                && !self.record(Grant::of(trust, layer, Request::Value(key, new), line, what()))
            {
                // A list that protects keeps the entries that it adds, even without trust.
                match (old, assignment.value) {
                    (Value::List(old), Value::List(new)) if key.tightens() == Tightens::Upwards => {
                        assignment.value = Value::List([old, new].concat());
                    }
                    _ => continue,
                }
            }
            self.layers[index].assignments.push(assignment);
        }
    }

    fn screen_rules(&mut self, trust: &Trust, index: usize) {
        let rules = std::mem::take(&mut self.layers[index].rules);
        let mut counts = |rule: &super::rules::Rule| {
            let Some(what) = rule.grant() else { return true };
            self.record(Grant::of(trust, &self.layers[index], Request::Rule(rule, &rules), rule.line, what))
        };
        let verdicts: Vec<bool> = rules.iter().map(&mut counts).collect();
        let layer = &mut self.layers[index];
        for (rule, counts) in rules.into_iter().zip(verdicts) {
            if counts { &mut layer.rules } else { &mut layer.untrusted_rules }.push(rule);
        }
    }

    pub fn untrusted_rules(&self) -> impl Iterator<Item = &super::rules::Rule> {
        self.layers.iter().flat_map(|layer| &layer.untrusted_rules)
    }

    pub fn ignored(&self) -> impl Iterator<Item = &Grant> {
        self.grants.iter().filter(|grant| !grant.is_trusted)
    }

    pub fn describe_ignored(&self) -> Option<String> {
        let first = self.ignored().next()?;
        let more = self.ignored().count() - 1;
        let more = if more > 0 { format!(" (and {more} more)") } else { String::new() };
        let what = crate::system::text::display::fit(&crate::analysis::secrets::redact(&first.what), 120);
        Some(format!(
            "the {} is not trusted, so this is ignored: {what}{more}. `hooksmith trust` shows it all and can grant it.",
            first.source
        ))
    }

    /// The bytes that were read from a config file.
    pub fn content_of(&self, source: &Source) -> Option<&[u8]> {
        self.layers.iter().find(|layer| layer.source == *source).map(|layer| layer.content.as_slice())
    }
}
