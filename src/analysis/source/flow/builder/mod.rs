//! Makes a graph from what a language's reader tells it, in the order in which things happen.

mod calls;
mod control;
mod implied;
mod variables;

use std::collections::HashMap;
use std::ops::Range;

pub use self::control::{Choice, Jump, Matches};
use self::control::{Frame, Frontier};
use self::implied::Links;
use self::variables::{Facts, Scope};
pub use self::variables::{Reference, Value};
use super::graph::{Access, Doubt, Edge, Graph, Kind, Part, Step, Suite};

/// Following a value takes time in proportion to the steps, for each read.
pub const MAX_STEPS: usize = 5_000;
/// A change through one of many names for a value is an access to each of them.
pub const MAX_ACCESSES: usize = 50_000;

/// The step that is being read.
#[derive(Default)]
struct Pending {
    accesses: Vec<Access>,
    operands: Vec<usize>,
    /// How many of the accesses come before the last operation that may raise.
    raises_after: Option<usize>,
    fails_by: Option<Jump>,
    is_conditional: bool,
}

/// The state that is kept separately for each nested function.
#[derive(Default)]
struct Body {
    pending: Pending,
    /// The edges that lead to whichever step comes next.
    frontier: Frontier,
    frames: Vec<Frame>,
    exits: Frontier,
    /// Exceptions that leave the function without an explicit `raise` or `throw`.
    unwound: Frontier,
    /// A `finally` holds a jump, which ends an exception as a handler does.
    swallows_in_a_finally: bool,
    labels: HashMap<String, usize>,
    gotos: Vec<(String, Frontier)>,
}

pub struct Builder<'t> {
    pub text: &'t str,
    /// As in Rust: a second name for a value is never a second way to change it, short of `&mut`.
    pub values_are_owned: bool,
    graph: Graph,
    body: Body,
    part: usize,
    /// By their bytes, since a `finally` is read more than once.
    known_parts: HashMap<Range<usize>, usize>,
    known_variables: HashMap<usize, usize>,
    scopes: Vec<Scope>,
    /// For each of the graph's variables.
    facts: Vec<Facts>,
    links: Links,
}

impl<'t> Builder<'t> {
    pub fn new(text: &'t str, function: Range<usize>) -> Self {
        Self {
            text,
            values_are_owned: false,
            graph: Graph { parts: vec![Part { bytes: function, parent: 0 }], ..Graph::default() },
            body: Body::default(),
            part: 0,
            known_parts: HashMap::new(),
            known_variables: HashMap::new(),
            scopes: vec![Scope::of_a_function()],
            facts: Vec::new(),
            links: Links::default(),
        }
    }

    pub fn finish(mut self, comments: Vec<Range<usize>>) -> Graph {
        for (label, from) in std::mem::take(&mut self.body.gotos) {
            match self.body.labels.get(&label) {
                Some(step) => self.connect(from, *step),
                None => self.body.exits.extend(from),
            }
        }
        let real = self.body.frontier.iter().filter(|(_, edge)| *edge != Edge::NeverTaken);
        self.graph.last_steps = real.map(|(step, _)| *step).collect();
        self.body.frontier.append(&mut self.body.exits);
        let end = self.graph.parts[0].bytes.end;
        self.step(Kind::Exit, end.saturating_sub(1)..end, |_| {});
        if self.body.swallows_in_a_finally {
            let unwound = std::mem::take(&mut self.body.unwound);
            let exit = self.graph.exit();
            self.connect(unwound, exit);
            let edges = self.graph.steps.iter_mut().flat_map(|step| &mut step.next);
            edges.filter(|(_, edge)| *edge == Edge::Unwinding).for_each(|(_, edge)| *edge = Edge::Exception);
        }
        self.links.apply(&mut self.graph, &self.facts);
        Graph { comments, ..self.graph }
    }

    pub fn text_at(&self, bytes: Range<usize>) -> &'t str {
        self.text.get(bytes).unwrap_or_default()
    }

    /// Steps that `read` makes, as for a `match` within an expression, come before this one.
    pub fn step(&mut self, kind: Kind, bytes: Range<usize>, read: impl FnOnce(&mut Self)) -> usize {
        let outer = std::mem::take(&mut self.body.pending);
        read(self);
        let Pending { mut accesses, operands, raises_after, fails_by, .. } =
            std::mem::replace(&mut self.body.pending, outer);
        accesses[..raises_after.unwrap_or(0)].iter_mut().for_each(|access| access.is_before_a_raise = true);
        let index = self.graph.steps.len();
        self.graph.steps.push(Step { kind, bytes, part: self.part, accesses, operands, next: Vec::new() });
        let from = std::mem::replace(&mut self.body.frontier, vec![(index, Edge::Next)]);
        self.connect(from, index);
        match fails_by {
            Some(jump) => self.route(vec![(index, Edge::Failure)], jump),
            None if raises_after.is_some() => self.raise_implicitly(index, Edge::Exception),
            None => {}
        }
        index
    }

    pub fn statement(&mut self, bytes: Range<usize>, read: impl FnOnce(&mut Self)) -> usize {
        self.step(Kind::Statement, bytes, read)
    }

    fn connect(&mut self, from: Frontier, to: usize) {
        for (step, edge) in from {
            let next = &mut self.graph.steps[step].next;
            if !next.contains(&(to, edge)) {
                next.push((to, edge));
            }
        }
    }

    /// A nested function is kept or left out whole, so it has no parts.
    pub fn part(&mut self, bytes: Range<usize>, read: impl FnOnce(&mut Self)) {
        let parent = self.part;
        if !self.is_nested() {
            let parts = &mut self.graph.parts;
            self.part = *self.known_parts.entry(bytes.clone()).or_insert_with(|| {
                parts.push(Part { bytes, parent });
                parts.len() - 1
            });
        }
        if !self.may_go_back() {
            self.links.since = self.graph.parts[self.part].bytes.start;
        }
        read(self);
        self.part = parent;
    }

    pub fn suite(&mut self, bytes: Range<usize>, filler: &'static str) {
        if !self.is_nested() {
            self.graph.suites.push(Suite { part: self.part, bytes, filler });
        }
    }

    /// For what may be skipped, such as the right side of `&&`.
    pub fn conditionally<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let was = std::mem::replace(&mut self.body.pending.is_conditional, true);
        let steps = self.graph.steps.len();
        let bypass = self.body.frontier.clone();
        let result = read(self);
        self.body.pending.is_conditional = was;
        if self.graph.steps.len() > steps {
            self.body.frontier.extend(bypass);
        }
        result
    }

    /// For a name that can be used only where it was given a value.
    pub fn unconditionally(&mut self, write: impl FnOnce(&mut Self)) {
        let was = std::mem::take(&mut self.body.pending.is_conditional);
        write(self);
        self.body.pending.is_conditional = was;
    }

    pub fn without_raising(&mut self, read: impl FnOnce(&mut Self)) {
        let was = self.body.pending.raises_after;
        read(self);
        self.body.pending.raises_after = was;
    }

    pub fn may_raise(&mut self) {
        self.body.pending.raises_after = Some(self.body.pending.accesses.len());
    }

    /// The step may end in this jump, and otherwise goes on.
    pub fn may_fail(&mut self, jump: Jump) {
        self.may_raise();
        self.body.pending.fails_by = Some(jump);
    }

    pub fn take_value_of(&mut self, step: usize) {
        self.body.pending.operands.push(step);
    }

    pub fn doubt(&mut self, at: usize, reason: impl Into<String>) {
        self.graph.doubts.push(Doubt { at, variable: None, reason: reason.into() });
    }
}
