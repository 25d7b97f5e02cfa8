//! Dollars and shares of rate limits, which only the agent's own records can tell.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::limits::{Measure, Reading};
use super::tally::{self, Tally};
use crate::config::Key;
use crate::event::EventKind;
use crate::event::call::Action;
use crate::event::status::{FIVE_HOURS, WEEK};
use crate::features::Context;
use crate::features::api::spending::meter::Meter;
use crate::features::api::spending::prices::PRICES;

/// Claude Code writes its transcript about every tenth of a second.
const LONGEST_WAIT: Duration = Duration::from_millis(600);
const POLL: Duration = Duration::from_millis(10);
/// Another call of the same request may have had its line read already.
const LOOK_BACK: u64 = 256 * 1024;
/// By then the status line has had the time to tell of the rate limits.
const CALLS_UNTIL_SURE: u64 = 3;

#[derive(Default)]
pub struct Measured {
    pub readings: Vec<Reading>,
    /// Each limit that can't be measured here, and why.
    pub gaps: Vec<(Measure, String)>,
}

fn names_the_call(transcript: &Path, offset: u64, id: &str) -> bool {
    let read = || {
        let (mut file, mut bytes) =
            (std::fs::File::open(transcript.is_file().then_some(transcript)?).ok()?, Vec::new());
        file.seek(SeekFrom::Start(offset.saturating_sub(LOOK_BACK))).and_then(|_| file.read_to_end(&mut bytes)).ok()?;
        Some(bytes)
    };
    read().is_some_and(|bytes| memchr::memmem::find(&bytes, id.as_bytes()).is_some())
}

/// Waits until the request that made this call is in the transcript. Returns false if it doesn't come.
fn wait_for_the_request(context: &Context, meter: &Meter) -> bool {
    let event = &context.event;
    let Some((main, id)) = event.transcript.as_deref().zip(event.call_id.as_deref()) else { return false };
    let own = event.subagent().and_then(|agent| context.agent.subagent_transcripts(main, Some(agent)).pop());
    let (transcript, started) = (own.as_deref().unwrap_or(main), Instant::now());
    while !names_the_call(transcript, meter.offset_in(transcript), id) {
        if started.elapsed() > LONGEST_WAIT {
            return false;
        }
        std::thread::sleep(POLL);
    }
    true
}

fn dollars(context: &Context, meter: &Meter, limits: &[(Measure, f64)]) -> Result<Vec<Reading>> {
    let cost = meter.cost(context.options, context.now);
    let reading = |&(measure, limit): &(Measure, f64)| {
        let used =
            if measure == Measure::DayUsd { context.spent_today(&cost, meter.day_of(context.now))? } else { cost.usd };
        Ok(Reading { measure, limit, used })
    };
    limits.iter().filter(|(measure, _)| measure.is_in_dollars()).map(reading).collect()
}

/// Whether the requests that are not on the meter yet could have reached a limit.
fn may_be_at_a_limit(context: &Context, meter: &Meter, readings: &[Reading], unmetered_calls: u64) -> bool {
    let margin = meter.largest_request_usd(context.options).map(|usd| usd * (unmetered_calls + 2) as f64);
    readings
        .iter()
        .any(|reading| reading.used < reading.limit && margin.is_none_or(|usd| reading.used + usd >= reading.limit))
}

fn why_no_dollars(context: &Context, meter: &Meter, tally: &Tally) -> Option<String> {
    let cost = meter.cost(context.options, context.now);
    let is_locked = context.options.locks.on_key(Key::Option(&PRICES.spec)).is_some();
    let who = if is_locked { "your administrator's " } else { "" };
    let names = || Vec::from_iter(cost.unpriced.iter().map(String::as_str)).join(", ");
    match () {
        () if cost.is_whole => None,
        () if !cost.unpriced.is_empty() => {
            Some(format!("no price is known for {}; {who}`budget.prices` takes one", names()))
        }
        () if !context.agent.counts_tokens() => {
            Some(format!("{} doesn't tell hooks of its tokens", context.agent.title()))
        }
        () => (tally.calls >= CALLS_UNTIL_SURE).then(|| "this session's transcript shows no tokens".to_owned()),
    }
}

pub fn measure(context: &Context, limits: &[(Measure, f64)], tally: &Tally) -> Result<Measured> {
    let event = &context.event;
    let has_had_subagents =
        event.kind != EventKind::PreToolUse && matches!(event.action(), Ok(Action::Internal) | Err(_));
    let mut meter = context.meter(has_had_subagents, u64::MAX)?;
    let mut readings = dollars(context, &meter, limits)?;
    if event.kind == EventKind::PreToolUse && context.agent.records_requests_late() && !readings.is_empty() {
        let unmetered_calls = if tally.unmetered.0 == meter.requests { tally.unmetered.1 + 1 } else { 0 };
        let waits = !tally.has_waited_in_vain && may_be_at_a_limit(context, &meter, &readings, unmetered_calls);
        let is_in_vain = waits && !wait_for_the_request(context, &meter);
        if waits {
            meter = context.meter(true, u64::MAX)?;
            readings = dollars(context, &meter, limits)?;
        }
        context.session.files()?.update(tally::FILE, |tally: &mut Tally| {
            tally.unmetered = (meter.requests, unmetered_calls);
            tally.has_waited_in_vain |= is_in_vain && event.subagent().is_none();
        })?;
    }
    let mut measured = Measured { readings, gaps: Vec::new() };
    for &(measure, limit) in limits {
        let share = meter.share_of(if measure == Measure::Week { WEEK } else { FIVE_HOURS }, context.now);
        let is_sure = tally.calls >= CALLS_UNTIL_SURE || event.kind == EventKind::Stop;
        match share {
            _ if measure.is_in_dollars() => {
                measured.gaps.extend(why_no_dollars(context, &meter, tally).map(|why| (measure, why)))
            }
            _ if !measure.is_a_share() => {}
            Some((used, _)) => measured.readings.push(Reading { measure, limit, used }),
            None if is_sure => {
                let why = "the agent hasn't said how much is used. That takes a subscription, and in some agents hooksmith's status line";
                measured.gaps.push((measure, why.to_owned()));
            }
            None => {}
        }
    }
    Ok(measured)
}
