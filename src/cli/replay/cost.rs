//! Where the money went, and the window that would have saved the most of it.

use crate::agents;
use crate::cli::output::{self, BOLD, Cell, DIM, GREEN, PLAIN, RED};
use crate::dispatch::replay::cost::{Amount, Cost, LONG_CONTEXT, MIN_SHARE_SAVED, Window};
use crate::system::text::display::{self, thousands};

/// For the whole cost.
const BAR_COLUMNS: f64 = 30.0;

/// `present` is the window that the user has set.
pub fn print(cost: &Cost, present: Option<u64>) {
    if cost.requests == 0 {
        return;
    }
    say!("");
    print_causes(cost);
    if !cost.windows.is_empty() {
        say!("");
        print_windows(cost);
        say!("");
        print_advice(cost, present);
    }
}

fn remark(text: &str) {
    say!("{}", output::paint(DIM, text));
}

fn percent(share: f64) -> String {
    match share * 100.0 {
        percent if percent.abs() < 0.05 => "0%".to_owned(),
        percent if percent.abs() < 9.95 => format!("{percent:.1}%"),
        percent => format!("{percent:.0}%"),
    }
}

fn dollars(usd: f64) -> String {
    format!("{}{}", if usd <= -0.0005 { "-" } else { "" }, display::dollars(usd.abs()))
}

fn right(text: impl AsRef<str>) -> Cell {
    (PLAIN, format!("{:>11}", text.as_ref()))
}

fn heading(first: &str, others: &[&str]) -> Vec<Cell> {
    [(BOLD, first.to_owned())].into_iter().chain(others.iter().map(|title| (BOLD, right(title).1))).collect()
}

fn bar(share: f64) -> String {
    "█".repeat((share.abs().min(1.0) * BAR_COLUMNS).round() as usize)
}

fn print_causes(cost: &Cost) {
    let (causes, is_priced) = (&cost.causes, cost.total_usd > 0.0);
    let row = |(name, amount): (&str, Amount)| {
        let (size, share) = match is_priced {
            true => (dollars(amount.usd), amount.usd / cost.total_usd),
            false => (display::amount(amount.tokens), amount.tokens as f64 / cost.tokens as f64),
        };
        vec![(PLAIN, name.to_owned()), right(size), right(percent(share)), (DIM, bar(share))]
    };
    let all = Amount { usd: cost.total_usd, tokens: cost.tokens.try_into().unwrap_or(i64::MAX) };
    let whole = match is_priced && !cost.unpriced.is_empty() {
        true => "All priced requests".to_owned(),
        false => format!("All {}", display::count(cost.requests as usize, "request")),
    };
    let rows = [
        (&*whole, all),
        (&format!("Contexts over {} tokens", thousands(LONG_CONTEXT)), causes.long_contexts),
        ("Cold caches", causes.cold_caches),
        ("The opening context", causes.opening_context),
        ("Subagents", causes.subagents),
        ("Tool output", causes.tool_output),
        ("  that hooksmith would save", causes.shortening),
    ]
    .map(row);
    let titles = heading("Where it went", &[if is_priced { "Cost" } else { "Tokens" }, "Share"]);
    output::table(&[titles].into_iter().chain(rows).collect::<Vec<_>>());
    remark(match is_priced {
        true => "The rows overlap. Dollars are API prices: on a subscription, go by the shares.",
        false => "The rows overlap.",
    });
    if !cost.unpriced.is_empty() {
        let model = |(name, tokens): (&String, &u64)| {
            let name = if name.is_empty() { "an unnamed model" } else { name };
            format!("{name} ({} tokens)", display::amount((*tokens).try_into().unwrap_or(i64::MAX)))
        };
        let models = cost.unpriced.iter().take(5).map(model).collect::<Vec<_>>().join(", ");
        let more = if cost.unpriced.len() > 5 { " and others" } else { "" };
        let effect = if is_priced { ", so that is left out" } else { "" };
        say!("No price is known for {models}{more}{effect}. The option `budget.prices` takes one.");
    }
}

fn print_windows(cost: &Cost) {
    let row = |window: &Window| {
        let mark = if cost.advised_window == Some(window.tokens) { " advised" } else { "" };
        vec![
            (PLAIN, thousands(window.tokens)),
            right(window.compactions.to_string()),
            right(dollars(window.saved_usd)),
            right(percent(window.saved_share)),
            match window.saved_usd < 0.0 {
                true => (RED, "a loss".to_owned()),
                false => (GREEN, (bar(window.saved_share) + mark).trim().to_owned()),
            },
        ]
    };
    let as_it_was = vec![(PLAIN, "As it was".to_owned()), right(cost.compactions.to_string())];
    let titles = heading("Compaction window", &["Compactions", "Saved", "Share"]);
    output::table(&[titles, as_it_was].into_iter().chain(cost.windows.iter().map(row)).collect::<Vec<_>>());
    if cost.windows_apply_to_usd < cost.total_usd {
        remark(&format!(
            "These are for {} alone, which cost {}.",
            agents::DEFAULT.title(),
            dollars(cost.windows_apply_to_usd)
        ));
    }
    let each = &cost.per_compaction;
    remark(&format!(
        "Each compaction is charged for its summary, its cache writes, and {} tokens that the agent reads again,\nas {}.",
        display::amount(each.read_again_tokens as i64),
        match each.measured_on {
            0 => "in public conversations, since yours have too few compactions".to_owned(),
            count => format!("after {count} compactions of yours"),
        }
    ));
    say!("A compaction loses detail. Its effect on the quality of the work is not measured.");
}

fn print_advice(cost: &Cost, present: Option<u64>) {
    let Some(window) = cost.windows.iter().find(|window| Some(window.tokens) == cost.advised_window) else {
        let of_what = if cost.unpriced.is_empty() { "" } else { " of what has a price" };
        return say!("No window would have saved {:.0}%{of_what}, so none is advised.", MIN_SHARE_SAVED * 100.0);
    };
    let size = thousands(window.tokens);
    let saving =
        format!("A window of {size} would have saved {} ({}).", percent(window.saved_share), dollars(window.saved_usd));
    match present {
        Some(present) if present <= window.tokens => say!("{saving} Yours is now {}.", thousands(present)),
        _ => say!("{saving} To set it:\n  {}", output::paint(BOLD, &format!("hooksmith install --compact-at {size}"))),
    }
}
