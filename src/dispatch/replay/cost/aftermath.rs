//! What a compaction leaves and sets off, on average.

use serde::Serialize;

use super::ledger::{Step, Thread};
use crate::event::spending::{CARRIED_TOKENS, SUMMARY_TOKENS, estimated_tokens};

/// With fewer of the user's own to go by, the public average counts.
const MIN_COMPACTIONS: usize = 3;
/// A compaction that the session hardly outlived says nothing of what is read again.
const MIN_REQUESTS_AFTER: usize = 10;

#[derive(Clone, Copy, Serialize)]
pub struct Aftermath {
    /// How many of the user's compactions these are the means of. 0 stands for the public average.
    pub measured_on: usize,
    pub summary_tokens: u64,
    /// What the next request holds beyond the opening context: the summary, and what the client adds to it.
    pub carried_tokens: u64,
    /// The share of the opening context that is still in the cache.
    pub cached_share: f64,
    pub read_again_tokens: u64,
    /// The requests that are spent on reading those.
    pub read_again_requests: f64,
}

impl Default for Aftermath {
    /// The public average. docs/figures.md says which conversations it is from.
    fn default() -> Self {
        Self {
            measured_on: 0,
            summary_tokens: SUMMARY_TOKENS,
            carried_tokens: CARRIED_TOKENS,
            cached_share: 0.6,
            read_again_tokens: 9_300,
            read_again_requests: 3.0,
        }
    }
}

impl Aftermath {
    pub fn of(threads: &[&Thread]) -> Self {
        let seen: Vec<[f64; 5]> = threads.iter().flat_map(|thread| each_in(thread)).collect();
        if seen.len() < MIN_COMPACTIONS {
            return Self::default();
        }
        let mean = |index: usize| seen.iter().map(|figures| figures[index]).sum::<f64>() / seen.len() as f64;
        Self {
            measured_on: seen.len(),
            summary_tokens: mean(0) as u64,
            carried_tokens: mean(1) as u64,
            cached_share: mean(2),
            read_again_tokens: mean(3) as u64,
            read_again_requests: mean(4),
        }
    }
}

/// The figures of each compaction, in the order of `Aftermath`'s fields.
fn each_in(thread: &Thread) -> impl Iterator<Item = [f64; 5]> {
    let opening = thread.opening();
    let figures = move |steps: &[Step]| {
        let first = steps.first().filter(|first| first.is_counted && steps.len() >= MIN_REQUESTS_AFTER)?;
        let summary = estimated_tokens(first.since_the_last.compaction?.summary?) as u64;
        let again = || steps.iter().map(|step| step.since_the_last.read_again).filter(|characters| *characters > 0);
        Some([
            summary as f64,
            first.tokens.prompt().saturating_sub(opening).max(summary) as f64,
            first.tokens.cache_read.min(opening) as f64 / opening as f64,
            estimated_tokens(again().sum()) as f64,
            again().count() as f64,
        ])
    };
    // A transcript may start at a compaction, and then its opening context isn't known.
    thread.steps.chunk_by(|_, next| next.since_the_last.compaction.is_none()).skip(1).filter_map(figures)
}
