//! Branches, loops, jumps and exceptions.

use std::ops::Range;

use super::super::graph::{Edge, Kind, Step};
use super::{Builder, MAX_STEPS};

pub type Frontier = Vec<(usize, Edge)>;

#[derive(Clone, PartialEq)]
pub enum Jump {
    Return,
    Raise,
    /// An exception that no statement raises explicitly, and that no handler in this function catches.
    Unwind,
    Break(Option<String>),
    Continue(Option<String>),
    Goto(String),
    /// Out of Java's switch expression.
    Yield,
}

#[derive(PartialEq)]
enum FrameKind {
    Loop,
    Switch,
    Label(String),
    SwitchExpression,
    Try,
    Finally,
}

pub struct Frame {
    around: FrameKind,
    jumps: Vec<(Jump, Frontier)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Matches {
    Sometimes,
    Always,
    /// `default`, which is tried last wherever it stands.
    ByDefault,
}

/// Arms that are tried in turn: of an `if`, a `switch` or a `try`.
#[derive(Default)]
pub struct Choice {
    unmatched: Frontier,
    falling: Frontier,
    done: Frontier,
    default: Option<usize>,
}

impl Builder<'_> {
    fn within(&mut self, around: FrameKind, read: impl FnOnce(&mut Self)) -> Vec<(Jump, Frontier)> {
        self.body.frames.push(Frame { around, jumps: Vec::new() });
        read(self);
        self.body.frames.pop().map(|frame| frame.jumps).unwrap_or_default()
    }

    fn is_within(&self, around: &FrameKind) -> bool {
        self.body.frames.iter().any(|frame| frame.around == *around)
    }

    pub(super) fn may_go_back(&self) -> bool {
        self.is_nested() || self.is_within(&FrameKind::Loop) || !self.body.labels.is_empty()
    }

    fn target_of(&self, jump: &Jump) -> Option<usize> {
        let frames = &self.body.frames;
        let innermost = |kinds: &[FrameKind]| frames.iter().rposition(|frame| kinds.contains(&frame.around));
        match jump {
            Jump::Raise => innermost(&[FrameKind::Try]),
            Jump::Yield => innermost(&[FrameKind::SwitchExpression]),
            Jump::Break(None) => innermost(&[FrameKind::Loop, FrameKind::Switch]),
            Jump::Break(Some(label)) => innermost(&[FrameKind::Label(label.clone())]),
            Jump::Continue(None) => innermost(&[FrameKind::Loop]),
            Jump::Continue(Some(label)) => (innermost(&[FrameKind::Label(label.clone())])?..frames.len())
                .find(|index| frames[*index].around == FrameKind::Loop),
            Jump::Return | Jump::Unwind | Jump::Goto(_) => None,
        }
    }

    pub(super) fn route(&mut self, from: Frontier, jump: Jump) {
        let target = self.target_of(&jump);
        let frames = &mut self.body.frames;
        let finally = (target.unwrap_or(0)..frames.len()).rfind(|index| frames[*index].around == FrameKind::Finally);
        match (finally.or(target), jump) {
            (Some(index), jump) => match frames[index].jumps.iter_mut().find(|(known, _)| *known == jump) {
                Some((_, waiting)) => waiting.extend(from),
                None => frames[index].jumps.push((jump, from)),
            },
            (None, Jump::Goto(label)) => self.body.gotos.push((label, from)),
            (None, Jump::Unwind) => self.body.unwound.extend(from),
            (None, _) => self.body.exits.extend(from),
        }
    }

    /// Any call may raise. That gets an ordinary edge only within a `try`, where this function would notice it.
    pub(super) fn raise_implicitly(&mut self, step: usize, edge: Edge) {
        if self.is_within(&FrameKind::Try) {
            self.route(vec![(step, edge)], Jump::Raise);
        } else {
            self.route(vec![(step, Edge::Unwinding)], Jump::Unwind);
        }
    }

