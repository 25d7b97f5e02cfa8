mod limits;
mod spend;
mod tally;

use anyhow::Result;

use self::limits::{Measure, Reading};
use self::tally::Tally;
use crate::config::Config;
use crate::event::{EventKind, LimitNotice, Outcome, RuleMatch};
use crate::features::api::spending::prices::PRICES;
use crate::features::context::handoff;
use crate::features::{Context, Feature, Group, Role};
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "BUDGET",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Ends the turn at a limit that you set",
    details: "Limits dollars, shares of a subscription's rate limits, calls, minutes, and repeats of one failing call. Each is\n\
              off at 0. Near a limit the model is told once to wrap up. At it, a handoff is saved, the turn ends, and you\n\
              are notified. See [unattended.md](unattended.md#limits).",
    events: &[
        EventKind::SessionStart,
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::SubagentStop,
        EventKind::Stop,
        EventKind::StatusLine,
    ],
    options: &[
        &limits::SESSION_USD.spec,
        &limits::DAY_USD.spec,
        &limits::FIVE_HOUR_PCT.spec,
        &limits::WEEKLY_PCT.spec,
        &limits::CALLS.spec,
        &limits::MINUTES.spec,
        &limits::REPEATS.spec,
        &PRICES.spec,
    ],
    run,
    ..Feature::DEFAULT
};

const NEAR: f64 = 0.8;

fn limits_in(config: &Config) -> Vec<(Measure, f64)> {
    Measure::ALL.into_iter().filter_map(|measure| Some((measure, config.get(measure.option())?))).collect()
}

pub fn has_a_limit(config: &Config) -> bool {
    config.is_on(FEATURE.switch()) && !limits_in(config).is_empty()
}

fn run(context: &Context) -> Result<Outcome> {
    let limits = limits_in(context.options);
    if limits.is_empty() || context.is_dry_run {
        return Ok(Outcome::silent());
    }
    // Asking about each call would stall a session that nobody is at.
    Ok(judge(context, &limits).unwrap_or_else(|error| {
        let outcome = Outcome { failures: vec![format!("{error:#}")], ..Outcome::silent() };
        let is_seen = matches!(context.event.kind, EventKind::UserPromptSubmit | EventKind::Stop);
        if is_seen {
            outcome.tell_user(format!("No limit holds, since nothing can be counted: {error:#}"))
        } else {
            outcome
        }
    }))
}

fn judge(context: &Context, limits: &[(Measure, f64)]) -> Result<Outcome> {
    let (event, files) = (&context.event, context.session.files()?);
    let is_metered = limits.iter().any(|(measure, _)| measure.is_in_dollars() || measure.is_a_share());
    let measure = || spend::measure(context, limits, &files.read(tally::FILE).unwrap_or_default());
    let mut measured = is_metered.then(measure).transpose()?.unwrap_or_default();
    if event.kind == EventKind::StatusLine {
        measured.readings.extend(counted(context, limits, &files.read(tally::FILE).unwrap_or_default()));
        let near = measured.readings.iter().filter(|reading| reading.used >= NEAR * reading.limit);
        let warning =
            |reading: &Reading| format!("{} {:.0}% used", reading.measure.key(), 100.0 * reading.used / reading.limit);
        return Ok(Outcome { warnings: near.map(warning).collect(), ..Outcome::silent() });
    }
    // One lock covers the look and the count, so that calls side by side can't all take the last one.
    let (mut outcome, reached) = files.update(tally::FILE, |tally: &mut Tally| {
        tally.advance(context);
        measured.readings.extend(counted(context, limits, tally));
        let reached = measured.readings.iter().position(|reading| stops_the_event(context, reading));
        if event.kind == EventKind::PreToolUse && reached.is_none() {
            tally.count_the_call(context);
        }
        let mut outcome = gaps(context, &measured.gaps, tally);
        outcome.context.extend(reached.is_none().then(|| advice(context, &measured.readings, tally)).flatten());
        let reached = reached.map(|index| measured.readings.swap_remove(index));
        (outcome, reached.map(|reading| (is_news(context, &reading, tally), reading)))
    })?;
    if let Some((is_news, reading)) = reached {
        outcome.absorb(stop(context, &reading, is_news));
    }
    Ok(outcome)
}

fn counted(context: &Context, limits: &[(Measure, f64)], tally: &Tally) -> Vec<Reading> {
    let reading = |&(measure, limit): &(Measure, f64)| {
        let used = match measure {
            Measure::Calls => tally.calls as f64,
            Measure::Minutes => tally.seconds / 60.0,
            Measure::Repeats => tally.failures(context) as f64,
            _ => return None,
        };
        Some(Reading { measure, limit, used })
    };
    limits.iter().filter_map(reading).collect()
}

