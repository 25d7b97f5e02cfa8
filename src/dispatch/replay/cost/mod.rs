//! What past conversations cost, and what compacting earlier would have saved.

mod aftermath;
mod causes;
pub mod ledger;
mod rates;
mod windows;

use std::collections::BTreeMap;

use serde::Serialize;

use self::aftermath::Aftermath;
use self::causes::Causes;
pub use self::causes::{Amount, LONG_CONTEXT};
use self::ledger::Thread;
use self::rates::Rates;
use crate::analysis::gist;
use crate::config::Config;

const WINDOWS: [u64; 6] = [100_000, 150_000, 200_000, 300_000, 400_000, 600_000];
pub const MIN_SHARE_SAVED: f64 = 0.05;
/// Each compaction loses detail, so the largest window that saves this much of the most is advised.
const NEAR_THE_BEST: f64 = 0.9;

#[derive(Default, Serialize)]
pub struct Cost {
    /// For the models that have a price, with an estimate for the summaries of real compactions.
    pub total_usd: f64,
    pub summaries_usd: f64,
    pub tokens: u64,
    pub requests: u64,
    /// By agent.
    pub agents_usd: BTreeMap<&'static str, f64>,
    /// The tokens of each model that has no price.
    pub unpriced: BTreeMap<String, u64>,
    pub causes: Causes,
    /// The cost of the conversations whose agent has a window to set. Their shares are of this.
    pub windows_apply_to_usd: f64,
    pub compactions: u64,
    pub per_compaction: Aftermath,
    pub windows: Vec<Window>,
    pub advised_window: Option<u64>,
}

#[derive(Serialize)]
pub struct Window {
    pub tokens: u64,
    /// What `total_usd` would have been.
    pub total_usd: f64,
    pub saved_usd: f64,
    pub saved_share: f64,
    pub compactions: u64,
}

impl Cost {
    pub fn of(threads: &[Thread], config: &Config) -> Self {
        let rates = Rates::new(threads, config);
        let has_a_window = |thread: &&Thread| thread.agent.compaction_windows().is_some();
        let adjustable: Vec<&Thread> = threads.iter().filter(has_a_window).collect();
        let aftermath = Aftermath::of(&adjustable);
        let mut cost = Self { per_compaction: aftermath, ..Self::default() };
        for thread in threads {
            let as_it_was = windows::simulate(thread, None, &aftermath, &rates);
            cost.total_usd += as_it_was.usd;
            cost.summaries_usd += as_it_was.summaries_usd;
            *cost.agents_usd.entry(thread.agent.name()).or_default() += as_it_was.usd;
            if has_a_window(&thread) {
                cost.windows_apply_to_usd += as_it_was.usd;
                cost.compactions += as_it_was.compactions;
            }
            cost.causes.add(thread, &rates);
            cost.count_tokens(thread, &rates);
        }
        if cost.windows_apply_to_usd > 0.0 {
            cost.windows = WINDOWS.into_iter().map(|tokens| cost.window(tokens, &adjustable, &rates)).collect();
        }
        cost.advised_window = advise(&cost.windows);
        cost
    }

    fn count_tokens(&mut self, thread: &Thread, rates: &Rates) {
        for step in thread.steps.iter().filter(|step| step.is_counted) {
            self.requests += 1;
            self.tokens = self.tokens.saturating_add(step.tokens.total());
            if rates.of(&step.tariff).is_none() {
                let tokens = self.unpriced.entry(gist::of(&step.tariff.model, 60)).or_default();
                *tokens = tokens.saturating_add(step.tokens.total());
            }
        }
    }

    fn window(&self, tokens: u64, threads: &[&Thread], rates: &Rates) -> Window {
        let (mut usd, mut compactions) = (0.0, 0);
        for thread in threads {
            let simulated =
                windows::simulate(thread, Some(thread.agent.compaction_point(tokens)), &self.per_compaction, rates);
            usd += simulated.usd;
            compactions += simulated.compactions;
        }
        let saved_usd = self.windows_apply_to_usd - usd;
        let saved_share = saved_usd / self.windows_apply_to_usd;
        Window { tokens, total_usd: self.total_usd - saved_usd, saved_usd, saved_share, compactions }
    }
}

fn advise(windows: &[Window]) -> Option<u64> {
    let best = windows.iter().map(|window| window.saved_share).fold(0.0, f64::max);
    let enough = MIN_SHARE_SAVED.max(best * NEAR_THE_BEST);
    windows.iter().rfind(|window| window.saved_share >= enough).map(|window| window.tokens)
}
