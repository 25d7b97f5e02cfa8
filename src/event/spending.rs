//! What a line of a transcript says about tokens, money and rate limits.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::status::RateLimit;

/// No token is counted in two of these.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tokens {
    pub input: u64,
    pub output: u64,
    pub cache_read: u64,
    pub cache_write: u64,
    /// Written to the cache that lasts an hour.
    pub cache_write_1h: u64,
    /// Web searches, which are paid for by the piece.
    pub searches: u64,
}

impl Tokens {
    pub fn prompt(&self) -> u64 {
        [self.cache_read, self.cache_write, self.cache_write_1h].into_iter().fold(self.input, u64::saturating_add)
    }

    pub fn total(&self) -> u64 {
        self.prompt().saturating_add(self.output)
    }

    pub fn combined(self, other: Self, each: fn(u64, u64) -> u64) -> Self {
        Self {
            input: each(self.input, other.input),
            output: each(self.output, other.output),
            cache_read: each(self.cache_read, other.cache_read),
            cache_write: each(self.cache_write, other.cache_write),
            cache_write_1h: each(self.cache_write_1h, other.cache_write_1h),
            searches: each(self.searches, other.searches),
        }
    }
}

/// One request to a model. Several lines in a row may be about the same one.
#[derive(Default)]
pub struct Request {
    pub id: String,
    /// `None` stands for the model that the transcript named last.
    pub model: Option<String>,
    pub time: Option<Timestamp>,
    pub tokens: Tokens,
    pub is_fast: bool,
    /// It was served in a region that the user chose, which costs more.
    pub is_regional: bool,
    /// It was made by the session that this one was forked from.
    pub is_inherited: bool,
}

pub enum Spending {
    Request(Request),
    Model(String),
    /// The client's own total for the session. `None` if it says that it has guessed at a price.
    Total(Option<f64>),
    RateLimits(Vec<RateLimit>),
}
