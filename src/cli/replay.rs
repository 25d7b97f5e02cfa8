use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use indicatif::{ProgressBar, ProgressStyle};
use jiff::Timestamp;

use super::output::{self, BOLD, Cell, DIM, GREEN, PLAIN, YELLOW};
use crate::agents;
use crate::config::profiles::Finder;
use crate::config::{Config, Key, variables};
use crate::dispatch::replay::{Difference, Observer, Replay, Report, Selection, Tally, transcripts};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::text::{display, duration};

const MAX_ROWS: usize = 10;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith replay\n  hooksmith replay --since 7d --project . --profile full\n  hooksmith replay --show | less"
)]
pub struct Arguments {
    /// Transcripts, or folders of them. The default is all of your own
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Use this profile in place of yours
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Only calls since a date, such as 2026-01-31, or within a time, such as 7d
    #[arg(long, value_name = "WHEN", value_parser = moment)]
    since: Option<Timestamp>,
    /// Only conversations that began in this folder or below it
    #[arg(long, value_name = "FOLDER")]
    project: Option<PathBuf>,
    /// Print each stop, and each changed result before and after
    #[arg(long, conflicts_with = "json")]
    show: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn moment(text: &str) -> Result<Timestamp, String> {
    let midnight = |date: jiff::civil::Date| jiff::tz::TimeZone::system().to_timestamp(date.into()).ok();
    let ago = || Timestamp::now().checked_sub(duration::parse(text).ok()?).ok();
    text.parse()
        .ok()
        .or_else(|| midnight(text.parse().ok()?))
        .or_else(ago)
        .ok_or_else(|| "expected a date, such as 2026-01-31, or a length of time, such as 12h or 7d".to_owned())
}

struct Screen {
    progress: ProgressBar,
    shows: bool,
}

impl Observer for Screen {
    fn has_read(&mut self, bytes: u64) {
        self.progress.inc(bytes);
    }

    fn wants_differences(&self) -> bool {
        self.shows
    }

