//! A rule's regex. One that comes from the cache is compiled only if an event needs it.

use std::sync::OnceLock;

use regex_lite::{Regex, RegexBuilder};
use serde::{Deserialize, Serialize};

/// The limit on a compiled regex's size, which bounds the time that a match takes.
const MAX_BYTES: usize = 64 * 1024;

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct Pattern {
    pub text: String,
    #[serde(skip)]
    compiled: OnceLock<Result<Regex, regex_lite::Error>>,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self, regex_lite::Error> {
        let pattern = Self { text: text.to_owned(), compiled: OnceLock::new() };
        pattern.regex()?;
        Ok(pattern)
    }

    pub fn regex(&self) -> Result<&Regex, regex_lite::Error> {
        self.compiled
            .get_or_init(|| RegexBuilder::new(&self.text).size_limit(MAX_BYTES).build())
            .as_ref()
            .map_err(Clone::clone)
    }
}
