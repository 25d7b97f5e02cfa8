//! An option's value, read from what people type or from TOML, and checked against its kind.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::system::text::{display, encoding, suggest};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Flag(bool),
    Number(u64),
    Decimal(f64),
    Text(String),
    List(Vec<String>),
}

/// Says what is wrong with a text, if anything is.
pub type Check = fn(&str) -> Result<(), String>;

pub enum Kind {
    Flag {
        default: bool,
    },
    Number {
        default: u64,
        range: RangeInclusive<u64>,
    },
    /// A number that may have a fraction. 0, the default, is no limit.
    Limit {
        max: f64,
    },
    Choice {
        default: &'static str,
        choices: &'static [&'static str],
    },
    Text {
        default: &'static str,
        check: Check,
    },
    List {
        default: &'static [&'static str],
        check: Check,
    },
}

const YES: [&str; 4] = ["true", "yes", "on", "1"];
const NO: [&str; 4] = ["false", "no", "off", "0"];

impl Kind {
    pub fn default(&self) -> Value {
        match self {
            Self::Flag { default } => Value::Flag(*default),
            Self::Number { default, .. } => Value::Number(*default),
            Self::Limit { .. } => Value::Number(0),
            Self::Choice { default, .. } | Self::Text { default, .. } => Value::Text((*default).to_owned()),
            Self::List { default, .. } => Value::List(default.iter().map(|item| (*item).to_owned()).collect()),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Flag { .. } => "true or false".to_owned(),
            Self::Number { range, .. } => format!("a whole number from {} to {}", range.start(), range.end()),
            Self::Limit { max } => format!("a number up to {max}, or 0 for no limit"),
            Self::Choice { choices, .. } => format!("one of {}", choices.join(", ")),
            Self::Text { .. } => "text".to_owned(),
            Self::List { .. } => "a list".to_owned(),
        }
    }

    fn mismatch(&self, found: &str) -> String {
        format!("expected {}, not `{}`", self.describe(), display::fit(found.trim(), 60))
    }

    /// Reads an argument or a variable. A list is `a,b` or a TOML array.
    pub fn parse(&self, typed: &str) -> Result<Value, String> {
        let typed = typed.trim();
        check_encoding(typed)?;
        let is_among = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(typed));
        match self {
            Self::Flag { .. } if is_among(YES) => Ok(Value::Flag(true)),
            Self::Flag { .. } if is_among(NO) => Ok(Value::Flag(false)),
            Self::Flag { .. } => Err(suggest::unknown("value", typed, &["true", "false"])),
            Self::Number { range, .. } => {
                let number = typed.parse().ok().filter(|number| range.contains(number));
                number.map(Value::Number).ok_or_else(|| self.mismatch(typed))
            }
            Self::Limit { max } => match typed.parse().ok().filter(|number| (0.0..=*max).contains(number)) {
                Some(number) if f64::fract(number) == 0.0 => Ok(Value::Number(number as u64)),
                Some(number) => Ok(Value::Decimal(number)),
                None => Err(self.mismatch(typed)),
            },
            Self::Choice { choices, .. } => match choices.iter().find(|choice| suggest::same_name(choice, typed)) {
                Some(choice) => Ok(Value::Text((*choice).to_owned())),
                None => Err(suggest::unknown("value", typed, choices)),
            },
            Self::Text { check, .. } => check(typed).map(|()| Value::Text(typed.to_owned())),
            Self::List { .. } => match typed.parse::<toml_edit::Value>() {
                Ok(array) if array.is_array() => self.read(&array),
                _ => self.list_of(split_at_commas(typed)),
            },
        }
    }

    pub fn read(&self, toml: &toml_edit::Value) -> Result<Value, String> {
        match (self, toml) {
            (_, toml_edit::Value::String(text)) => self.parse(text.value()),
            (Self::Flag { .. }, toml_edit::Value::Boolean(flag)) => Ok(Value::Flag(*flag.value())),
            (Self::Limit { .. }, toml_edit::Value::Float(number)) => self.parse(&number.value().to_string()),
            (Self::Flag { .. } | Self::Number { .. } | Self::Limit { .. }, toml_edit::Value::Integer(number)) => {
                self.parse(&number.value().to_string())
            }
            (Self::List { .. }, toml_edit::Value::Array(items)) => {
                let texts: Option<Vec<&str>> = items.iter().map(toml_edit::Value::as_str).collect();
                self.list_of(texts.ok_or("expected a list of quoted texts")?)
            }
            _ => Err(format!("expected {}, but found a TOML {}", self.describe(), toml.type_name())),
        }
    }

    fn list_of(&self, items: Vec<&str>) -> Result<Value, String> {
        if let Self::List { check, .. } = self {
            items.iter().try_for_each(|item| check_encoding(item).and_then(|()| check(item)))?;
        }
        Ok(Value::List(items.into_iter().map(str::to_owned).collect()))
    }
}

/// Refuses text with bytes that aren't UTF-8, since we could only guess which letters they stand for.
pub fn check_encoding(text: &str) -> Result<(), String> {
    if text.chars().any(encoding::is_stand_in) {
        return Err("it has a character that is not valid UTF-8; save the file as UTF-8".to_owned());
    }
    Ok(())
}

/// A comma inside braces belongs to a glob, as in `*.{pem,key}`.
fn split_at_commas(text: &str) -> Vec<&str> {
    let mut depth = 0_usize;
    let ends_item = |character: char| {
        match character {
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        character == ',' && depth == 0
    };
    text.split(ends_item).map(str::trim).filter(|item| !item.is_empty()).collect()
}

impl Value {
    /// As a limit. `None` if there is none.
    pub fn limit(&self) -> Option<f64> {
        match self {
            Self::Number(number @ 1..) => Some(*number as f64),
            Self::Decimal(number) => Some(*number),
            _ => None,
        }
    }

    pub fn to_toml(&self) -> toml_edit::Value {
        match self {
            Self::Flag(flag) => (*flag).into(),
            Self::Number(number) => i64::try_from(*number).unwrap_or(i64::MAX).into(),
            Self::Decimal(number) => (*number).into(),
            Self::Text(text) => text.into(),
            Self::List(items) => items.iter().collect(),
        }
    }
}

/// As it is written in TOML.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&self.to_toml().to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_typed_with_commas_or_as_arrays() {
        let kind = Kind::List { default: &[], check: |_| Ok(()) };
        let list = |items: &[&str]| Ok(Value::List(items.iter().map(|item| item.to_string()).collect()));
        assert_eq!(kind.parse("a, *.{pem,key},"), list(&["a", "*.{pem,key}"]));
        assert_eq!(kind.parse(r#"["a,b", "c"]"#), list(&["a,b", "c"]));
        assert_eq!(kind.parse("[ab]*.txt"), list(&["[ab]*.txt"]));
        assert_eq!(kind.parse(""), list(&[]));
    }
}
