//! What a line of a transcript says about tokens, money and rate limits.

use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::status::RateLimit;

/// Of tool output, as measured in docs/figures.md.
const CHARACTERS_PER_TOKEN: f64 = 2.5;

/// The size of a compaction's summary, and of all that it leaves beyond the opening context. Both are public averages.
pub const SUMMARY_TOKENS: u64 = 5_200;
pub const CARRIED_TOKENS: u64 = 13_600;

pub fn estimated_tokens(characters: i64) -> i64 {
    (characters as f64 / CHARACTERS_PER_TOKEN) as i64
}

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

    /// The prompt's tokens at these positions. A prompt starts with what was read from the cache.
    pub fn part_of_the_prompt(&self, positions: Range<u64>) -> Self {
        let mut end = 0_u64;
        let [cache_read, cache_write_1h, cache_write, input] =
            [self.cache_read, self.cache_write_1h, self.cache_write, self.input].map(|count| {
                let start = end;
                end = end.saturating_add(count);
                end.min(positions.end).saturating_sub(start.max(positions.start))
            });
        Self { input, cache_read, cache_write, cache_write_1h, ..Self::default() }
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
    /// The subagent that made it, if the transcript says.
    pub subagent: Option<String>,
}

pub enum Spending {
    Request(Request),
    Model(String),
    /// The client's own total for the session. `None` if it says that it has guessed at a price.
    Total(Option<f64>),
    RateLimits(Vec<RateLimit>),
}
