//! What came of comparing the user's guard with ours.

use std::collections::BTreeSet;

use serde::Serialize;

use super::bench::{Bench, Tried, shown};
use super::closing::Closing;
use crate::agents::probe::Tool;

#[derive(Default, Serialize)]
pub struct Comparison {
    pub calls: usize,
    pub theirs_stops: usize,
    /// Of those that theirs denies.
    pub ours_only_asks: usize,
    pub gaps: Vec<Gap>,
    /// Why the comparison proves nothing.
    pub fault: Option<String>,
    /// Each name with its tables.
    #[serde(skip)]
    pub rules: Vec<(String, String)>,
    /// The tools of the calls that both stop.
    #[serde(skip)]
    pub tools: BTreeSet<Tool>,
    /// Some of its words to the model are in no rule.
    #[serde(skip)]
    pub loses_a_message: bool,
}

/// A call that theirs stops and ours doesn't.
#[derive(Serialize)]
pub struct Gap {
    pub tool: Tool,
    pub call: String,
    /// The recipe or rule that would stop it.
    pub closed_by: Option<String>,
}

impl Comparison {
    pub fn of(bench: &Bench, usual: &[(Tool, String)]) -> Self {
        let mut tried = Vec::new();
        let tests = bench.explore(usual, &mut tried);
        let stopped = || tried.iter().filter_map(|call| Some((call, call.theirs.as_ref()?.verdict)));
        let comparison = Self {
            calls: tried.len(),
            theirs_stops: stopped().count(),
            ours_only_asks: stopped().filter(|(call, theirs)| call.ours.is_some_and(|ours| ours < *theirs)).count(),
            tools: stopped().filter(|(call, _)| !call.is_a_gap()).map(|(call, _)| call.tool).collect(),
            ..Self::default()
        };
        match tests {
            Err(fault) => Self { fault: Some(fault), ..comparison },
            Ok(tests) => {
                let Closing { rules, gaps, loses_a_message, .. } = Closing::of(bench, &tried, tests);
                let gap =
                    |(call, closed_by): (&Tried, _)| Gap { tool: call.tool, call: shown(&call.subject), closed_by };
                Self { rules, gaps: gaps.into_iter().map(gap).collect(), loses_a_message, ..comparison }
            }
        }
    }
}