    fn differs(&mut self, Difference { call, before, after }: Difference) {
        let part = |style, title: &str, text: &str| {
            let lines: Vec<String> = text.lines().map(|line| display::printable(&line.replace('\t', "    "))).collect();
            format!("{}\n{}\n", output::paint(style, title), lines.join("\n"))
        };
        let parts = match before {
            Some(before) => part(DIM, "── before", &before) + &part(GREEN, "── after", &after),
            None => part(YELLOW, "── stopped", &after),
        };
        // Nobody is reading any more.
        self.shows =
            self.progress.suspend(|| output::line(&format!("{}\n{parts}", output::paint(BOLD, &call)))).is_ok();
    }
}

pub fn run(environment: &Environment, arguments: Arguments) -> Result<()> {
    let mut environment = environment.clone();
    if let Some(name) = &arguments.profile {
        Config::of_profile(&Finder::new(&KEYS, &environment, &agents::project(&environment)?), name)?;
        environment = environment.with_variable(&variables::name_of(Key::Profile), name);
    }
    let own_folder = agents::DEFAULT.transcripts_folder(&environment).context("can't find your home folder: set HOME");
    let paths = if arguments.paths.is_empty() {
        Vec::from_iter(Some(own_folder?).filter(|folder| folder.exists()))
    } else {
        arguments.paths
    };
    let found = transcripts::find(&paths, arguments.since)?;
    let project = arguments.project.as_deref().map(std::path::absolute).transpose()?.map(|folder| paths::tidy(&folder));
    let style = ProgressStyle::with_template("Replaying {wide_bar} {bytes}/{total_bytes}, {eta} left")?;
    let progress = ProgressBar::new(found.iter().map(|transcript| transcript.bytes).sum()).with_style(style);
    let mut screen = Screen { progress, shows: arguments.show };
    let mut replay = Replay::new(&environment, agents::DEFAULT, Selection { since: arguments.since, project });
    found.iter().try_for_each(|transcript| replay.transcript(&transcript.path, &mut screen))?;
    screen.progress.finish_and_clear();
    if arguments.json {
        return output::json(&replay.report);
    }
    print(&replay.report);
    Ok(())
}

fn share(part: i64, whole: i64) -> String {
    format!("{:.1}%", part as f64 * 100.0 / whole.max(1) as f64)
}

fn print(report: &Report) {
    let (total, count) = (report.total, |number: u64, noun| display::count(number as usize, noun));
    if report.broken_lines + report.unreadable_files > 0 {
        output::note(&format!(
            "skipped {} and {}.",
            count(report.broken_lines, "broken line"),
            count(report.unreadable_files, "unreadable file")
        ));
    }
    if total.calls == 0 {
        return say!(
            "There are no tool calls to replay. Name a transcript or a folder of them, or widen --since and --project."
        );
    }
    let tables = [
        tallies("Feature", &report.features, total),
        tallies("Tool", &report.tools, total),
        tallies("Command", &report.commands, total),
    ];
    output::table(&tables.concat());
    let stops = report.rules.iter().map(|(rule, stops)| {
        let example = stops.examples.first().cloned().unwrap_or_default();
        vec![(PLAIN, rule.clone()), number(stops.asked as i64), number(stops.denied as i64), (DIM, example)]
    });
    section(&["Rule", "    Asked", "   Denied", "For example"], stops.collect());
    section(
        &["Secret", "  Results"],
        report.secrets.iter().map(|(kind, results)| vec![(PLAIN, kind.clone()), number(*results as i64)]).collect(),
    );
    let largest =
        report.largest_unshortened.iter().map(|output| vec![number(output.chars), (PLAIN, output.call.clone())]);
    section(&["    Chars", "The largest outputs that nothing shortens"], largest.collect());
    say!(
        "In {} with {}, hooksmith would have stopped {}, hidden secrets in {}, and saved {} of {} characters of output ({}), net of what was fetched again.",
        count(report.transcripts, "transcript"),
        count(total.calls, "call"),
        total.stopped,
        count(total.redacted, "result"),
        display::amount(total.saved_chars - total.refetched_chars),
        display::amount(total.output_chars),
        share(total.saved_chars - total.refetched_chars, total.output_chars)
    );
    say!(
        "{}",
        output::paint(
            DIM,
            "Nothing was run or changed. The guards saw your files as they are today. `--show` prints each change."
        )
    );
}

fn number(amount: i64) -> Cell {
    (PLAIN, format!("{:>9}", if amount == 0 { "-".to_owned() } else { display::amount(amount) }))
}

fn section(titles: &[&str], rows: Vec<Vec<Cell>>) {
    if !rows.is_empty() {
        output::titled_table(titles, rows.into_iter(), "");
        say!("");
    }
}

fn tallies(title: &str, tallies: &BTreeMap<String, Tally>, total: Tally) -> Vec<Vec<Cell>> {
    let mut largest: Vec<_> = tallies.iter().collect();
    largest.sort_by_key(|(_, tally)| std::cmp::Reverse((tally.output_chars, tally.saved_chars)));
    let row = |(name, tally): (&String, &Tally)| {
        let amounts = [
            tally.calls as i64,
            tally.stopped as i64,
            tally.redacted as i64,
            tally.output_chars,
            tally.saved_chars,
            tally.refetched_chars,
        ];
        let of_all = if tally.saved_chars == 0 {
            "-".to_owned()
        } else {
            share(tally.saved_chars - tally.refetched_chars, total.output_chars)
        };
        [(PLAIN, name.clone())]
            .into_iter()
            .chain(amounts.map(number))
            .chain([(GREEN, format!("{of_all:>10}"))])
            .collect()
    };
    let titles = ["Calls", "Stopped", "Redacted", "Output", "Saved", "Refetched", "Net of all"]
        .map(|title| (BOLD, format!("{title:>9}")));
    let heading = [(BOLD, title.to_owned())].into_iter().chain(titles).collect();
    let rows = largest.into_iter().take(MAX_ROWS).map(row);
    [heading].into_iter().chain(rows).chain([Vec::new()]).filter(|_| !tallies.is_empty()).collect()
}