    pub fn jump(&mut self, jump: Jump, bytes: Range<usize>, read: impl FnOnce(&mut Self)) {
        let kind = match jump {
            Jump::Return => Kind::Return,
            Jump::Raise | Jump::Unwind => Kind::Raise,
            Jump::Break(_) | Jump::Yield => Kind::Break,
            Jump::Continue(_) => Kind::Continue,
            Jump::Goto(_) => Kind::Goto,
        };
        let step = self.step(kind, bytes, read);
        self.body.frontier = vec![(step, Edge::NeverTaken)];
        self.route(vec![(step, Edge::Next)], jump);
    }

    /// Returns the steps that jumped out.
    fn land(&mut self, jumps: Vec<(Jump, Frontier)>) -> Vec<usize> {
        let edges: Frontier = jumps.into_iter().flat_map(|(_, from)| from).collect();
        self.body.frontier.extend(&edges);
        edges.into_iter().map(|(step, _)| step).collect()
    }

    pub fn labelled(&mut self, label: &str, read: impl FnOnce(&mut Self)) -> Vec<usize> {
        let jumps = self.within(FrameKind::Label(label.to_owned()), read);
        self.land(jumps)
    }

    pub fn goto_target(&mut self, label: &str, bytes: Range<usize>) {
        let step = self.step(Kind::Binding, bytes, |_| {});
        self.body.labels.insert(label.to_owned(), step);
    }

    pub fn breakable(&mut self, read: impl FnOnce(&mut Self)) {
        let jumps = self.within(FrameKind::Switch, read);
        self.land(jumps);
    }

    pub fn yielding(&mut self, read: impl FnOnce(&mut Self)) {
        let jumps = self.within(FrameKind::SwitchExpression, read);
        self.land(jumps).into_iter().for_each(|step| self.take_value_of(step));
    }

    /// The steps of a loop's body, with `continue` landed. Returns the breaks.
    fn turn(&mut self, body: impl FnOnce(&mut Self)) -> Vec<(Jump, Frontier)> {
        let (continues, breaks) =
            self.within(FrameKind::Loop, body).into_iter().partition(|(jump, _)| matches!(jump, Jump::Continue(_)));
        self.land(continues);
        breaks
    }

    /// `test` says whether it can fail. `otherwise` is Python's `else`. Returns the steps that broke out.
    pub fn repeat(
        &mut self,
        header: Range<usize>,
        test: impl FnOnce(&mut Self) -> bool,
        body: impl FnOnce(&mut Self),
        update: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) -> Vec<usize> {
        let head = self.graph.steps.len();
        let mut can_end = true;
        let step = self.step(Kind::Loop, header, |builder| can_end = test(builder));
        self.body.frontier = vec![(step, Edge::Yes)];
        let breaks = self.turn(body);
        update(self);
        let back =
            std::mem::replace(&mut self.body.frontier, vec![(step, if can_end { Edge::No } else { Edge::NeverTaken })]);
        self.connect(back, head);
        otherwise(self);
        self.land(breaks)
    }

    /// `do … while`.
    pub fn repeat_after(
        &mut self,
        body: impl FnOnce(&mut Self),
        footer: Range<usize>,
        test: impl FnOnce(&mut Self) -> bool,
    ) {
        let head = self.graph.steps.len();
        let mut can_end = true;
        let breaks = self.turn(body);
        let step = self.step(Kind::Loop, footer, |builder| can_end = test(builder));
        self.connect(vec![(step, Edge::Yes)], head);
        self.body.frontier = vec![(step, if can_end { Edge::No } else { Edge::NeverTaken })];
        self.land(breaks);
    }

    pub fn choice(&mut self) -> Choice {
        Choice { unmatched: std::mem::take(&mut self.body.frontier), ..Choice::default() }
    }

    /// Begins an arm. The caller then reads its body, and calls `end_arm`.
    pub fn arm(
        &mut self,
        choice: &mut Choice,
        (kind, matches): (Kind, Matches),
        header: Range<usize>,
        test: impl FnOnce(&mut Self),
    ) {
        if matches != Matches::ByDefault {
            self.body.frontier = std::mem::take(&mut choice.unmatched);
        }
        let step = self.step(kind, header, test);
        match matches {
            Matches::Sometimes => choice.unmatched.push((step, Edge::No)),
            Matches::Always if kind == Kind::Handler => {}
            Matches::Always => choice.unmatched.push((step, Edge::NeverTaken)),
            Matches::ByDefault => choice.default = Some(step),
        }
        self.body.frontier = vec![(step, if matches == Matches::Sometimes { Edge::Yes } else { Edge::Next })];
        self.body.frontier.append(&mut choice.falling);
    }

