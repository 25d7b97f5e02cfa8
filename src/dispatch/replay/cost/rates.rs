//! BUDGET's prices, looked up once for each model.

use std::rc::Rc;

use super::ledger::Thread;
use crate::config::Config;
use crate::event::spending::Tokens;
use crate::features::prices::{LONG_PROMPT, Price, Tariff};

/// One model's prices: for a short prompt, and for a long one.
#[derive(Clone, Copy)]
pub struct Rate([Price; 2]);

pub struct Rates(Vec<(Rc<Tariff>, Option<Rate>)>);

impl Rate {
    /// The price of some of a request's tokens, when its whole prompt has this size.
    pub fn usd_within(&self, prompt: u64, tokens: Tokens) -> f64 {
        self.0[usize::from(prompt > LONG_PROMPT)].usd(tokens)
    }

    pub fn usd(&self, request: Tokens) -> f64 {
        self.usd_within(request.prompt(), request)
    }
}

impl Rates {
    pub fn new(threads: &[Thread], config: &Config) -> Self {
        let mut rates = Vec::new();
        for tariff in threads.iter().flat_map(|thread| &thread.steps).map(|step| &step.tariff) {
            if !rates.iter().any(|(known, _)| Rc::ptr_eq(known, tariff)) {
                let price = |is_long| Tariff { is_long, ..Tariff::clone(tariff) }.price(config);
                rates.push((tariff.clone(), price(false).zip(price(true)).map(|prices| Rate(prices.into()))));
            }
        }
        Self(rates)
    }

    pub fn of(&self, tariff: &Rc<Tariff>) -> Option<&Rate> {
        self.0.iter().find(|(known, _)| Rc::ptr_eq(known, tariff))?.1.as_ref()
    }
}
