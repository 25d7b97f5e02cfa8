use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use super::output::{self, BOLD, Cell, DIM, GREEN, PLAIN, RED};
use crate::event::spending::estimated_tokens;
use crate::store::Store;
use crate::store::usage::{Counts, Usage};
use crate::system::environment::Environment;
use crate::system::text::display;

const BAR_COLUMNS: u64 = 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// How many days to cover, today included
    #[arg(long, default_value_t = 14, value_parser = clap::value_parser!(u32).range(1..=90))]
    days: u32,
    /// Only this project
    #[arg(long, value_name = "FOLDER")]
    project: Option<PathBuf>,
    #[command(flatten)]
    agent: super::agent_choice::AgentChoice,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct StatsJson<'a> {
    since: &'a str,
    total: CountsJson,
    days: BTreeMap<&'a str, CountsJson>,
    projects: BTreeMap<&'a str, CountsJson>,
    features: BTreeMap<&'a str, CountsJson>,
    agents: BTreeMap<&'a str, CountsJson>,
    events: u64,
    p50_ms: Option<f64>,
    p99_ms: Option<f64>,
}

#[derive(Serialize)]
struct CountsJson {
    saved_chars: i64,
    refetched_chars: i64,
    injected_chars: i64,
    net_chars: i64,
    estimated_tokens: i64,
    blocked: u64,
}

impl CountsJson {
    fn new(counts: Counts) -> Self {
        Self {
            saved_chars: counts.saved,
            refetched_chars: counts.refetched,
            injected_chars: counts.injected,
            net_chars: counts.net(),
            estimated_tokens: estimated_tokens(counts.net()),
            blocked: counts.blocked,
        }
    }

    fn by_name(counts: &BTreeMap<String, Counts>) -> BTreeMap<&str, Self> {
        counts.iter().map(|(name, counts)| (name.as_str(), Self::new(*counts))).collect()
    }
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let zone = TimeZone::system();
    let day = |time: Timestamp| time.to_zoned_datetime(zone.clone()).strftime("%Y-%m-%d").to_string();
    let first_day = day(Timestamp::from_second(Timestamp::now().as_second() - i64::from(arguments.days - 1) * 86_400)?);
    let only = arguments
        .project
        .as_deref()
        .map(std::path::absolute)
        .transpose()?
        .map(|folder| crate::system::files::paths::tidy(&folder));
    let mut all = Usage::default();
    let mut days = BTreeMap::<String, Counts>::new();
    let mut projects = BTreeMap::<String, Counts>::new();
    let mut agents = BTreeMap::<String, Counts>::new();
    for (hour, usage) in Store::new(environment).usage()? {
        if day(hour) >= first_day
            && arguments.agent.wants(&usage.client)
            && only.as_ref().is_none_or(|only| Path::new(&usage.project).starts_with(only))
        {
            days.entry(day(hour)).or_default().add(usage.total());
            projects.entry(usage.project.clone()).or_default().add(usage.total());
            agents.entry(usage.client.clone()).or_default().add(usage.total());
            all.add(&usage);
        }
    }
    let total = all.total();
    let p50 = all.milliseconds_at(50);
    let p99 = all.milliseconds_at(99);
    if arguments.json {
        return output::json(&StatsJson {
            since: &first_day,
            total: CountsJson::new(total),
            days: CountsJson::by_name(&days),
            projects: CountsJson::by_name(&projects),
            features: CountsJson::by_name(&all.features),
            agents: CountsJson::by_name(&agents),
            events: all.events(),
            p50_ms: p50,
            p99_ms: p99,
        });
    }
    let Some((p50, p99)) = p50.zip(p99) else {
        say!("There are no events{} from {first_day} to today.", if only.is_some() { " in that project" } else { "" });
        return Ok(());
    };
    let home = environment.home().ok();
    let short = |project: &String| {
        home.and_then(|home| Path::new(project).strip_prefix(home).ok())
            .map_or(project.clone(), |rest| format!("~/{}", rest.display()))
    };
    let projects = projects.iter().map(|(project, counts)| (short(project), *counts)).collect();
    output::table(
        &[
            section("Day", &days),
            section("Project", &projects),
            section("Agent", &agents),
            section("Feature", &all.features),
        ]
        .concat(),
    );
    say!(
        "Net since {first_day}: {} characters saved, an estimated {} tokens. {} blocked.",
        display::amount(total.net()),
        display::amount(estimated_tokens(total.net())),
        display::count(total.blocked as usize, "call")
    );
    say!(
        "hooksmith's own time on {}: p50 {p50:.2} ms, p99 {p99:.2} ms.",
        display::count(all.events() as usize, "event")
    );
    say!(
        "{}",
        output::paint(
            DIM,
            "Saved is counted against what the agent would have sent. Net is that, less what was fetched again and what we injected."
        )
    );
    Ok(())
}

fn section(title: &str, counts: &BTreeMap<String, Counts>) -> Vec<Vec<Cell>> {
    let largest = counts.values().map(|counts| counts.net().unsigned_abs()).max().unwrap_or(0).max(1);
    let right = |text: String| format!("{text:>9}");
    let row = |(name, counts): (&String, &Counts)| {
        let amounts = [counts.saved, counts.refetched, counts.injected, counts.net(), counts.blocked as i64]
            .map(|amount| (PLAIN, right(display::amount(amount))));
        let bar = "█".repeat((counts.net().unsigned_abs() * BAR_COLUMNS).div_ceil(largest) as usize);
        [(PLAIN, name.clone())]
            .into_iter()
            .chain(amounts)
            .chain([(if counts.net() < 0 { RED } else { GREEN }, bar)])
            .collect()
    };
    let titles = ["Saved", "Refetched", "Injected", "Net", "Blocked"].map(|title| (BOLD, right(title.to_owned())));
    [[(BOLD, title.to_owned())].into_iter().chain(titles).collect()]
        .into_iter()
        .chain(counts.iter().map(row))
        .chain([Vec::new()])
        .collect()
}
