//! Chooses lines when there is no room for all that are left after the noise is dropped. Names and places come first,
//! then messages, then the rest from both ends.

use std::collections::HashSet;

use super::diagnostics;
use super::lines::{self, Line, Weight};

pub fn size(all: &[Line]) -> usize {
    all.iter().map(Line::bytes).sum()
}

/// Whether each line fits into `room`. A gap is marked, which takes room too.
pub fn choose(all: &[Line], room: usize) -> Vec<bool> {
    let rank = |index: usize| {
        let line = &all[index];
        let from_an_end = index.min(all.len() - 1 - index) as u32;
        match line.weight {
            // A run that was cut short ends with where it stopped.
            _ if index + 1 == all.len() => (Weight::Essential, 0),
            Weight::Plain if from_an_end < 2 => (Weight::Informative, 0),
            Weight::Plain if line.block.is_none() => (Weight::Plain, from_an_end),
            weight => (weight, line.depth),
        }
    };
    let mut order: Vec<usize> = (0..all.len()).collect();
    order.sort_by_key(|index| (rank(*index), all.len().abs_diff(2 * index) < all.len() / 2));
    let mut chosen = vec![false; all.len()];
    let mut titles = HashSet::new();
    let mut left = room;
    for index in order {
        let line = &all[index];
        let is_orphaned =
            line.block.is_some_and(|block| block < line.number && !titles.contains(&block)) && index + 1 < all.len();
        let joins = chosen.get(index + 1) == Some(&true) || (index > 0 && chosen[index - 1]);
        if let Some(rest) = left
            .checked_sub(line.bytes() + if joins { 0 } else { "…\n".len() })
            .filter(|_| !is_orphaned && (joins || !line.text.is_empty()))
        {
            chosen[index] = true;
            left = rest;
            titles.extend(line.is_a_title().then_some(line.number));
        }
    }
    chosen
}

/// Cuts long lines, then merges similar diagnostics if the essential lines still don't fit into `room`.
pub fn condense(all: &mut Vec<Line>, room: usize, failures: usize) {
    for line in all.iter_mut() {
        line.text = lines::cut(&line.text).into_owned();
    }
    let named = |all: &[Line]| {
        all.iter().filter(|line| line.weight == Weight::Essential).map(|line| line.bytes() + 4).sum::<usize>()
    };
    if named(all) > room {
        let mut by_message = all.clone();
        diagnostics::digest(&mut by_message, failures, false);
        if named(&by_message) <= room { *all = by_message } else { diagnostics::digest(all, failures, true) }
    }
}
