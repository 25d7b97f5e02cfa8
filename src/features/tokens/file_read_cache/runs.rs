//! Takes runs of lines out of a read. The client numbers what it is given, so a run between two others keeps its lines, empty.

use std::ops::Range;

const MIN_LINES: usize = 10;
/// A shorter run isn't worth a note, and the doubt that comes with it.
const MIN_BYTES: usize = 400;

pub struct ShortenedRead {
    pub first: u64,
    pub text: String,
    /// By line number.
    pub withheld: Vec<Range<u64>>,
    pub saved: i64,
}

fn note(lines: &Range<u64>, is_in_the_middle: bool) -> String {
    let how = if is_in_the_middle { "shown empty here" } else { "not repeated" };
    format!(
        "[hooksmith: lines {}-{} are unchanged since you last read them, so {how}. If you no longer have them, Read them again.]",
        lines.start,
        lines.end - 1
    )
}

/// `lines` start at number `first`. `None` if no run is worth it.
pub fn without_seen(first: u64, lines: &[&str], is_seen: &[bool]) -> Option<ShortenedRead> {
    let mut kept = Vec::new();
    let mut withheld = Vec::new();
    let mut at = 0;
    let mut shown_first = first;
    for run in is_seen.chunk_by(|one, next| one == next) {
        let run_lines = &lines[at..at + run.len()];
        let numbers = first + at as u64..first + (at + run.len()) as u64;
        let is_first = at == 0;
        let is_last = at + run.len() == lines.len();
        at += run.len();
        if !run[0] || run_lines.len() < MIN_LINES || run_lines.iter().map(|line| line.len()).sum::<usize>() < MIN_BYTES
        {
            kept.extend(run_lines.iter().map(|line| (*line).to_owned()));
            continue;
        }
        kept.push(note(&numbers, !is_first && !is_last));
        if is_first && !is_last {
            shown_first = numbers.end - 1;
        } else if !is_last {
            kept.resize(kept.len() + run_lines.len() - 1, String::new());
        }
        withheld.push(numbers);
    }
    let saved = size(first, lines) - size(shown_first, &kept);
    (!withheld.is_empty()).then(|| ShortenedRead { first: shown_first, text: kept.join("\n"), withheld, saved })
}

/// The size of the lines in characters, counting each one's number, tab and line break.
pub fn size(first: u64, lines: &[impl AsRef<str>]) -> i64 {
    (first..)
        .zip(lines)
        .map(|(number, line)| line.as_ref().chars().count() as i64 + i64::from(number.max(1).ilog10()) + 3)
        .sum()
}
