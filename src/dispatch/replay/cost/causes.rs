//! Where the cost went. The causes overlap: a subagent's tool output counts for both.

use std::ops::Range;

use serde::Serialize;

use super::ledger::{Step, Thread};
use super::rates::Rates;
use crate::event::spending::{Tokens, estimated_tokens};

pub const LONG_CONTEXT: u64 = 150_000;
/// A smaller miss is the usual rewriting of a prompt's end.
const MIN_CACHE_MISS: u64 = 5_000;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Amount {
    /// For the models that have a price.
    pub usd: f64,
    pub tokens: i64,
}

#[derive(Default, Serialize)]
pub struct Causes {
    /// Whole requests.
    pub long_contexts: Amount,
    /// What it cost to send again what had been in the cache, over the price of reading it there.
    pub cold_caches: Amount,
    pub opening_context: Amount,
    pub subagents: Amount,
    /// For as long as it stayed in the context.
    pub tool_output: Amount,
    /// The part of that which hooksmith would have kept out.
    pub shortening: Amount,
}

/// Text of one kind in a context, in tokens.
#[derive(Default)]
struct Held {
    old: i64,
    new: i64,
}

impl Amount {
    fn add(&mut self, part: Self, share: f64) {
        self.usd += part.usd * share;
        self.tokens = self.tokens.saturating_add((part.tokens as f64 * share) as i64);
    }
}

impl Causes {
    pub fn add(&mut self, thread: &Thread, rates: &Rates) {
        let opening = thread.opening();
        let (mut before, mut held) = (opening, [Held::default(), Held::default()]);
        // Tokenizers differ, so the estimate is held to what the context has gained from others than the model.
        let (mut gained, mut written) = (0_u64, 0);
        for step in &thread.steps {
            let (prompt, arrivals) = (step.tokens.prompt(), &step.since_the_last);
            if arrivals.compaction.is_some() {
                (before, held, gained) = (opening, Default::default(), 0);
            }
            for (held, characters) in held.iter_mut().zip([arrivals.tool_output, arrivals.saved]) {
                *held = Held { old: held.old + held.new, new: estimated_tokens(characters) };
            }
            held[0].old = held[0].old.min(gained.try_into().unwrap_or(i64::MAX));
            gained = gained.saturating_add(prompt.saturating_sub(before).saturating_sub(written));
            written = step.tokens.output;
            if step.is_counted {
                self.add_step(thread, step, before.min(prompt), &held, rates);
            }
            before = prompt;
        }
    }

    /// The prompt's first `known` tokens had been sent before.
    fn add_step(&mut self, thread: &Thread, step: &Step, known: u64, held: &[Held; 2], rates: &Rates) {
        let (prompt, opening) = (step.tokens.prompt(), thread.opening());
        let amount = |tokens: Tokens| Amount {
            usd: rates.of(&step.tariff).map_or(0.0, |rate| rate.usd_within(prompt, tokens)),
            tokens: tokens.total().try_into().unwrap_or(i64::MAX),
        };
        let part = |positions: Range<u64>| amount(step.tokens.part_of_the_prompt(positions));
        self.long_contexts.add(amount(step.tokens), f64::from(prompt > LONG_CONTEXT));
        self.subagents.add(amount(step.tokens), f64::from(thread.is_a_subagent));
        self.opening_context.add(part(0..opening), 1.0);
        let missed = known.saturating_sub(step.tokens.cache_read);
        let could_be_cached = !std::ptr::eq(step, &thread.steps[0]) && step.since_the_last.compaction.is_none();
        if could_be_cached && missed >= MIN_CACHE_MISS {
            self.cold_caches.add(part(step.tokens.cache_read..known), 1.0);
            self.cold_caches.usd -= amount(Tokens { cache_read: missed, ..Tokens::default() }).usd;
        }
        for (total, held) in [&mut self.tool_output, &mut self.shortening].into_iter().zip(held) {
            for (tokens, positions) in [(held.old, opening..known), (held.new, known..prompt)] {
                let room = positions.end.saturating_sub(positions.start).max(1);
                total.add(part(positions), (tokens as f64 / room as f64).clamp(-1.0, 1.0));
            }
        }
    }
}
