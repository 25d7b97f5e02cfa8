//! The rule or setting behind an outcome, and where it is written.

use std::path::PathBuf;

use serde::Serialize;

use crate::config::{Config, Key};
use crate::event::RuleMatch;
use crate::features::Feature;

#[derive(Serialize)]
pub struct Cause {
    pub feature: &'static str,
    pub rule: String,
    /// The option or switch behind a built-in rule, and what sets it.
    pub setting: Option<String>,
    pub file: Option<PathBuf>,
    pub line: Option<usize>,
}

pub fn of(config: &Config, feature: &'static Feature, rule_match: RuleMatch) -> Cause {
    let RuleMatch { rule, option, file, line } = rule_match;
    if file.is_some() {
        return Cause { feature: feature.name, rule, setting: None, file, line };
    }
    let key = option.and_then(|name| config.keys.find(name).ok()).unwrap_or(Key::Switch(feature.switch()));
    let setting = format!("{} = {} ({})", key.name(), config.value(key), config.source(key));
    Cause {
        feature: feature.name,
        rule,
        setting: Some(setting),
        file: config.source(key).file().map(Into::into),
        line: config.line(key),
    }
}
