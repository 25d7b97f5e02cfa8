//! What `adopt` says of each hook.

use std::path::Path;

use serde::Serialize;

use super::comparison::Comparison;
use crate::agents;
use crate::cli::output::{self, BOLD, DIM, GREEN, PLAIN, YELLOW, paint};
use crate::setup::claude::adopt::import::Import;
use crate::setup::claude::adopt::job::Job;
use crate::setup::claude::adopt::{Certainty, Item};
use crate::system::environment::Environment;
use crate::system::text::display;

const MAX_GAPS_SHOWN: usize = 8;

#[derive(Serialize)]
pub struct HookJson<'a> {
    id: &'a str,
    agent: &'a str,
    event: &'a str,
    command: &'a str,
    file: &'a Path,
    line: Option<usize>,
    job: Option<Job>,
    description: Option<&'a str>,
    replacement: Vec<String>,
    certainty: Option<Certainty>,
    differences: &'a [String],
    is_offered: bool,
    left_because: Option<&'a str>,
    comparison: Option<&'a Comparison>,
}

fn left_because<'a>(item: &'a Item, comparison: Option<&Comparison>) -> Option<&'a str> {
    let unproven =
        if comparison.is_some() { "ours doesn't match it" } else { "it runs before calls, and wasn't compared" };
    let could_go = item.import.is_some() || comparison.is_some();
    (could_go && !item.is_offered()).then(|| item.obstacle.as_deref().unwrap_or(unproven))
}

fn differences(item: &Item) -> &[String] {
    if item.import.is_some() { &item.doubts } else { &[] }
}

fn replacement(item: &Item) -> Vec<String> {
    item.import.as_ref().map(Import::names).unwrap_or_default()
}

pub fn json<'a>(item: &'a Item, comparison: Option<&'a Comparison>) -> HookJson<'a> {
    HookJson {
        id: &item.id,
        agent: item.spec.agent.name(),
        event: &item.event,
        command: &item.command,
        file: &item.file,
        line: item.line,
        job: item.job,
        description: item.description.as_deref(),
        replacement: replacement(item),
        certainty: item.certainty(),
        differences: differences(item),
        is_offered: item.is_offered(),
        left_because: left_because(item, comparison),
        comparison,
    }
}

fn word_for(certainty: Certainty) -> &'static str {
    match certainty {
        Certainty::Certain => "certain",
        Certainty::Likely => "likely",
        Certainty::Unsure => "unsure",
    }
}

/// Its line in the checklist.
pub fn choice(item: &Item, columns: usize) -> String {
    let agent =
        if agents::is_default(item.spec.agent) { String::new() } else { format!("{} ", item.spec.agent.name()) };
    let start = format!("{} {:7} {agent}{}", item.id, item.certainty().map_or("", word_for), item.event);
    display::fit(&display::printable(&format!("{start}: {}", display::fit_both_ends(&item.command, 45))), columns)
}

fn print_comparison(comparison: &Comparison) {
    let Comparison { calls, theirs_stops, ours_only_asks, gaps, .. } = comparison;
    if let Some(fault) = &comparison.fault {
        return say!("    Compared on {}, but {}.", display::count(*calls, "call"), paint(PLAIN, fault));
    }
    let asks =
        (*ours_only_asks > 0).then(|| format!(", {ours_only_asks} of them with a question in place of a denial"));
    let ours = theirs_stops - gaps.len();
    say!(
        "    It stops {theirs_stops} of {calls} calls. hooksmith already stops {ours} of those{}.",
        asks.unwrap_or_default()
    );
    let mut gaps = Vec::from_iter(gaps);
    // The made-up neighbours say least.
    gaps.sort_by_key(|gap| (gap.closed_by.is_some(), gap.call.contains("other")));
    for gap in gaps.iter().take(MAX_GAPS_SHOWN) {
        let closer =
            gap.closed_by.as_ref().map_or(paint(YELLOW, "no rule found"), |name| paint(DIM, &format!("rule {name}")));
        say!("      {}  {closer}", paint(PLAIN, &format!("{} {}", gap.tool.name(), display::fit(&gap.call, 60))));
    }
    if gaps.len() > MAX_GAPS_SHOWN {
        say!("      and {} more; `--json` has them all", gaps.len() - MAX_GAPS_SHOWN);
    }
}

pub fn print_heading(environment: &Environment, file: &Path) {
    say!("{}", paint(BOLD, &output::short_path(environment, file)));
}

pub fn print(item: &Item, comparison: Option<&Comparison>) {
    say!(
        "  {} {} {}",
        paint(DIM, &item.id),
        paint(PLAIN, &item.event),
        paint(DIM, &display::fit_both_ends(&item.command, 130))
    );
    let job = match item.job {
        Some(job) if item.is_understood || job.is_of_a_type() => format!("It {}.", job.describe()),
        Some(job) => format!("It looks as if it {}.", job.describe()),
        None if item.description.is_some() => "hooksmith can't tell more.".to_owned(),
        None => "Its job is not known.".to_owned(),
    };
    item.description.iter().for_each(|text| say!("    It says: \"{}\"", paint(PLAIN, text)));
    match item.certainty() {
        Some(certainty) => {
            let word = paint(if certainty == Certainty::Certain { GREEN } else { YELLOW }, word_for(certainty));
            say!("    {job} Replacement: {} ({word})", replacement(item).join(", "));
        }
        None => say!("    {job} Nothing replaces it."),
    }
    comparison.into_iter().for_each(print_comparison);
    differences(item).iter().for_each(|doubt| say!("    But {}.", paint(PLAIN, doubt)));
    left_because(item, comparison).into_iter().for_each(|cause| say!("    It stays: {}.", paint(PLAIN, cause)));
}
