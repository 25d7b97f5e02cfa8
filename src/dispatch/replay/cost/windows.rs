//! What a conversation would have cost with an earlier compaction. The same requests are made, over a shorter context.

use super::aftermath::Aftermath;
use super::ledger::{Step, Thread};
use super::rates::Rates;
use crate::event::spending::Tokens;

/// What the model writes to ask for a file.
const OUTPUT_OF_A_READ: u64 = 150;

#[derive(Default)]
pub struct Simulated {
    pub usd: f64,
    /// The part of that which paid for summaries.
    pub summaries_usd: f64,
    pub compactions: u64,
}

/// `point` is the size of context at which the agent compacts. With none, this is the conversation as it was, and the
/// summaries of its real compactions, which no transcript prices, are estimated in the same way.
pub fn simulate(thread: &Thread, point: Option<u64>, aftermath: &Aftermath, rates: &Rates) -> Simulated {
    let (mut total, opening) = (Simulated::default(), thread.opening());
    let after_compacting = opening.saturating_add(aftermath.carried_tokens);
    let (mut size, mut real_size) = (0_u64, 0);
    for step in &thread.steps {
        let usd = |tokens| rates.of(&step.tariff).filter(|_| step.is_counted).map_or(0.0, |rate| rate.usd(tokens));
        let summary = |prompt: Tokens| usd(Tokens { output: aftermath.summary_tokens, searches: 0, ..prompt });
        let (real, is_as_it_was) = (step.tokens.prompt(), size == real_size);
        let mut summaries = Vec::new();
        size = match step.since_the_last.compaction {
            // One that the user asked for would have come anyway.
            Some(compaction) if size > 0 && (is_as_it_was || compaction.is_manual) => {
                summaries.push(summary(Tokens { cache_read: size, ..Tokens::default() }));
                real
            }
            Some(_) if size > 0 => size,
            _ if is_as_it_was => real,
            _ => size.saturating_add(real).saturating_sub(real_size).max(after_compacting.min(real)),
        };
        real_size = real;
        let mut request = resized(step, size, opening);
        if point.is_some_and(|point| size >= point) && size > after_compacting {
            summaries.push(summary(request));
            // All is read again at once, although an agent takes a while. That errs on the dear side.
            size = after_compacting.saturating_add(aftermath.read_again_tokens);
            let cached = (opening as f64 * aftermath.cached_share) as u64;
            request = written(step, cached, size.saturating_sub(cached));
            let read = Tokens { cache_read: size, output: OUTPUT_OF_A_READ, ..Tokens::default() };
            total.usd += usd(read) * aftermath.read_again_requests;
        }
        let summaries_usd = summaries.iter().fold(0.0, |sum, usd| sum + usd);
        total.usd += usd(request) + summaries_usd;
        total.summaries_usd += summaries_usd;
        total.compactions +=
            if step.is_counted && rates.of(&step.tariff).is_some() { summaries.len() as u64 } else { 0 };
    }
    total
}

/// The request over a context of another size. What was new is still new, and a cold cache is still cold.
fn resized(step: &Step, size: u64, opening: u64) -> Tokens {
    if size == step.tokens.prompt() {
        return step.tokens;
    }
    let uncached =
        (step.tokens.prompt() - step.tokens.cache_read).min(size.saturating_sub(step.tokens.cache_read.min(opening)));
    written(step, size - uncached, uncached)
}

/// The request with another prompt, whose uncached part is paid for in the way that the real one's was.
fn written(step: &Step, cache_read: u64, uncached: u64) -> Tokens {
    let Tokens { input, output, cache_write, cache_write_1h, searches, .. } = step.tokens;
    let input = if cache_write == 0 && cache_write_1h == 0 { uncached } else { input.min(uncached) };
    let (cache_write, cache_write_1h) =
        if cache_write_1h > cache_write { (0, uncached - input) } else { (uncached - input, 0) };
    Tokens { input, output, cache_read, cache_write, cache_write_1h, searches }
}