/// After the last call that may be made, the model still gets to say where it stands.
fn stops_the_event(context: &Context, reading: &Reading) -> bool {
    let is_of_calls = matches!(reading.measure, Measure::Calls | Measure::Repeats);
    reading.used >= reading.limit
        && match context.event.kind {
            EventKind::PreToolUse | EventKind::UserPromptSubmit => true,
            EventKind::SessionStart => false,
            _ => !is_of_calls,
        }
}

/// A subagent's stop is told by the main agent's, except for a call that only the subagent repeats.
fn is_news(context: &Context, reading: &Reading, tally: &mut Tally) -> bool {
    let is_the_main_agent_s = context.event.subagent().is_none() || reading.measure == Measure::Repeats;
    let day = (reading.measure == Measure::DayUsd).then(|| crate::features::api::spending::meter::day_of(context.now));
    is_the_main_agent_s && tally.said.insert(format!("at {} {} {day:?}", reading.measure.key(), reading.limit))
}

fn gaps(context: &Context, gaps: &[(Measure, String)], tally: &mut Tally) -> Outcome {
    let is_new = |(measure, _): &&(Measure, String)| {
        context.abilities().message && tally.said.insert(format!("no {}", measure.key()))
    };
    let notice = |(measure, why): &(Measure, String)| {
        let text = format!("{} doesn't hold in this session: {why}.", measure.key());
        let notice = LimitNotice { key: measure.key().to_owned(), reached: false, text: text.clone() };
        Outcome { limit_notices: vec![notice], ..Outcome::silent().tell_user(text) }
    };
    gaps.iter().filter(is_new).map(notice).collect()
}

/// Each agent is told once of each limit.
fn advice(context: &Context, readings: &[Reading], tally: &mut Tally) -> Option<String> {
    let kind = context.event.kind;
    let is_heard = context.abilities().context && (kind.is_about_a_tool() || kind == EventKind::UserPromptSubmit);
    let agent = context.event.subagent().unwrap_or_default();
    // Before a call, the count of failures may be about to start again.
    let is_near = |reading: &&Reading| match reading.measure {
        Measure::Repeats => kind != EventKind::PreToolUse && reading.used >= (NEAR * reading.limit).floor().max(2.0),
        Measure::Calls => reading.used >= (NEAR * reading.limit).floor().max(1.0),
        _ => reading.used >= NEAR * reading.limit,
    };
    let is_new =
        |reading: &&Reading| tally.said.insert(format!("near {} {} {agent}", reading.measure.key(), reading.limit));
    let reading = readings.iter().filter(|_| is_heard).filter(is_near).find(is_new)?;
    let what_to_do = match reading.measure {
        Measure::Repeats => "Try something else, or say what is in the way.",
        _ => "Wrap up: finish this step, start nothing new, and say what is left.",
    };
    Some(format!(
        "hooksmith: the user's limit is near: {}. At the limit your turn ends. {what_to_do}",
        reading.describe()
    ))
}

fn stop(context: &Context, reading: &Reading, is_news: bool) -> Outcome {
    let (event, used) = (&context.event, reading.describe());
    let session = event.session().filter(|_| is_news && event.subagent().is_none());
    let saved = session.and_then(|session| handoff::save_now(context, session).traced().ok()?);
    let saved =
        saved.map(|id| format!(" `hooksmith handoff show {id}` has where the work stands.")).unwrap_or_default();
    let text = format!("Stopped at your limit: {used}. {}{saved}", reading.way_on(context.options));
    let mut outcome = match event.kind {
        EventKind::UserPromptSubmit => Outcome::deny(&text),
        EventKind::PreToolUse => Outcome::deny(format!(
            "The user's limit is reached: {used}. Make no more calls. End your turn, and say what is left."
        )),
        _ => Outcome::silent(),
    };
    if event.kind != EventKind::UserPromptSubmit {
        // A headless run doesn't print the reason for a halt.
        let is_unsaid = !context.abilities().halt || context.is_unattended();
        outcome.messages.extend((is_news && is_unsaid).then(|| text.clone()));
        outcome.halt = Some(text.clone());
    }
    let key = reading.measure.key();
    outcome.limit_notices.extend(is_news.then(|| LimitNotice { key: key.to_owned(), reached: true, text }));
    outcome.because(RuleMatch::of_option("limit", key))
}
