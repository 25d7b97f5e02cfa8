//! Chooses lines when there is no room for all that are left after the noise is dropped. Names and places come first,
//! then messages, then the rest from both ends.

use std::borrow::Cow;
use std::collections::HashSet;

use super::diagnostics;
use super::lines::{self, Line, Role, Weight};

/// Less is not worth cutting a line anew.
const MIN_BYTES_GIVEN: usize = 100;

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
        let is_a_fix = |line: &&Line| line.role == Role::Fix;
        // A fix is weighed once, at its first line.
        if is_a_fix(&line) && index > 0 && is_a_fix(&&all[index - 1]) {
            continue;
        }
        let unit = index..index + all[index..].iter().take_while(is_a_fix).count().max(1);
        let joins = chosen.get(unit.end) == Some(&true) || (index > 0 && chosen[index - 1]);
        if let Some(rest) = left
            .checked_sub(size(&all[unit.clone()]) + if joins { 0 } else { "…\n".len() })
            .filter(|_| !is_orphaned && (joins || !line.text.is_empty()))
        {
            chosen[unit].fill(true);
            left = rest;
            titles.extend(line.is_a_title().then_some(line.number));
        }
    }
    chosen
}

/// Cuts long lines, then merges similar diagnostics if the essential lines still don't fit into `room`.
pub fn condense(all: &mut Vec<Line>, room: usize, failures: usize) {
    let mut values = Vec::new();
    for (index, line) in all.iter_mut().enumerate().filter(|(_, line)| line.role != Role::Fix) {
        if let Cow::Owned(cut) = lines::cut(&line.text) {
            let whole = std::mem::replace(&mut line.text, cut);
            values.extend((line.weight != Weight::Plain && line.block.is_some()).then_some((index, whole)));
        }
    }
    give_room_back(all, &values, room);
    let named = |all: &[Line]| {
        all.iter().filter(|line| line.weight == Weight::Essential).map(|line| line.bytes() + 4).sum::<usize>()
    };
    if named(all) > room {
        let mut by_message = all.clone();
        diagnostics::digest(&mut by_message, failures, false);
        if named(&by_message) <= room { *all = by_message } else { diagnostics::digest(all, failures, true) }
    }
}

/// A failure's long value may hold its cause anywhere, so those share what the other telling lines leave of `room`.
/// `values` has the index and the whole text of each, in order.
fn give_room_back(all: &mut [Line], values: &[(usize, String)], room: usize) {
    let telling = all.iter().filter(|line| line.weight != Weight::Plain).map(|line| line.bytes() + 4).sum::<usize>();
    let mut spare = room.saturating_sub(telling) * 9 / 10;
    let mut shortest_first: Vec<usize> = (0..values.len()).collect();
    shortest_first.sort_by_key(|at| values[*at].1.len());
    for (done, at) in shortest_first.into_iter().enumerate() {
        let (index, whole) = &values[at];
        let neighbours = [at.checked_sub(1), Some(at + 1)].into_iter().filter_map(|other| values.get(other?));
        let mut counterparts = neighbours.filter(|(other, _)| all[*other].block == all[*index].block);
        let focus = counterparts.find_map(|(_, other)| first_difference(whole, other));
        let before = all[*index].text.len();
        let bytes = before + spare / (values.len() - done);
        if bytes > before + MIN_BYTES_GIVEN || focus.is_some() {
            all[*index].text = lines::cut_around(whole, focus, bytes).into_owned();
            spare = spare.saturating_sub(all[*index].text.len().saturating_sub(before));
        }
    }
}

/// Where the value in `Received: …` first departs from that in `Expected: …`, or the other way round.
fn first_difference(line: &str, other: &str) -> Option<usize> {
    let [(label, value), (_, other_value)] = [line.split_once(": ")?, other.split_once(": ")?];
    Some(label.len() + 2 + value.bytes().zip(other_value.bytes()).position(|(left, right)| left != right)?)
}
