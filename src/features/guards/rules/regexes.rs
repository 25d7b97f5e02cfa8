//! Matching with a time limit. A heavy regex on a long text could outlast the client's timeout, and then no guard would
//! run.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Context as _, Result};
use regex_lite::Regex;

use crate::config::rules::Pattern;

/// The time limit for the conditions of all rules together.
pub const MATCHING_TIME: Duration = Duration::from_secs(3);
const ALWAYS_QUICK_BYTES: usize = 64 * 1024;

fn in_time(regex: &Regex, texts: [&str; 2], test: fn(&Regex, [&str; 2]) -> bool) -> Result<bool> {
    if texts[0].len() + texts[1].len() <= ALWAYS_QUICK_BYTES {
        return Ok(test(regex, texts));
    }
    let (regex, texts) = (regex.clone(), texts.map(str::to_owned));
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(test(&regex, [&texts[0], &texts[1]])));
    receiver.recv_timeout(MATCHING_TIME).ok().context("a rule's regex takes too long on this input")
}

pub fn finds(pattern: &Pattern, text: &str) -> Result<bool> {
    in_time(pattern.regex()?, [text, ""], |regex, [text, _]| regex.is_match(text))
}

/// Whether `after` has a match that `before` lacks, or has it more often. `^` and `$` match at each line.
pub fn finds_more(pattern: &Pattern, before: &str, after: &str) -> Result<bool> {
    let by_lines = Pattern::new(&format!("(?m){}", pattern.text))?;
    in_time(by_lines.regex()?, differing_lines(before, after), |regex, [before, after]| {
        let mut surplus = HashMap::<&str, i64>::new();
        regex.find_iter(after).for_each(|found| *surplus.entry(found.as_str()).or_default() += 1);
        if !surplus.is_empty() {
            regex.find_iter(before).for_each(|found| *surplus.entry(found.as_str()).or_default() -= 1);
        }
        surplus.values().any(|count| *count > 0)
    })
}

/// Both texts without the lines that they start and end with alike, so that a small edit to a large file stays quick.
fn differing_lines<'a>(before: &'a str, after: &'a str) -> [&'a str; 2] {
    let alike = |(old, new): (&str, &str)| (old == new).then_some(old.len());
    let start: usize = before.split_inclusive('\n').zip(after.split_inclusive('\n')).map_while(alike).sum();
    let (before, after) = (&before[start..], &after[start..]);
    let end: usize = before.split_inclusive('\n').rev().zip(after.split_inclusive('\n').rev()).map_while(alike).sum();
    [before, after].map(|text| &text[..text.len() - end])
}