    /// A further condition of the arm that was just begun.
    pub fn guard(&mut self, choice: &mut Choice, bytes: Range<usize>, test: impl FnOnce(&mut Self)) {
        let step = self.step(Kind::Branch, bytes, test);
        choice.unmatched.push((step, Edge::No));
        self.body.frontier = vec![(step, Edge::Yes)];
    }

    pub fn end_arm(&mut self, choice: &mut Choice, falls_through: bool) {
        if falls_through { &mut choice.falling } else { &mut choice.done }.append(&mut self.body.frontier);
    }

    /// By Go's `fallthrough`, which is a jump like any other.
    pub fn leave_for_the_next_arm(&mut self, choice: &mut Choice) {
        choice.done.extend(self.body.frontier.iter().map(|(step, _)| (*step, Edge::NeverTaken)));
        self.end_arm(choice, true);
    }

    /// `otherwise` is what happens when no arm matches.
    pub fn end_choice(&mut self, mut choice: Choice, otherwise: impl FnOnce(&mut Self)) {
        match choice.default {
            Some(step) => self.connect(choice.unmatched, step),
            None => self.body.frontier = choice.unmatched,
        }
        otherwise(self);
        self.body.frontier.append(&mut choice.done);
        self.body.frontier.append(&mut choice.falling);
    }

    pub fn branch(
        &mut self,
        header: Range<usize>,
        test: impl FnOnce(&mut Self),
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let mut choice = self.choice();
        self.scope(|builder| {
            builder.arm(&mut choice, (Kind::Branch, Matches::Sometimes), header, test);
            then(builder);
        });
        self.end_arm(&mut choice, false);
        self.end_choice(choice, otherwise);
    }

    /// `handlers` adds an arm for each handler. `after` is Python's `else`, which the handlers don't cover.
    pub fn try_catch(
        &mut self,
        body: impl FnOnce(&mut Self),
        after: impl FnOnce(&mut Self),
        handlers: impl FnOnce(&mut Self, &mut Choice),
    ) {
        let first = self.graph.steps.len();
        let mut raised: Frontier = self.within(FrameKind::Try, body).into_iter().flat_map(|(_, from)| from).collect();
        // No step was seen to raise, but the `try` shows that one can, so assume that any of them may.
        if raised.is_empty() {
            raised.extend((first..self.graph.steps.len()).map(|step| (step, Edge::Exception)));
        }
        let is_asked_for = raised.iter().any(|(step, edge)| match edge {
            Edge::Exception => false,
            Edge::Next => self.graph.steps[*step].kind == Kind::Raise,
            _ => true,
        });
        after(self);
        let mut choice =
            Choice { unmatched: raised, done: std::mem::take(&mut self.body.frontier), ..Choice::default() };
        handlers(self, &mut choice);
        self.end_choice(choice, |builder| {
            let unhandled = std::mem::take(&mut builder.body.frontier);
            if is_asked_for {
                builder.route(unhandled, Jump::Raise);
            } else {
                unhandled.into_iter().for_each(|(step, edge)| builder.raise_implicitly(step, edge));
            }
        });
    }

    /// `finally` is read once for each way out of `body`, so that no path enters by one and leaves by another.
    pub fn with_finally(&mut self, body: impl FnOnce(&mut Self), finally: impl Fn(&mut Self)) {
        let jumps = self.within(FrameKind::Finally, body);
        let first = self.graph.steps.len();
        finally(self);
        let is_a_jump = |step: &Step| matches!(step.kind, Kind::Return | Kind::Break | Kind::Continue);
        self.body.swallows_in_a_finally |= self.graph.steps[first..].iter().any(is_a_jump);
        let after = std::mem::take(&mut self.body.frontier);
        for (jump, from) in jumps {
            self.body.frontier = from;
            if self.graph.steps.len() <= MAX_STEPS {
                finally(self);
            }
            let ends = std::mem::take(&mut self.body.frontier);
            self.route(ends, jump);
        }
        self.body.frontier = after;
    }
}
