//! The lines that one line depends on, by data or by control, as source that is still whole.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use serde::Serialize;

use super::super::graph::{Access, Edge, Kind};
use super::super::reaching::Reaching;
use super::super::{Flow, control_dependence};
use super::{Layer, Unsure, dot_graph, quoted, with_doubts};

#[derive(Serialize)]
struct Line {
    /// None for a `pass` that fills an emptied block.
    line: Option<usize>,
    text: String,
}

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Dependence {
    line: usize,
    on: usize,
    /// `None` for a control dependence.
    variable: Option<String>,
}

#[derive(Serialize)]
struct Slice {
    #[serde(skip)]
    heading: String,
    lines: Vec<Line>,
    /// The same lines as one text.
    source: String,
    dependences: BTreeSet<Dependence>,
    unsure: Vec<Unsure>,
}

/// Something that a slice keeps. Keeping one keeps others: source is kept by whole lines, and a statement needs the
/// statements that enclose it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kept {
    Line(usize),
    Part(usize),
    Step(usize),
    /// The step, and those that make its value.
    Value(usize),
}

#[derive(Default)]
struct Findings<'f> {
    kept: BTreeSet<Kept>,
    dependences: BTreeSet<Dependence>,
    variables: BTreeSet<usize>,
    assumed_unchanged: Vec<(usize, &'f Access)>,
}

impl Flow {
    /// Each line with the parts that have code of their own on it.
    fn owners(&self) -> BTreeMap<usize, BTreeSet<usize>> {
        let parts = &self.graph.parts;
        let start = self.line_starts[0];
        let mut owner: Vec<Option<usize>> = vec![None; self.shown.len()];
        let painted = parts.iter().enumerate().map(|(index, part)| (&part.bytes, Some(index)));
        for (bytes, part) in painted.chain(self.graph.comments.iter().map(|comment| (comment, None))) {
            let bytes = bytes.start.checked_sub(start).map(|first| first..bytes.end - start);
            if let Some(slots) = bytes.and_then(|bytes| owner.get_mut(bytes)) {
                slots.fill(part);
            }
        }
        let parents: BTreeSet<usize> = parts.iter().map(|part| part.parent).collect();
        let mut owners: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        let mut offset = 0;
        for (line, text) in (self.lines.0..).zip(self.shown.split_inclusive('\n')) {
            // An empty line within a simple statement may be a string's.
            let counts = |byte: u8, part: &usize| {
                !byte.is_ascii_whitespace() || (text.trim().is_empty() && !parents.contains(part))
            };
            let parts =
                text.bytes().zip(&owner[offset..]).filter_map(|(byte, part)| part.filter(|part| counts(byte, part)));
            owners.insert(line, parts.collect());
            offset += text.len();
        }
        owners
    }

