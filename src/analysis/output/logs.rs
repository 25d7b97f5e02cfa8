//! A log says the same thing many times. Of lines that differ only in their numbers, a few stand for the rest.

use std::collections::HashMap;

use super::lines::{self, Line, Role, Weight};
use super::{classify, wildcard};
use crate::system::hash::quick_hash;

const TIMES: &[&str] = &["*~:~:~*", "[*~.~]*", "time=*", "{\"level\":*", "{\"severity\":*"];
const LEVELS: [&str; 6] = ["INFO", "DEBUG", "TRACE", "WARN", "ERROR", "level="];
const MIN_SIMILAR_LINES: usize = 10;
/// This many similar lines are treated as a log, whatever they look like.
const MIN_BULK_LINES: u64 = 1000;
/// Alarms that differ only in their numbers may still be about different things.
const MAX_ALARMS_SHOWN: usize = 20;
/// A field with no more values than this is a code, and not a measure or an ID.
const MAX_CODE_VALUES: usize = 8;
const MAX_OUTLIERS: usize = 30;
const MAX_JUMPS: usize = 6;

/// Whether the line is a table's row: it has columns, or no words. A time in a row is data, and no sign of a log.
fn is_a_row(line: &str) -> bool {
    let has_a_word =
        line.as_bytes().windows(2).any(|pair| pair.iter().all(|byte| byte.is_ascii_alphabetic() || *byte > 127));
    let has_columns = line.matches(['|', '\t']).count() > 1
        || (line.matches(',').count() > 1 && !line.contains(", ") && !line.starts_with('{'));
    !has_a_word || (has_columns && !LEVELS.iter().any(|level| line.contains(level)))
}

pub fn is_a_log_line(line: &str) -> bool {
    let opening = crate::system::text::display::head(line, 64);
    let is_a_place = super::diagnostics::place(line).is_some();
    !is_a_place
        && !is_a_row(line)
        && (wildcard::any(TIMES, opening)
            || opening.split([' ', '[', ':']).take(5).any(|word| LEVELS.iter().any(|level| word.starts_with(level))))
}

/// Whether nearly every line starts with a time or a level. Stack frames don't count either way.
pub fn is_a_log(sample: &str) -> bool {
    let unindented = || {
        sample.lines().take(500).map(lines::visible).filter(|line| !line.is_empty() && !line.starts_with([' ', '\t']))
    };
    let logged = unindented().filter(|line| is_a_log_line(line)).count();
    logged >= MIN_SIMILAR_LINES && logged * 10 >= unindented().count() * 8
}

/// Leaves out lines of a log. In any other list, the lines that stand out are only given more weight.
pub fn thin(all: &mut Vec<Line>) {
    let mut groups = HashMap::<u64, Vec<usize>>::new();
    for (index, line) in all
        .iter()
        .enumerate()
        .filter(|(_, line)| line.role == Role::Other && line.weight != Weight::Essential && !line.text.is_empty())
    {
        groups.entry(lines::shape(&line.text)).or_default().push(index);
    }
    let is_an_error =
        |index: usize| all.get(index).is_some_and(|line| classify::alarm(&line.text) == Some(classify::Alarm::Error));
    let mut leads_to_an_error: Vec<bool> =
        (0..all.len()).map(|index| is_an_error(index + 1) && !is_an_error(index)).collect();
    leads_to_an_error.iter_mut().filter(|leads| **leads).skip(MAX_ALARMS_SHOWN).for_each(|leads| *leads = false);
    let mut stays = vec![true; all.len()];
    for members in groups.into_values().filter(|members| members.len() >= MIN_SIMILAR_LINES) {
        let (odd, codes) =
            outliers_and_codes(&members.iter().map(|index| all[*index].text.as_str()).collect::<Vec<_>>());
        // A line stands only for those with the same codes, so a count never hides a failure among successes.
        let mut first_with = HashMap::new();
        let first = &all[members[0]].text;
        let count = members.iter().map(|index| all[*index].similar + 1).sum::<u64>();
        let is_bulk = count >= MIN_BULK_LINES || is_a_log_line(first);
        let shown = if classify::alarm(first) == Some(classify::Alarm::Error) { MAX_ALARMS_SHOWN } else { 1 };
        for (place, &index) in members.iter().enumerate() {
            let stand_in = *first_with.entry(codes[place]).or_insert(index);
            if odd[place] || (stand_in == index && place > 0) {
                all[index].weight = Weight::Informative;
                all[index].depth = 0;
            } else if is_bulk
                && place >= shown
                && place + 1 < members.len()
                && !leads_to_an_error[index]
                && all[index].block.is_none()
            {
                stays[index] = false;
                all[stand_in].similar += all[index].similar + 1;
            }
        }
    }
    let mut stays = stays.into_iter();
    all.retain(|_| stays.next().unwrap_or(true));
}

