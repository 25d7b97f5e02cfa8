mod price_notice;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::config::Opt;
use crate::event::{EventKind, Outcome};
use crate::features::{Context, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "TOKEN_MONITOR",
    group: Group::Tokens,
    master: Some("TOKEN_CONTROL"),
    summary: "Warns when the context is filling up",
    details: "At each of two levels the status line shows a warning for as long as it holds, and the model is told once, so\n\
              that it can wrap up. After a compaction both levels count anew. The percent is the status line's. In a session\n\
              without hooksmith's status line it comes from the end of the transcript, and you get a message instead. That\n\
              needs a window that you have set, with `/autocompact` or `install --compact-at`.\n\n\
              A large window is dear long before it is full. So when a turn ends past `warn_tokens`, you are told once what\n\
              each request now costs, and what it would after `/compact` or `/clear`. The model is not told.",
    events: &[
        EventKind::StatusLine,
        EventKind::PostToolUse,
        EventKind::UserPromptSubmit,
        EventKind::SessionStart,
        EventKind::Stop,
    ],
    options: &[&WARN.spec, &CRITICAL.spec, &price_notice::WARN_TOKENS.spec],
    run,
    ..Feature::DEFAULT
};

static WARN: Opt<u64> =
    Opt::number("token_monitor.warn_pct", 60, 1..=100, "The first level, in percent of the context").harmless();
static CRITICAL: Opt<u64> = Opt::number("token_monitor.critical_pct", 80, 1..=100, "The second level").harmless();

const FILE: &str = "context-level.v1.json";

#[derive(Default, Serialize, Deserialize)]
struct Gauge {
    percent: u64,
    /// The highest level that the model has been told of.
    told: u8,
    has_status_line: bool,
    /// The transcript has been looked at up to here. What comes before a compaction no longer counts.
    offset: u64,
    compacts_at: Option<u64>,
    /// The model of the newest reply.
    model: Option<String>,
    /// Where in the transcript the present context starts.
    #[serde(default)]
    start: u64,
    #[serde(default)]
    is_price_told: bool,
}

fn level(context: &Context, percent: u64) -> u8 {
    if percent >= context.options.get(&CRITICAL) { 2 } else { u8::from(percent >= context.options.get(&WARN)) }
}

fn run(context: &Context) -> Result<Outcome> {
    let event = &context.event;
    // An agent has a context of its own, which the client doesn't report.
    if event.subagent().is_some() {
        return Ok(Outcome::silent());
    }
    if event.kind == EventKind::Stop {
        return at_a_turn_s_end(context);
    }
    let transcript_size =
        || event.transcript.as_deref().and_then(|path| path.metadata().ok()).map_or(0, |metadata| metadata.len());
    let observe = |gauge: &mut Gauge| match event.kind {
        EventKind::StatusLine => {
            (gauge.has_status_line, gauge.percent) = (true, context.context_percent().unwrap_or(0.0).round() as u64);
            Outcome::silent()
        }
        EventKind::SessionStart => {
            if event.has_lost_its_context() {
                *gauge = Gauge { offset: transcript_size(), start: transcript_size(), ..Gauge::default() };
            }
            gauge.has_status_line = false;
            gauge.compacts_at = context.host.compacts_at(gauge.model.as_deref());
            Outcome::silent()
        }
        _ => {
            if !gauge.has_status_line {
                read_transcript(context, gauge);
            }
            tell(context, gauge)
        }
    };
    let observed = context.session.files().and_then(|session| session.update(FILE, observe));
    if event.kind != EventKind::StatusLine {
        return observed;
    }
    let warning = match level(context, context.context_percent().unwrap_or(0.0).round() as u64) {
        0 => None,
        1 => Some(format!("context over {}%", context.options.get(&WARN))),
        _ => Some(format!("context over {}%: /compact or wrap up", context.options.get(&CRITICAL))),
    };
    Ok(Outcome { warnings: Vec::from_iter(warning), ..Outcome::silent() })
}

fn at_a_turn_s_end(context: &Context) -> Result<Outcome> {
    // Most turns end below the level, and need not open the session's files.
    if !context.abilities().message || price_notice::size_past_the_level(context, 0).is_none() {
        return Ok(Outcome::silent());
    }
    let size = context.session.files()?.update(FILE, |gauge: &mut Gauge| {
        let size = price_notice::size_past_the_level(context, gauge.start).filter(|_| !gauge.is_price_told);
        gauge.is_price_told |= size.is_some();
        size
    })?;
    Ok(size.map_or_else(Outcome::silent, |size| Outcome::silent().tell_user(price_notice::text(context, size.tokens))))
}

fn read_transcript(context: &Context, gauge: &mut Gauge) {
    let event = &context.event;
    let size = event.transcript.as_deref().and_then(|path| context.agent.context_tokens(path, &mut gauge.offset));
    let new_model =
        size.as_ref().and_then(|size| size.model.clone()).filter(|model| Some(model) != gauge.model.as_ref());
    // The user may have changed the window since the last turn.
    if new_model.is_some() || event.kind == EventKind::UserPromptSubmit {
        gauge.model = new_model.or(gauge.model.take());
        gauge.compacts_at = context.host.compacts_at(gauge.model.as_deref());
    }
    let window = event.context_window.into_iter().chain(gauge.compacts_at).min().filter(|window| *window > 0);
    if let Some((size, window)) = size.zip(window) {
        let usable = window as f64 * context.host.usable_share_of_the_window();
        gauge.percent = ((size.tokens as f64 * 100.0 / usable) as u64).min(100);
    }
}

fn tell(context: &Context, gauge: &mut Gauge) -> Outcome {
    let percent = gauge.percent;
    let level = level(context, gauge.percent);
    if level <= gauge.told {
        return Outcome::silent();
    }
    gauge.told = level;
    let advice = if level == 1 {
        "Keep outputs and reads small."
    } else {
        "It will be compacted soon: finish the current step, and note what remains."
    };
    let outcome = Outcome::silent().tell_model(format!("The context is {percent}% full. {advice}"));
    if gauge.has_status_line { outcome } else { outcome.tell_user(format!("The context is {percent}% full.")) }
}
