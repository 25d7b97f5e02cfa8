//! The three reports on a function, each as text, JSON and a picture.

mod control;
mod data;
mod slice;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::Flow;
use super::graph::Access;

/// Its serialized fields are the JSON of `hooksmith flow`.
pub trait Layer: Serialize {
    fn text(&self) -> String;
    /// For Graphviz.
    fn dot(&self) -> String;
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Unsure {
    line: usize,
    reason: String,
}

impl Flow {
    /// The doubts about the whole function and about `variables`, and one for each variable that a call is assumed not
    /// to change.
    fn unsure<'a>(
        &self,
        variables: &BTreeSet<usize>,
        assumed_unchanged: impl Iterator<Item = &'a Access>,
    ) -> Vec<Unsure> {
        let doubts = self
            .graph
            .doubts
            .iter()
            .filter(|doubt| doubt.variable.is_none_or(|variable| variables.contains(&variable)));
        let mut all: BTreeSet<Unsure> =
            doubts.map(|doubt| Unsure { line: self.line_of(doubt.at), reason: doubt.reason.clone() }).collect();
        let mut lines_by_variable: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        assumed_unchanged.for_each(|passed| {
            _ = lines_by_variable.entry(passed.place.variable).or_default().insert(self.line_of(passed.at))
        });
        for (variable, mut lines) in lines_by_variable {
            let name = &self.graph.variables[variable].name;
            let line = lines.pop_first().unwrap_or_default();
            let others = if lines.is_empty() { String::new() } else { format!(" (also at {})", numbers(&lines)) };
            all.insert(Unsure {
                line,
                reason: format!("a call is given `{name}`, and is taken not to change it{others}"),
            });
        }
        all.into_iter().collect()
    }
}

/// Such as `3, 7-9`.
fn numbers(lines: &BTreeSet<usize>) -> String {
    let lines = Vec::from_iter(lines);
    let run = |run: &[&usize]| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        _ => run.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "),
    };
    lines.chunk_by(|one, next| **one + 1 == **next).map(run).collect::<Vec<_>>().join(", ")
}

fn with_doubts(mut rows: Vec<String>, unsure: &[Unsure]) -> String {
    rows.extend(unsure.iter().map(|doubt| format!("Unsure at line {}: {}.", doubt.line, doubt.reason)));
    rows.join("\n")
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\l"))
}

fn dot_graph(name: &str, statements: impl Iterator<Item = String>, unsure: &[Unsure]) -> String {
    let caption = quoted(&(with_doubts(vec![name.to_owned()], unsure) + "\n"));
    let body: String = statements.map(|statement| format!("  {statement};\n")).collect();
    format!("digraph flow {{\n  label={caption};\n  node [shape=box, fontname=monospace];\n{body}}}")
}
