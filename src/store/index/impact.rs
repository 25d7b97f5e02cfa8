//! What a change to a function would reach: its callers, theirs, and so on.

use std::collections::BTreeSet;

use anyhow::Result;

use super::{Index, Place};
use crate::analysis::source::symbols;

pub struct Reached {
    pub place: Place,
    /// The name that is called there.
    pub calls: String,
    /// 1 for a direct caller.
    pub depth: u32,
}

#[derive(Default)]
pub struct Impact {
    pub reached: Vec<Reached>,
    /// Callers that weren't followed, since their names would bring in every namesake's callers.
    pub not_followed: BTreeSet<String>,
}

impl Index {
    /// `direct` are the callers of `name`. Each name is followed once, nearest first.
    pub fn impact(&self, name: &str, direct: Vec<Place>, max_depth: u32) -> Result<Impact> {
        let of = |calls: &str, depth, places: Vec<Place>| {
            places.into_iter().map(|place| Reached { place, calls: calls.to_owned(), depth }).collect::<Vec<_>>()
        };
        let mut impact = Impact { reached: of(name, 1, direct), ..Impact::default() };
        let mut followed = BTreeSet::from([name.to_owned(), String::new()]);
        let mut next = 0;
        while let Some(reached) = impact.reached.get(next).filter(|reached| reached.depth < max_depth) {
            let caller = reached.place.text.clone();
            let depth = reached.depth + 1;
            next += 1;
            if !followed.insert(caller.clone()) {
                continue;
            }

            if symbols::is_everyday(&caller) || self.has_namesakes(&caller)? {
                impact.not_followed.insert(caller);
            } else {
                impact.reached.extend(of(&caller, depth, self.callers(&caller, u32::MAX)?));
            }
        }
        Ok(impact)
    }
}
