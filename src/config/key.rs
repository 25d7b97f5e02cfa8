//! A name that can be given a value.

use super::option::{Spec, Tightens};
use super::profile_name;
use super::value::{Kind, Value};
use crate::system::text::suggest::same_name;

pub const SWITCHES: &str = "features";

static SWITCH_KIND: Kind = Kind::Flag { default: false };
static PROFILE_KIND: Kind = Kind::Text { default: profile_name::DEFAULT, check: profile_name::check_name };

/// What config knows of a feature.
#[derive(Clone, Copy)]
pub struct Switch {
    pub name: &'static str,
    pub summary: &'static str,
    /// The switch that must be on as well.
    pub master: Option<&'static str>,
    pub tightens: Tightens,
    /// The option that names a program for the feature to run.
    pub program: Option<&'static Spec>,
}

#[derive(Clone, Copy)]
pub enum Key {
    Profile,
    Switch(Switch),
    Option(&'static Spec),
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Profile, Self::Profile) => true,
            (Self::Switch(left), Self::Switch(right)) => left.name == right.name,
            (Self::Option(left), Self::Option(right)) => left.name == right.name,
            _ => false,
        }
    }
}

impl Key {
    pub fn is_personal(self) -> bool {
        matches!(self, Self::Option(option) if option.is_personal)
    }

    pub fn is_secret(self) -> bool {
        matches!(self, Self::Option(option) if option.is_secret)
    }

    /// The TOML table that holds it, if any, and its name there.
    pub fn place(self) -> (Option<&'static str>, &'static str) {
        match self {
            Self::Profile => (None, "profile"),
            Self::Switch(switch) => (Some(SWITCHES), switch.name),
            Self::Option(spec) => {
                spec.name.split_once('.').map_or((None, spec.name), |(table, name)| (Some(table), name))
            }
        }
    }

    pub fn name(self) -> String {
        match self.place() {
            (Some(table), name) => format!("{table}.{name}"),
            (None, name) => name.to_owned(),
        }
    }

    /// Whether `table` and `name` spell this key, ignoring letter case and taking `-` for `_`. A feature's bare name,
    /// or `name.enabled`, is its switch.
    pub fn is_at(self, table: Option<&str>, name: &str) -> bool {
        match (self, table) {
            (Self::Switch(switch), Some(table)) if !same_name(table, SWITCHES) => {
                same_name(name, "enabled") && same_name(switch.name, table)
            }
            (Self::Switch(switch), _) => same_name(switch.name, name),
            _ => {
                let (key_table, key_name) = self.place();
                same_name(key_name, name) && same_name(key_table.unwrap_or_default(), table.unwrap_or_default())
            }
        }
    }

    pub fn kind(self) -> &'static Kind {
        match self {
            Self::Profile => &PROFILE_KIND,
            Self::Switch(_) => &SWITCH_KIND,
            Self::Option(spec) => &spec.kind,
        }
    }

    pub fn default(self) -> Value {
        self.kind().default()
    }

    pub fn help(self) -> &'static str {
        match self {
            Self::Profile => "The profile that everything else is laid over",
            Self::Switch(switch) => switch.summary,
            Self::Option(spec) => spec.help,
        }
    }

    pub fn tightens(self) -> Tightens {
        match self {
            Self::Switch(switch) => switch.tightens,
            Self::Option(option) => option.tightens,
            Self::Profile => Tightens::Never,
        }
    }

    pub fn is_loosened(self, old: &Value, new: &Value) -> bool {
        match self.tightens() {
            Tightens::Always => false,
            Tightens::Never => old != new,
            Tightens::Upwards => !self.is_at_most(old, new),
            Tightens::Downwards => !self.is_at_most(new, old),
        }
    }

    fn is_at_most(self, low: &Value, high: &Value) -> bool {
        match (low, high, self.kind()) {
            (Value::Flag(low), Value::Flag(high), _) => low <= high,
            (_, _, Kind::Limit { .. }) => low.limit().unwrap_or(f64::INFINITY) <= high.limit().unwrap_or(f64::INFINITY),
            (Value::Number(low), Value::Number(high), _) => low <= high,
            (Value::List(low), Value::List(high), _) => low.iter().all(|item| high.contains(item)),
            (Value::Text(low), Value::Text(high), Kind::Choice { choices, .. }) => {
                choices.iter().position(|choice| choice == low) <= choices.iter().position(|choice| choice == high)
            }
            _ => low == high,
        }
    }
}
