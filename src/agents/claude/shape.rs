//! What a value in a settings file or an answer may be, written as `string|'auto'|null`.

use crate::system::trace::Traced;
use serde_json::Value;

const SETTINGS: &str = include_str!("settings_shapes.txt");

#[derive(Clone, Copy)]
pub struct Shape(pub &'static str);

/// A setting that Claude Code insists on.
pub struct Setting {
    pub path: Vec<&'static str>,
    pub shape: Shape,
    pub required_keys: Vec<&'static str>,
}

pub fn settings() -> impl Iterator<Item = Setting> {
    SETTINGS.lines().filter(|line| !line.starts_with('#')).filter_map(|line| {
        let mut columns = line.split(' ');
        let path = columns.next()?.split('.').collect();
        let shape = Shape(columns.next()?);
        Some(Setting { path, shape, required_keys: columns.flat_map(|keys| keys.split(',')).collect() })
    })
}

impl Shape {
    pub fn fits(self, value: &Value) -> bool {
        let number = |holds: fn(f64) -> bool| value.as_f64().is_some_and(holds);
        let all_text = |mut items: Box<dyn Iterator<Item = &Value> + '_>| items.all(Value::is_string);
        self.0.split('|').any(|kind| match kind {
            "any" => true,
            "string" => value.is_string(),
            "boolean" => value.is_boolean(),
            "number" => value.is_number(),
            "array" => value.is_array(),
            "object" => value.is_object(),
            "null" => value.is_null(),
            "positive" => number(|number| number > 0.0),
            "count" => number(|number| number >= 1.0 && number.fract() == 0.0),
            "whole" => number(|number| number >= 0.0 && number.fract() == 0.0),
            "fraction" => number(|number| (0.0..=1.0).contains(&number)),
            "share" => number(|number| number > 0.0 && number <= 1.0),
            "strings" => value.as_array().is_some_and(|items| all_text(Box::new(items.iter()))),
            "named-strings" => value.as_object().is_some_and(|members| all_text(Box::new(members.values()))),
            "url" => value.as_str().and_then(|url| url.trim().split_once(':')).is_some_and(|(scheme, rest)| {
                scheme.starts_with(|first: char| first.is_ascii_alphabetic())
                    && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
                    && !rest.trim_start_matches('/').is_empty()
            }),
            word => value == word.trim_matches('\''),
        })
    }

    pub fn describe(self) -> String {
        let words = self.0.split('|').filter(|kind| *kind != "null").map(|kind| match kind {
            "string" => "a string".to_owned(),
            "boolean" => "true or false".to_owned(),
            "number" => "a number".to_owned(),
            "array" => "a list".to_owned(),
            "object" => "an object".to_owned(),
            "positive" => "a number above 0".to_owned(),
            "count" => "a whole number above 0".to_owned(),
            "whole" => "a whole number".to_owned(),
            "fraction" => "a number from 0 to 1".to_owned(),
            "share" => "a number above 0, up to 1".to_owned(),
            "strings" => "a list of strings".to_owned(),
            "named-strings" => "an object of strings".to_owned(),
            "url" => "a full URL".to_owned(),
            word => word.replace('\'', "\""),
        });
        let words: Vec<String> = words.collect();
        if words.len() > 2 { format!("one of {}", words.join(", ")) } else { words.join(" or ") }
    }

    /// The value that was plainly meant: another letter case, a quoted number or flag, or a list of one.
    pub fn meant_by(self, value: &Value) -> Option<Value> {
        let text = value.as_str()?;
        let mut words = self.0.split('|').filter_map(|kind| kind.strip_prefix('\'')?.strip_suffix('\''));
        let recased = words.find(|word| word.eq_ignore_ascii_case(text)).map(Value::from);
        let unquoted =
            serde_json::from_str(text).traced().ok().filter(|value: &Value| value.is_number() || value.is_boolean());
        // "Read, Edit" and "-a -b" may each be one item or two.
        let is_one_item = !text.split('(').next().unwrap_or_default().contains([',', ' ']) && !text.contains("),");
        let listed = is_one_item.then(|| Value::from(vec![text]));
        [recased, unquoted, listed].into_iter().flatten().find(|meant| self.fits(meant))
    }
}
