//! Config inside a repository may tighten. All else in it waits until the user trusts its content.

pub mod pins;
mod profile_choice;

use super::option::Tightens;
use super::value::Kind;
use super::{Config, Key, Layer, Scope, Source, Switch, Value};

use crate::system::environment::Environment;

/// Something in a repository's config that needs trust.
pub struct Grant {
    pub source: Source,
    pub line: Option<usize>,
    pub what: String,
    pub is_trusted: bool,
}

impl Key {
    pub fn is_loosened(self, old: &Value, new: &Value) -> bool {
        let tightens = match self {
            Self::Switch(switch) => switch.tightens,
            Self::Option(option) => option.tightens,
            Self::Profile => Tightens::Never,
        };
        match tightens {
            Tightens::Always => false,
            Tightens::Never => old != new,
            Tightens::Upwards => !self.is_at_most(old, new),
            Tightens::Downwards => !self.is_at_most(new, old),
        }
    }

    fn is_at_most(self, low: &Value, high: &Value) -> bool {
        match (low, high, self.kind()) {
            (Value::Flag(low), Value::Flag(high), _) => low <= high,
            (Value::Number(low), Value::Number(high), _) => low <= high,
            (Value::List(low), Value::List(high), _) => low.iter().all(|item| high.contains(item)),
            (Value::Text(low), Value::Text(high), Kind::Choice { choices, .. }) => {
                choices.iter().position(|choice| choice == low) <= choices.iter().position(|choice| choice == high)
            }
            _ => low == high,
        }
    }
}

fn value_in(layers: &[Layer], key: Key) -> Value {
    layers.iter().rev().find_map(|layer| layer.get(key)).map_or_else(|| key.default(), Value::clone)
}

fn is_in_repository(layer: &Layer) -> bool {
    matches!(layer.source, Source::File(Scope::Project | Scope::Local, _) | Source::ProjectVariable(..))
}

fn is_trusted(environment: &Environment, layer: &Layer) -> bool {
    layer.source.file().is_some_and(|file| pins::is_trusted(environment, file, &layer.content))
}

impl Config {
    /// Whether the change switches on a feature for which the user has named a program. That program would then run in
    /// this project's folder.
    fn starts_a_program(&self, key: Key, old: &Value, new: &Value) -> bool {
        let Key::Switch(Switch { program: Some(option), .. }) = key else { return false };
        let option = Key::Option(option);
        let named =
            self.layers.iter().rev().filter(|layer| !is_in_repository(layer)).find_map(|layer| layer.get(option));
        (old, new) == (&Value::Flag(false), &Value::Flag(true)) && named.is_some_and(|value| *value != option.default())
    }

    /// Records what needs trust, and says whether it has it.
    fn record_grant(&mut self, environment: &Environment, index: usize, line: Option<usize>, what: String) -> bool {
        let layer = &self.layers[index];
        let known = self.grants.iter().find(|grant| grant.source == layer.source).map(|grant| grant.is_trusted);
        let is_trusted = known.unwrap_or_else(|| is_trusted(environment, layer));
        self.grants.push(Grant { source: layer.source.clone(), line, what, is_trusted });
        is_trusted
    }

    pub(super) fn screen_values_and_rules(&mut self, environment: &Environment) {
        for index in 0..self.layers.len() {
            if !is_in_repository(&self.layers[index]) {
                continue;
            }
            for mut assignment in std::mem::take(&mut self.layers[index].assignments) {
                let key = assignment.key;
                let old = value_in(&self.layers[..index], assignment.key);
                // A variable is how a personal value is given for one project, so trust can let it in.
                if key.is_personal() && matches!(self.layers[index].source, Source::File(..)) {
                    let message = format!(
                        "{key} is personal, and is read only from your user config or the environment",
                        key = key.name()
                    );
                    self.problems.push(super::Problem::error(&self.layers[index].source, assignment.line, message));
                    continue;
                }
                if key != Key::Profile
                    && (key.is_loosened(&old, &assignment.value) || self.starts_a_program(key, &old, &assignment.value))
                    && !self.record_grant(
                        environment,
                        index,
                        assignment.line,
                        if key.is_personal() {
                            format!("sets {}", key.name())
                        } else {
                            format!("sets {} = {} in place of {old}", key.name(), assignment.value)
                        },
                    )
                {
                    // A list that protects keeps the entries that it adds, even without trust.
                    match (key, old, assignment.value) {
                        (Key::Option(option), Value::List(old), Value::List(new))
                            if option.tightens == Tightens::Upwards =>
                        {
                            assignment.value = Value::List([old, new].concat());
                        }
                        _ => continue,
                    }
                }
                self.layers[index].assignments.push(assignment);
            }
            for rule in std::mem::take(&mut self.layers[index].rules) {
                if rule.grant().is_none_or(|what| self.record_grant(environment, index, rule.line, what)) {
                    self.layers[index].rules.push(rule);
                } else {
                    self.layers[index].untrusted_rules.push(rule);
                }
            }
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