/// `texts` all have one shape. Returns, for each, whether one of its numbers is unusual, and a hash of its codes.
fn outliers_and_codes(texts: &[&str]) -> (Vec<bool>, Vec<u64>) {
    let mut rows: Vec<_> = texts.iter().map(|text| lines::numbers(text)).collect();
    let mut odd = vec![false; texts.len()];
    let mut codes = vec![0_u64; texts.len()];
    for first in lines::numbers(texts[0]).take(64) {
        let column: Vec<&str> = rows.iter_mut().map(|row| row.next().unwrap_or_default()).collect();
        if is_part_of_a_time(texts[0], first) {
            continue;
        }
        let places = places_of(&column);
        let commonest = places.values().map(Vec::len).max().unwrap_or(0);
        if places.len() <= MAX_CODE_VALUES || commonest * 10 >= column.len() * 8 {
            rare_codes(&places, column.len()).into_iter().for_each(|place| odd[place] = true);
            let is_a_code = |value: &str| places.len() <= MAX_CODE_VALUES || places[value].len() == commonest;
            for (code, value) in codes.iter_mut().zip(&column) {
                *code = code.rotate_left(7) ^ if is_a_code(value) { quick_hash(value.as_bytes()) } else { 0 };
            }
        }
        unusual_measures(&column).into_iter().for_each(|place| odd[place] = true);
    }
    (odd, codes)
}

/// `number` is a slice of `line`.
fn is_part_of_a_time(line: &str, number: &str) -> bool {
    let bytes = line.as_bytes();
    let start = number.as_ptr().addr() - line.as_ptr().addr();
    let is_in_a_clock = matches!(bytes[start + number.len()..], [b':', b'0'..=b'5', b'0'..=b'9', b':', ..]);
    is_in_a_clock
        || matches!(bytes[..start], [.., b'0'..=b'9', b'0'..=b'9', b':'])
            && start < 48
            && number.split(['.', 'Z']).next().is_some_and(|whole| whole.len() == 2)
}

fn places_of<'a>(column: &[&'a str]) -> HashMap<&'a str, Vec<usize>> {
    let mut places = HashMap::<&str, Vec<usize>>::new();
    column.iter().enumerate().for_each(|(place, value)| places.entry(value).or_default().push(place));
    places
}

/// The indices of lines with a rare value: the first for each value, then the second for each, and so on.
fn rare_codes(places: &HashMap<&str, Vec<usize>>, lines: usize) -> Vec<usize> {
    let rare = places.values().filter(|occurrences| occurrences.len() * 10 <= lines);
    let mut odd: Vec<(usize, usize)> = rare.flat_map(|occurrences| occurrences.iter().copied().enumerate()).collect();
    odd.sort_unstable();
    odd.into_iter().take(MAX_OUTLIERS).map(|(_, place)| place).collect()
}

/// The indices of unusual values: the extremes, those in another unit, outliers, and sudden jumps.
fn unusual_measures(column: &[&str]) -> Vec<usize> {
    let measure = |word: &&str| {
        let amount = word.trim_end_matches(char::is_alphabetic);
        Some((amount.parse::<f64>().ok()?, word.len() - amount.len()))
    };
    let Some(measures) = column.iter().map(measure).collect::<Option<Vec<_>>>() else { return Vec::new() };
    let (amounts, units): (Vec<f64>, Vec<usize>) = measures.into_iter().unzip();
    let is_usual =
        |unit: usize| units.iter().take(200).filter(|other| **other == unit).count() * 2 >= units.len().min(200);
    let mut odd: Vec<usize> = (0..units.len()).filter(|place| !is_usual(units[*place])).take(MAX_OUTLIERS).collect();
    let by_amount = |one: &usize, other: &usize| amounts[*one].total_cmp(&amounts[*other]);
    let extremes = [(0..amounts.len()).min_by(by_amount), (0..amounts.len()).rev().max_by(by_amount)];
    odd.extend(extremes.into_iter().flatten());
    odd.extend(outliers(&amounts));
    let steps: Vec<f64> = amounts.windows(2).map(|pair| pair[1] - pair[0]).collect();
    // Many jumps mean a counter that keeps restarting, which is not worth showing.
    let jumps = outliers(&steps);
    odd.extend(jumps.iter().filter(|_| jumps.len() <= MAX_JUMPS).map(|place| place + 1));
    odd
}

/// The indices of the values that lie far from the rest, the furthest first.
fn outliers(amounts: &[f64]) -> Vec<usize> {
    let mut sorted = amounts.to_vec();
    sorted.sort_by(f64::total_cmp);
    let low = sorted[sorted.len() / 10];
    let high = sorted[sorted.len() * 9 / 10 - 1];
    let spread = (high - low).max(high.abs().min(1.0)).max(f64::MIN_POSITIVE);
    let beyond = |place: &usize| (amounts[*place] - high).max(low - amounts[*place]) / spread;
    let mut odd: Vec<usize> = (0..amounts.len()).filter(|place| beyond(place) > 2.0).collect();
    odd.sort_by(|one, other| beyond(other).total_cmp(&beyond(one)));
    odd.truncate(MAX_OUTLIERS);
    odd
}
