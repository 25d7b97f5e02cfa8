//! A session's tokens, added up from its transcripts' new lines. They are priced when read, so a new price counts for all.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::prices::{LONG_PROMPT, Tariff};
use crate::analysis::gist;
use crate::config::Config;
use crate::event::Agent;
use crate::event::spending::{Request, Spending, Tokens};
use crate::event::status::RateLimit;
use crate::event::transcript::Reader;
use crate::system::trace::Traced;

/// Gemini CLI writes a reply again after later ones.
const RECENT_REQUESTS: usize = 3;
const MAX_BUCKETS: usize = 500;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Meter {
    /// By transcript.
    cursors: BTreeMap<PathBuf, Cursor>,
    buckets: Vec<Bucket>,
    /// The highest total that the client has given.
    client_usd: Option<f64>,
    /// The client has said that its total holds a guess.
    is_client_guessing: bool,
    /// By the window's label: the share that is used, and when it resets.
    rate_limits: BTreeMap<String, (f64, Option<Timestamp>)>,
    pub requests: u64,
    /// The tokens of the request with the highest output and prompt so far, part by part.
    largest: Option<(Tariff, Tokens)>,
    /// The day of the last request, with its start and end. Finding the time zone takes as long as half an event.
    day: Option<(Date, Range<Timestamp>)>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Cursor {
    offset: u64,
    model: String,
    /// Each of a request's lines repeats its tokens, and a later line may have more.
    recent: Vec<(String, Tokens)>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Bucket {
    day: Date,
    tariff: Tariff,
    is_inherited: bool,
    tokens: Tokens,
}

#[derive(Default)]
pub struct Cost {
    /// What is known to have been spent.
    pub usd: f64,
    /// False if more may have been: nothing was counted, or a model has no price.
    pub is_whole: bool,
    pub by_day: BTreeMap<Date, f64>,
    pub tokens: u64,
    pub unpriced: BTreeSet<String>,
}

pub fn day_of(time: Timestamp) -> Date {
    time.to_zoned_datetime(TimeZone::system()).date()
}

impl Meter {
    fn known_day_of(&self, time: Timestamp) -> Option<Date> {
        self.day.as_ref().filter(|(_, span)| span.contains(&time)).map(|(date, _)| *date)
    }

    pub fn day_of(&self, time: Timestamp) -> Date {
        self.known_day_of(time).unwrap_or_else(|| day_of(time))
    }

    fn enter_the_day_of(&mut self, time: Timestamp) -> Date {
        self.known_day_of(time).unwrap_or_else(|| {
            let local = time.to_zoned_datetime(TimeZone::system());
            let bounds = local.start_of_day().ok().zip(local.end_of_day().ok());
            self.day = bounds.map(|(start, end)| (local.date(), start.timestamp()..end.timestamp()));
            local.date()
        })
    }

    pub fn offset_in(&self, transcript: &Path) -> u64 {
        self.cursors.get(transcript).map_or(0, |cursor| cursor.offset)
    }

    /// Reads about `max_bytes` more of it at most.
    pub fn read(&mut self, agent: &dyn Agent, transcript: &Path, max_bytes: u64, now: Timestamp) {
        // One that has shrunk was rewritten, and its tokens have been counted.
        let Some(size) =
            transcript.metadata().ok().map(|found| found.len()).filter(|size| *size != self.offset_in(transcript))
        else {
            return;
        };
        let mut cursor = self.cursors.remove(transcript).unwrap_or_default();
        if let Ok(mut reader) = Reader::open(transcript, cursor.offset.min(size)).traced() {
            let end = reader.offset.saturating_add(max_bytes);
            while reader.offset < end
                && let Ok(Some(line)) = reader.next_line().traced()
            {
                for spending in agent.spending(line) {
                    self.take(&mut cursor, spending, now);
                }
            }
            cursor.offset = reader.offset;
        }
        self.cursors.insert(transcript.to_owned(), cursor);
    }

    fn take(&mut self, cursor: &mut Cursor, spending: Spending, now: Timestamp) {
        match spending {
            Spending::Model(model) => cursor.model = model,
            Spending::Total(Some(usd)) => self.note_total(usd),
            Spending::Total(None) => self.is_client_guessing = true,
            Spending::RateLimits(limits) => self.note_rate_limits(&limits),
            Spending::Request(request) if request.tokens.total() > 0 => {
                let day = self.enter_the_day_of(request.time.unwrap_or(now));
                self.add(cursor, day, request);
            }
            Spending::Request(_) => {}
        }
    }

    fn add(&mut self, cursor: &mut Cursor, day: Date, request: Request) {
        let Request { id, model, tokens, is_fast, is_regional, is_inherited, .. } = request;
        let earlier =
            cursor.recent.extract_if(.., |(other, _)| *other == id && !id.is_empty()).last().map(|(_, tokens)| tokens);
        let whole = tokens.combined(earlier.unwrap_or_default(), u64::max);
        cursor.recent.push((id, whole));
        cursor.recent.drain(..cursor.recent.len().saturating_sub(RECENT_REQUESTS));
        self.requests += u64::from(earlier.is_none());
        let model = model.unwrap_or_else(|| cursor.model.clone());
        let tariff = Tariff { model, is_fast, is_regional, is_long: whole.prompt() > LONG_PROMPT };
        let largest = self.largest.take().map_or(whole, |(_, largest)| largest.combined(whole, u64::max));
        let new = whole.combined(earlier.unwrap_or_default(), u64::saturating_sub);
        let is_full = self.buckets.len() >= MAX_BUCKETS;
        let is_it = |bucket: &&mut Bucket| {
            (is_full || bucket.day == day) && bucket.tariff == tariff && bucket.is_inherited == is_inherited
        };
        match self.buckets.iter_mut().rfind(is_it) {
            Some(bucket) => bucket.tokens = bucket.tokens.combined(new, u64::saturating_add),
            None => self.buckets.push(Bucket { day, tariff: tariff.clone(), is_inherited, tokens: new }),
        }
        self.largest = Some((tariff, largest));
    }

    pub fn note_total(&mut self, usd: f64) {
        self.client_usd = Some(self.client_usd.map_or(usd, |earlier| earlier.max(usd)));
    }

    pub fn note_rate_limits(&mut self, limits: &[RateLimit]) {
        self.rate_limits.extend(limits.iter().map(|limit| (limit.label.to_owned(), (limit.percent, limit.resets_at))));
    }

    /// The share of a rate limit that is used, in percent, and when that resets. `None` if the client has never said.
    pub fn share_of(&self, label: &str, now: Timestamp) -> Option<(f64, Option<Timestamp>)> {
        let (percent, resets_at) = *self.rate_limits.get(label)?;
        Some(if resets_at.is_some_and(|time| time <= now) { (0.0, None) } else { (percent, resets_at) })
    }

    /// About the most that one more request would cost. `None` until there has been one.
    pub fn largest_request_usd(&self, config: &Config) -> Option<f64> {
        self.largest.as_ref().map(|(tariff, tokens)| tariff.usd(config, *tokens).unwrap_or(0.0))
    }

    /// The client's total also has the requests that no transcript shows, such as a compaction's. It is out of date as
    /// soon as another is made, so the higher figure counts. What it adds goes to the last day, or else to today.
    pub fn cost(&self, config: &Config, now: Timestamp) -> Cost {
        let (mut cost, mut inherited) = (Cost::default(), 0.0);
        for Bucket { day, tariff, is_inherited, tokens } in &self.buckets {
            let usd = tariff.usd(config, *tokens);
            if *is_inherited {
                inherited += usd.unwrap_or(0.0);
                continue;
            }
            cost.tokens = cost.tokens.saturating_add(tokens.total());
            cost.unpriced.extend(usd.is_none().then(|| gist::of(&tariff.model, 60)));
            *cost.by_day.entry(*day).or_default() += usd.unwrap_or(0.0);
        }
        cost.usd = cost.by_day.values().fold(0.0, |sum, usd| sum + usd);
        let has_own_prices = self.buckets.iter().any(|bucket| bucket.tariff.is_priced_by_the_user(config));
        let client = self.client_usd.filter(|_| !has_own_prices && !self.is_client_guessing).map(|usd| usd - inherited);
        if let Some(usd) = client.filter(|usd| *usd > cost.usd) {
            let last = cost.by_day.keys().next_back().copied().unwrap_or_else(|| self.day_of(now));
            *cost.by_day.entry(last).or_default() += usd - std::mem::replace(&mut cost.usd, usd);
        }
        cost.is_whole = client.is_some_and(|usd| usd > 0.0) || (cost.tokens > 0 && cost.unpriced.is_empty());
        cost
    }
}
