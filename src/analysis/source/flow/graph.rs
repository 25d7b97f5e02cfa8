//! A function as steps and the edges between them, independent of its language.

use std::ops::Range;

use serde::Serialize;

pub const ENTRY: usize = 0;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Entry,
    Exit,
    Statement,
    /// Gives names their values, and has no statement of its own: a loop's variable, or a hoisted function.
    Binding,
    Branch,
    Loop,
    Switch,
    Case,
    Handler,
    Return,
    Raise,
    Break,
    Continue,
    Goto,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Edge {
    Next,
    Yes,
    No,
    /// Rust's `?`, or a failed assertion.
    Failure,
    /// An exception, on its way to a handler.
    Exception,
    /// An exception that only passes through a `finally`. The edge carries values there, but is no control dependence.
    Unwinding,
    /// Never taken: where a jump would lead if it weren't there. With it, a slice keeps the jumps that it needs (Ball and
    /// Horwitz, "Slicing programs with arbitrary control-flow", 1993).
    NeverTaken,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Read,
    /// `a` in `a.b = 1`: it must exist, and its other fields don't matter.
    Base,
    Write,
    /// After `&&`, say, or in a nested function.
    MayWrite,
    /// In place, as by `a[0] = 1` or `a.push(1)`.
    Change,
    /// The call's result is dropped, so it is likely made for its effect, and may change the value.
    PassedForEffect,
    /// The call's result is used, so it is taken not to change the value. That is reported as a doubt.
    PassedForResult,
}

/// How far into its place a change goes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub enum Depth {
    /// `a[0] = 1`, which leaves what `a` holds as it is.
    Surface,
    /// A change to one particular value that the place holds.
    Held,
    /// `a[0].push(1)`, which may change any of them.
    Within,
}

/// A variable, or a field of one.
#[derive(Clone, PartialEq)]
pub struct Place {
    pub variable: usize,
    /// Such as `.a.b`.
    pub path: String,
}

#[derive(Clone)]
pub struct Access {
    pub place: Place,
    pub role: Role,
    pub depth: Depth,
    pub at: usize,
    /// The variable that the text names, if this one is only implied: an alias, or a nested function.
    pub through: Option<usize>,
    pub is_nested: bool,
    /// The access may already have happened when the step raises.
    pub is_before_a_raise: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Parameter,
    Local,
    Outer,
}

pub struct Variable {
    pub name: String,
    pub origin: Origin,
    /// The part that declares it without a value.
    pub declaration: Option<usize>,
}

pub struct Step {
    pub kind: Kind,
    pub bytes: Range<usize>,
    pub part: usize,
    /// In the order in which they happen.
    pub accesses: Vec<Access>,
    /// The steps whose values it takes, where a block or a `match` is an expression.
    pub operands: Vec<usize>,
    pub next: Vec<(usize, Edge)>,
}

/// A statement or a clause: what a slice keeps or leaves out. The first is the function.
pub struct Part {
    pub bytes: Range<usize>,
    pub parent: usize,
}

/// Statements of which the language wants at least one.
pub struct Suite {
    pub part: usize,
    pub bytes: Range<usize>,
    pub filler: &'static str,
}

pub struct Doubt {
    pub at: usize,
    /// The only variable that the doubt concerns. `None` if it concerns the whole function.
    pub variable: Option<usize>,
    pub reason: String,
}

/// The first step is the entry, and the last the exit. A `finally` has its steps once for each way into it.
#[derive(Default)]
pub struct Graph {
    pub steps: Vec<Step>,
    /// The steps after which the function ends with no `return`.
    pub last_steps: Vec<usize>,
    pub variables: Vec<Variable>,
    pub parts: Vec<Part>,
    pub suites: Vec<Suite>,
    pub comments: Vec<Range<usize>>,
    pub doubts: Vec<Doubt>,
}

impl Role {
    pub fn reads(self) -> bool {
        matches!(self, Self::Read | Self::Base)
    }
}

impl Place {
    /// `a.b` holds `a.b` and `a.b.c`.
    pub fn holds(&self, other: &Self) -> bool {
        self.variable == other.variable
            && other.path.strip_prefix(&self.path).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.holds(other) || other.holds(self)
    }
}

impl Graph {
    pub fn exit(&self) -> usize {
        self.steps.len() - 1
    }

    /// For each step, whether any path from the entry leads to it.
    pub fn reached(&self) -> Vec<bool> {
        let mut reached = vec![false; self.steps.len()];
        let mut open = vec![ENTRY];
        while let Some(step) = open.pop() {
            if !std::mem::replace(&mut reached[step], true) {
                open.extend(
                    self.steps[step].next.iter().filter(|(_, edge)| *edge != Edge::NeverTaken).map(|(to, _)| *to),
                );
            }
        }
        reached
    }
}
