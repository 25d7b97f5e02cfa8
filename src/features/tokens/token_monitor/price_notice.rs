//! What a long context costs with each request, and what a shorter one would.

use std::path::Path;

use crate::config::Opt;
use crate::event::spending::{CARRIED_TOKENS, Request, SUMMARY_TOKENS, Spending, Tokens};
use crate::event::transcript::{ContextSize, Reader};
use crate::features::Context;
use crate::features::api::spending::prices::{LONG_PROMPT, Tariff};
use crate::system::files::MIB;
use crate::system::text::display;
use crate::system::trace::Traced;

pub static WARN_TOKENS: Opt<u64> = Opt::number(
    "token_monitor.warn_tokens",
    200_000,
    0..=10_000_000,
    "The size of context past which you are told what a request costs. 0 is never",
)
.harmless();

/// How much of each end of the transcript is read.
const LOOKED_AT: u64 = MIB;

/// The context's size at the newest reply after `offset`, if the user wants to hear of that size.
pub fn size_past_the_level(context: &Context, mut offset: u64) -> Option<ContextSize> {
    let level = Some(context.options.get(&WARN_TOKENS)).filter(|level| *level > 0)?;
    context.agent.context_tokens(context.event.transcript.as_deref()?, &mut offset).filter(|size| size.tokens >= level)
}

pub fn text(context: &Context, tokens: u64) -> String {
    let size = |tokens: u64| format!("{}k", tokens.saturating_add(500) / 1000);
    let (first, last) = context.event.transcript.as_deref().map(|path| ends(context, path)).unwrap_or_default();
    let usd = |request: Tokens| {
        let Request { model, is_fast, is_regional, .. } = last.as_ref()?;
        let is_long = request.prompt() > LONG_PROMPT;
        Tariff { model: model.clone()?, is_fast: *is_fast, is_regional: *is_regional, is_long }
            .usd(context.options, request)
    };
    let cached = |cache_read| Tokens { cache_read, ..Tokens::default() };
    let each = |tokens| usd(cached(tokens)).map_or_else(|| format!("{} tokens", size(tokens)), display::dollars);
    let now = match usd(cached(tokens)).zip(usd(Tokens { cache_write: tokens, ..Tokens::default() })) {
        Some((warm, cold)) => format!(
            "The context holds {} tokens. Sending it costs {} with each request, and at least {} once the cache is cold.",
            size(tokens),
            display::dollars(warm),
            display::dollars(cold)
        ),
        None => format!("Each request now sends {} tokens.", size(tokens)),
    };
    let Some(opening) =
        first.map(|first| first.tokens.prompt()).filter(|opening| opening.saturating_add(CARRIED_TOKENS) < tokens)
    else {
        return format!("{now} /compact or /clear would lower that.");
    };
    let summary = usd(Tokens { output: SUMMARY_TOKENS, cache_write: CARRIED_TOKENS, ..cached(tokens) });
    let once =
        summary.map(|usd| format!(" Compacting itself costs about {}.", display::dollars(usd))).unwrap_or_default();
    format!(
        "{now} That falls to about {} a request after /compact, and {} after /clear.{once}",
        each(opening + CARRIED_TOKENS),
        each(opening)
    )
}

/// The transcript's first request and its last, each with its model.
fn ends(context: &Context, transcript: &Path) -> (Option<Request>, Option<Request>) {
    let (mut first, mut last, mut model) = (None, None, None);
    let size = transcript.metadata().map_or(0, |metadata| metadata.len());
    for start in [0, size.saturating_sub(LOOKED_AT)] {
        let Ok(mut reader) = Reader::open(transcript, start).traced() else { break };
        while reader.offset < start + LOOKED_AT
            && let Ok(Some(line)) = reader.next_line().traced()
        {
            for spending in context.agent.spending(line) {
                match spending {
                    Spending::Model(name) => model = Some(name),
                    Spending::Request(request) if request.tokens.prompt() > 0 => {
                        let slot = if start == 0 && first.is_none() { &mut first } else { &mut last };
                        *slot = Some(Request { model: request.model.or(model.clone()), ..request });
                    }
                    _ => {}
                }
            }
        }
    }
    (first, last)
}
