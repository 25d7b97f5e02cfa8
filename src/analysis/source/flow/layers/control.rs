//! A function's branches, loops and exits.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Serialize;

use super::super::Flow;
use super::super::graph::{Edge, Kind};
use super::{Layer, Unsure, dot_graph, numbers, quoted, with_doubts};
use crate::system::text::display;

#[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    when: Edge,
    to: usize,
}

#[derive(Serialize)]
struct ShownStep {
    id: usize,
    kind: Kind,
    line: usize,
    text: String,
    reached: bool,
    next: BTreeSet<Arrow>,
    #[serde(skip)]
    indent: usize,
    /// It starts above the steps that make its value, as `let a = loop { … }` does.
    #[serde(skip)]
    waits_for_a_value: bool,
}

#[derive(Serialize)]
struct Control {
    #[serde(skip)]
    name: String,
    #[serde(skip)]
    lines: (usize, usize),
    steps: Vec<ShownStep>,
    #[serde(skip)]
    can_end_by_itself: bool,
    unsure: Vec<Unsure>,
}

impl Flow {
    pub fn has_forks(&self) -> bool {
        self.graph.steps.iter().any(|step| matches!(step.kind, Kind::Branch | Kind::Loop | Kind::Case | Kind::Handler))
    }

    pub fn control(&self) -> impl Layer + use<> {
        let graph = &self.graph;
        let reached = self.graph.reached();
        let mut steps = Vec::<ShownStep>::new();
        let mut known = HashMap::new();
        // The copies of a `finally` are shown as one.
        let mut ids: BTreeMap<usize, usize> = BTreeMap::new();
        for (index, step) in graph.steps.iter().enumerate().filter(|(_, step)| step.kind != Kind::Binding) {
            let id = *known.entry((step.bytes.clone(), step.kind as u8)).or_insert(steps.len());
            if id == steps.len() {
                let text = if step.kind == Kind::Exit {
                    "(end)".to_owned()
                } else {
                    Self::gist(self.text_at(step.bytes.clone()))
                };
                let line = self.line_of(step.bytes.start);
                let indent = self.line_text(line).len() - self.line_text(line).trim_start().len();
                steps.push(ShownStep {
                    id,
                    kind: step.kind,
                    line,
                    text,
                    reached: false,
                    next: BTreeSet::new(),
                    indent,
                    waits_for_a_value: step.kind == Kind::Statement && !step.operands.is_empty(),
                });
            }
            steps[id].reached |= reached[index];
            ids.insert(index, id);
        }
        let past_bindings = |step: usize| {
            let onward =
                |step: &usize| graph.steps[*step].next.iter().find(|(_, edge)| *edge == Edge::Next).map(|(to, _)| *to);
            std::iter::successors(Some(step), onward).take(graph.steps.len()).find_map(|step| ids.get(&step).copied())
        };
        for (index, id) in ids.iter().filter(|(index, _)| reached[**index]) {
            let real = graph.steps[*index].next.iter().filter(|(_, edge)| *edge != Edge::NeverTaken);
            steps[*id].next.extend(real.filter_map(|(to, when)| Some(Arrow { when: *when, to: past_bindings(*to)? })));
        }
        let can_end_by_itself = graph.last_steps.iter().any(|step| reached[*step]);
        let unsure = self.unsure(&BTreeSet::new(), std::iter::empty());
        Control { name: self.name.clone(), lines: self.lines, steps, can_end_by_itself, unsure }
    }
}

