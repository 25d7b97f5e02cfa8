//! What tokens cost. A model that is neither listed nor priced by the user has no price.

use serde::{Deserialize, Serialize};

use crate::config::{Config, Opt};
use crate::event::spending::Tokens;
use crate::system::text::words;

pub static PRICES: Opt<Vec<&str>> = Opt::list(
    "budget.prices",
    &[],
    |item| {
        own_price(item)
            .map(drop)
            .ok_or_else(|| "expected `MODEL = INPUT OUTPUT`, then cache reads and writes if they differ".to_owned())
    },
    "`MODEL = INPUT OUTPUT [READ [WRITE]]`, in dollars for a million tokens. MODEL may have `*`",
)
.undermines("budget.*_usd");

const LISTED: &str = include_str!("prices.txt");
pub const LONG_PROMPT: u64 = 100_000;
/// As multiples of the price of input.
const CACHE_WRITE: f64 = 1.25;
const CACHE_WRITE_1H: f64 = 2.0;
const REGIONAL: f64 = 1.1;
const SEARCH_USD: f64 = 0.01;

/// All that decides the price of a request's tokens.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tariff {
    pub model: String,
    pub is_fast: bool,
    pub is_regional: bool,
    pub is_long: bool,
}

#[derive(Clone, Copy)]
pub struct Price {
    input: f64,
    output: f64,
    cache_read: f64,
    cache_writes: [f64; 2],
    /// What the tariff multiplies them by.
    factor: f64,
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace().map(|word| word.parse().ok().filter(|price| (0.0..1e6).contains(price))).collect()
}

/// Without a price for the cache, its tokens cost what input does.
fn own_price(item: &str) -> Option<(&str, Price)> {
    let (model, prices) = item.split_once('=')?;
    let numbers = numbers(prices).filter(|numbers| (2..=4).contains(&numbers.len()) && !model.trim().is_empty())?;
    let at = |index: usize| *numbers.get(index).unwrap_or(&numbers[0]);
    Some((
        model.trim(),
        Price { input: at(0), output: at(1), cache_read: at(2), cache_writes: [at(3); 2], factor: 1.0 },
    ))
}

/// The model's name without a provider's prefix, a date or a suffix such as `[1m]`.
fn plain_name(model: &str) -> &str {
    let name = &model[model.find("claude-").unwrap_or(0)..];
    let name = name.split(['[', '@', ':']).next().unwrap_or_default().trim_end_matches("-v1");
    let is_a_date = |last: &str| last.len() == 8 && last.bytes().all(|byte| byte.is_ascii_digit());
    match name.rsplit_once('-').filter(|(_, last)| is_a_date(last)).map_or(name, |(start, _)| start) {
        "claude-sonnet-4" => "claude-sonnet-4-0",
        name => name,
    }
}

impl Tariff {
    fn listed(&self) -> Option<Price> {
        let name = plain_name(&self.model);
        let row = LISTED.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))?;
        let [input, output, cache_read, fast, long] = numbers(row)?.try_into().ok()?;
        let factors = [(self.is_fast, fast), (self.is_long, long), (self.is_regional, REGIONAL)];
        let factor = factors.into_iter().filter(|(applies, _)| *applies).map(|(_, factor)| factor).product();
        Some(Price { input, output, cache_read, cache_writes: [input * CACHE_WRITE, input * CACHE_WRITE_1H], factor })
    }

    fn own(&self, config: &Config) -> Option<Price> {
        let mut prices = config.get(&PRICES).into_iter().filter_map(own_price);
        let is_it = |pattern: &str| {
            [&self.model, plain_name(&self.model)].iter().any(|name| words::matches_wildcard(pattern, name))
        };
        prices.find(|(pattern, _)| is_it(pattern)).map(|(_, price)| price)
    }

    pub fn is_priced_by_the_user(&self, config: &Config) -> bool {
        self.own(config).is_some()
    }

    pub fn price(&self, config: &Config) -> Option<Price> {
        self.own(config).or_else(|| self.listed())
    }

    pub fn usd(&self, config: &Config, tokens: Tokens) -> Option<f64> {
        Some(self.price(config)?.usd(tokens))
    }
}

impl Price {
    pub fn usd(&self, tokens: Tokens) -> f64 {
        let Self { input, output, cache_read, cache_writes, factor } = *self;
        let parts = [
            (tokens.input, input),
            (tokens.output, output),
            (tokens.cache_read, cache_read),
            (tokens.cache_write, cache_writes[0]),
            (tokens.cache_write_1h, cache_writes[1]),
        ];
        let of_tokens: f64 = parts.into_iter().map(|(count, price)| count as f64 * price).sum();
        of_tokens * factor / 1e6 + tokens.searches as f64 * SEARCH_USD
    }
}

#[test]
fn a_model_is_known_by_its_own_name_and_never_by_a_relative_s() {
    let is_listed = |model: &str| Tariff { model: model.to_owned(), ..Tariff::default() }.listed().is_some();
    let known = [
        "claude-haiku-4-5-20251001",
        "claude-opus-5-6[1m]",
        "us.anthropic.claude-sonnet-4-5-20250929-v1:0",
        "claude-opus-4-5@20251101",
    ];
    assert!(known.into_iter().all(is_listed));
    assert!(!["claude-opus-5-7", "claude-opus", "claude-opus-5-6-mini", "gpt-5", "", "#"].into_iter().any(is_listed));
}