    fn close_over(&self, line: usize, owners: &BTreeMap<usize, BTreeSet<usize>>) -> Findings<'_> {
        let graph = &self.graph;
        let reaching = Reaching::new(&self.graph);
        let deciders = control_dependence::of(&self.graph);
        let mut within: Vec<Vec<Kept>> = graph.parts.iter().map(|part| vec![Kept::Part(part.parent)]).collect();
        for (line, parts) in owners {
            parts.iter().for_each(|part| within[*part].push(Kept::Line(*line)));
        }
        for (index, step) in graph.steps.iter().enumerate().filter(|(_, step)| step.kind != Kind::Exit) {
            within[step.part].push(Kept::Step(index));
        }
        let is_asked_for = |step: &usize| owners[&line].contains(&graph.steps[*step].part);
        let mut open: Vec<Kept> =
            (0..graph.exit()).filter(is_asked_for).map(Kept::Value).chain([Kept::Line(line)]).collect();
        let mut found = Findings::default();
        let line_of = |step: usize| self.line_of(graph.steps[step].bytes.start);
        while let Some(next) = open.pop() {
            if !found.kept.insert(next) {
                continue;
            }
            let mut depends = |step: usize, on: usize, variable: Option<usize>| {
                let variable = variable.map(|index| graph.variables[index].name.clone());
                found.dependences.insert(Dependence { line: line_of(step), on: line_of(on), variable });
                Kept::Value(on)
            };
            match next {
                Kept::Line(line) => open.extend(owners[&line].iter().copied().map(Kept::Part)),
                Kept::Part(part) => open.extend(&within[part]),
                Kept::Value(step) => {
                    open.push(Kept::Step(step));
                    open.extend(graph.steps[step].operands.iter().map(|operand| depends(step, *operand, None)));
                }
                Kept::Step(step) => {
                    open.push(Kept::Part(graph.steps[step].part));
                    let labels = graph.steps[step]
                        .next
                        .iter()
                        .filter(|(_, edge)| graph.steps[step].kind == Kind::Goto && *edge == Edge::Next);
                    open.extend(labels.map(|(label, _)| Kept::Part(graph.steps[*label].part)));
                    open.extend(deciders[step].iter().map(|decider| depends(step, *decider, None)));
                    for (position, access) in graph.steps[step].accesses.iter().enumerate() {
                        let variable = access.place.variable;
                        open.extend(graph.variables[variable].declaration.map(Kept::Part));
                        if access.role.reads() {
                            let sources = reaching.sources(step, position);
                            open.extend(sources.writes.iter().map(|(write, _)| depends(step, *write, Some(variable))));
                            found.assumed_unchanged.extend(sources.assumed_unchanged);
                            found.variables.insert(variable);
                        }
                    }
                }
            }
        }
        found
    }

    pub fn slice(&self, line: usize) -> Result<impl Layer + use<>> {
        let (first, last) = self.lines;
        ensure!(
            (first..=last).contains(&line),
            "line {line} is not in `{}`, which has lines {first}-{last}",
            self.name
        );
        let owners = self.owners();
        ensure!(!owners[&line].is_empty(), "line {line} has no code");
        let Findings { kept, mut dependences, variables, assumed_unchanged } = self.close_over(line, &owners);
        let mut lines: BTreeMap<usize, Line> = (first..=last)
            .filter(|line| kept.contains(&Kept::Line(*line)))
            .map(|line| (line, Line { line: Some(line), text: self.line_text(line).to_owned() }))
            .collect();
        let heading =
            format!("What line {line} of {} depends on: {} of {} lines", self.name, lines.len(), last - first + 1);
        for suite in self.graph.suites.iter().filter(|suite| kept.contains(&Kept::Part(suite.part))) {
            let start = self.line_of(suite.bytes.start);
            let end = self.line_of(suite.bytes.end);
            if lines.range(start..=end).next().is_none() {
                let indent =
                    self.line_text(start).split(|letter: char| !letter.is_whitespace()).next().unwrap_or_default();
                lines.insert(start, Line { line: None, text: format!("{indent}{}", suite.filler) });
            }
        }
        dependences.retain(|dependence| dependence.line != dependence.on);
        let left_out = assumed_unchanged
            .into_iter()
            .filter(|(step, _)| !kept.contains(&Kept::Step(*step)))
            .map(|(_, passed)| passed);
        Ok(Slice {
            heading,
            source: lines.values().flat_map(|line| [line.text.as_str(), "\n"]).collect(),
            lines: lines.into_values().collect(),
            dependences,
            unsure: self.unsure(&variables, left_out),
        })
    }
}

impl Layer for Slice {
    fn text(&self) -> String {
        let width = self.lines.iter().filter_map(|kept| kept.line).max().unwrap_or(0).to_string().len();
        let row = |kept: &Line| {
            format!("{:>width$} {}", kept.line.map(|line| line.to_string()).unwrap_or_default(), kept.text)
        };
        with_doubts([self.heading.clone()].into_iter().chain(self.lines.iter().map(row)).collect(), &self.unsure)
    }

    fn dot(&self) -> String {
        let joined: BTreeSet<usize> =
            self.dependences.iter().flat_map(|dependence| [dependence.line, dependence.on]).collect();
        let node = |kept: &Line| {
            let line = kept.line.filter(|line| joined.is_empty() || joined.contains(line))?;
            Some(format!("{line} [label={}]", quoted(&format!("{line} {}", Flow::gist(&kept.text)))))
        };
        let edge = |dependence: &Dependence| match &dependence.variable {
            Some(name) => format!("{} -> {} [label={}]", dependence.on, dependence.line, quoted(name)),
            None => format!("{} -> {} [style=dashed]", dependence.on, dependence.line),
        };
        dot_graph(
            &self.heading,
            self.lines.iter().filter_map(node).chain(self.dependences.iter().map(edge)),
            &self.unsure,
        )
    }
}
