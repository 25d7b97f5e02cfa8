//! What hooksmith's features would have done.

use std::collections::BTreeMap;

use crate::cli::output::{self, BOLD, Cell, DIM, GREEN, PLAIN};
use crate::dispatch::replay::{Report, Tally};
use crate::system::text::display;

const MAX_ROWS: usize = 10;

fn share(part: i64, whole: i64) -> String {
    format!("{:.1}%", part as f64 * 100.0 / whole.max(1) as f64)
}

pub fn print(report: &Report) {
    let (total, count) = (report.total, |number: u64, noun| display::count(number as usize, noun));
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
