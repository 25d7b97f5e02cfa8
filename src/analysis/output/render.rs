//! Turns the lines that were kept into text.

use std::collections::HashSet;

use super::lines::{self, Line, Role, Weight};
use super::{Filter, Shortened, logs, selection};
use crate::system::text::display;

/// For the line that counts what was left out.
const COUNTS_BYTES: usize = 100;
const MAX_MENTIONS_WEIGHED: usize = 1000;

/// A runner may name a failed test twice. Keeps only the later mention, which says more, and lowers its weight if the
/// failure's title names the test too.
fn weigh_mentions(all: &mut Vec<Line>) {
    let titles: Vec<String> =
        all.iter().filter(|line| line.is_a_title()).take(MAX_MENTIONS_WEIGHED).map(|line| line.text.clone()).collect();
    let mut named = HashSet::new();
    let mut repeated = HashSet::new();
    for line in all.iter_mut().rev().filter(|line| line.role == Role::Mention).take(MAX_MENTIONS_WEIGHED) {
        let name = lines::name_in(&line.text);
        let is_a_path = name.contains("::") && name.matches('[').count() == name.matches(']').count();
        let is_an_error = line.text.starts_with("ERROR") || line.text.contains(" ERROR ");
        if !named.insert(if is_a_path { format!("{name} {is_an_error}") } else { line.text.trim().to_owned() }) {
            repeated.insert(line.number);
        } else if titles.iter().any(|title| title.contains(name.rsplit("::").next().unwrap_or(name))) {
            line.weight = Weight::Informative;
            line.depth = 2;
        }
    }
    all.retain(|line| !repeated.contains(&line.number));
}

impl Filter {
    pub fn finish(mut self) -> Shortened {
        let mut all = self.take_lines();
        weigh_mentions(&mut all);
        if !self.is_beside_content || self.limits.room.is_some_and(|room| selection::size(&all) > room) {
            logs::thin(&mut all);
        }
        let mut chosen = vec![true; all.len()];
        if let Some(room) =
            self.limits.room.map(|room| room.saturating_sub(COUNTS_BYTES)).filter(|room| selection::size(&all) > *room)
        {
            selection::condense(&mut all, room, self.limits.failures);
            chosen = selection::choose(&all, room);
        }
        let mut text = String::new();
        let mut unnamed = self.unnamed;
        for (index, line) in all.iter().enumerate() {
            if chosen[index] {
                let or_more = if self.has_skimmed { " or more" } else { "" };
                let similar =
                    if line.similar > 0 { format!("  [+{}{or_more} similar]", line.similar) } else { String::new() };
                text.extend([&line.text, &similar, "\n"]);
            } else if !line.text.is_empty() && !text.ends_with("…\n") {
                text += "…\n";
            }
            unnamed += u64::from(!chosen[index] && line.weight == Weight::Essential);
        }
        let counts = [
            (unnamed, "more result line"),
            (self.skips_dropped, "more skipped test"),
            (self.commits_dropped, "more commit"),
        ];
        let counts: Vec<String> = counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| display::count(*count as usize, what))
            .collect();
        if !counts.is_empty() {
            text += &format!("… and {}\n", counts.join(", "));
        }
        Shortened {
            text,
            lines_read: self.lines_read,
            lines_kept: chosen.iter().filter(|is_chosen| **is_chosen).count() as u64,
        }
    }
}