impl Control {
    fn label(&self, step: &ShownStep, edge: Edge) -> &'static str {
        match (edge, step.kind) {
            (Edge::Yes, Kind::Loop) => "loop",
            (Edge::No, Kind::Loop) => "done",
            (Edge::Yes, _) => "yes",
            (Edge::No, _) => "no",
            (Edge::Failure, _) => "fails",
            (Edge::Exception | Edge::Unwinding, _) => "raises",
            _ => "",
        }
    }

    fn fails(step: &ShownStep) -> bool {
        step.next.iter().any(|arrow| arrow.when == Edge::Failure)
    }

    /// The step that an arrow is shown to lead to. Steps that wait for a value are passed over, since an arrow to one
    /// would look like a jump back.
    fn target(&self, arrow: &Arrow) -> &ShownStep {
        let onward = |step: &&ShownStep| {
            let next = step.next.iter().find(|arrow| arrow.when == Edge::Next && step.waits_for_a_value);
            next.map(|arrow| &self.steps[arrow.to])
        };
        std::iter::successors(Some(&self.steps[arrow.to]), onward)
            .take(self.steps.len())
            .last()
            .unwrap_or(&self.steps[arrow.to])
    }

    fn row(&self, step: &ShownStep, indent: usize) -> String {
        let is_shown = |arrow: &&Arrow| match arrow.when {
            Edge::Exception | Edge::Unwinding => false,
            Edge::Next => !matches!(step.kind, Kind::Statement | Kind::Switch),
            _ => true,
        };
        let arrow = |arrow: &Arrow| match (self.target(arrow), self.label(step, arrow.when)) {
            (ShownStep { kind: Kind::Exit, .. }, "") => "exit".to_owned(),
            (ShownStep { kind: Kind::Exit, .. }, label) => format!("{label}→exit"),
            (to, label) => format!("{label}→{}", to.line),
        };
        let mut arrows: Vec<String> = step.next.iter().filter(is_shown).map(arrow).collect();
        if step.kind == Kind::Handler {
            let raises_to_it =
                |other: &&ShownStep| other.kind != Kind::Handler && other.next.iter().any(|arrow| arrow.to == step.id);
            let from: BTreeSet<usize> = self.steps.iter().filter(raises_to_it).map(|other| other.line).collect();
            arrows.extend((!from.is_empty()).then(|| format!("from {}", numbers(&from))));
        }
        let width = self.lines.1.to_string().len();
        format!("{:width$} {}{}  {}", step.line, " ".repeat(indent), step.text, arrows.join(" ")).trim_end().to_owned()
    }
}

impl Layer for Control {
    fn text(&self) -> String {
        let is_listed = |step: &&ShownStep| {
            step.reached && (!matches!(step.kind, Kind::Entry | Kind::Exit | Kind::Statement) || Self::fails(step))
        };
        let mut listed: Vec<&ShownStep> = self.steps.iter().filter(is_listed).collect();
        listed.sort_by_key(|step| step.line);
        let count = |kinds: &[Kind]| listed.iter().filter(|step| kinds.contains(&step.kind)).count();
        let is_caught = |step: &ShownStep| step.next.iter().all(|arrow| self.steps[arrow.to].kind == Kind::Handler);
        let leaves = |step: &&&ShownStep| {
            step.kind == Kind::Return || (step.kind == Kind::Raise && !is_caught(step)) || Self::fails(step)
        };
        let branches = count(&[Kind::Branch, Kind::Case, Kind::Handler]);
        let mut rows = vec![format!(
            "{}, lines {}-{}: {branches} {}, {}, {}",
            self.name,
            self.lines.0,
            self.lines.1,
            if branches == 1 { "branch" } else { "branches" },
            display::count(count(&[Kind::Loop]), "loop"),
            display::count(listed.iter().filter(leaves).count() + usize::from(self.can_end_by_itself), "exit"),
        )];
        let indents: BTreeSet<usize> = listed.iter().map(|step| step.indent).collect();
        rows.extend(listed.iter().map(|step| self.row(step, indents.range(..step.indent).count())));
        rows.extend(self.can_end_by_itself.then(|| format!("{} (end)  exit", self.lines.1)));
        let lines = |is_reached: bool| {
            let steps = self.steps.iter().filter(|step| step.reached == is_reached && step.kind != Kind::Exit);
            steps.map(|step| step.line).collect::<BTreeSet<usize>>()
        };
        let unreached = &lines(false) - &lines(true);
        rows.extend((!unreached.is_empty()).then(|| format!("No path leads to: {}.", numbers(&unreached))));
        with_doubts(rows, &self.unsure)
    }

    fn dot(&self) -> String {
        let node = |step: &ShownStep| {
            let shape = match step.kind {
                Kind::Entry | Kind::Exit | Kind::Return | Kind::Raise => ", style=rounded",
                Kind::Branch | Kind::Loop | Kind::Case | Kind::Handler => ", style=filled",
                _ => "",
            };
            format!("{} [label={}{shape}]", step.id, quoted(&format!("{} {}", step.line, step.text)))
        };
        let edges = self.steps.iter().flat_map(|step| {
            step.next.iter().map(move |arrow| {
                let label = self.label(step, arrow.when);
                let style = if matches!(label, "raises" | "fails") { ", style=dashed" } else { "" };
                format!("{} -> {} [label=\"{label}\"{style}]", step.id, arrow.to)
            })
        });
        dot_graph(&self.name, self.steps.iter().map(node).chain(edges), &self.unsure)
    }
}
