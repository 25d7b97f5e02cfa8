//! Which writes reach a read.

use super::graph::{Access, ENTRY, Edge, Graph, Role};

pub struct Reaching<'g> {
    graph: &'g Graph,
    /// For each step, those that can come just before it.
    before: Vec<Vec<(usize, Edge)>>,
}

#[derive(Default)]
pub struct Sources<'g> {
    /// Each with its step.
    pub writes: Vec<(usize, &'g Access)>,
    /// Calls that were given the value on the way, and are taken to have left it as it was.
    pub assumed_unchanged: Vec<(usize, &'g Access)>,
    /// On some path, nothing in the function writes the value before it is read.
    pub is_open: bool,
}

impl<'g> Reaching<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let mut before = vec![Vec::new(); graph.steps.len()];
        let reached = graph.reached();
        for (index, step) in graph.steps.iter().enumerate().filter(|(index, _)| reached[*index]) {
            for (to, edge) in step.next.iter().filter(|(_, edge)| *edge != Edge::NeverTaken) {
                before[*to].push((index, *edge));
            }
        }
        Self { graph, before }
    }

    /// Finds where the value comes from that the access at `position` in `step` reads.
    pub fn sources(&self, step: usize, position: usize) -> Sources<'g> {
        let steps = &self.graph.steps;
        let read = &steps[step].accesses[position];
        let mut sources = Sources::default();
        let bears_on_it = |write: &Access| match read.role {
            _ if write.role.reads() => false,
            Role::Base => {
                write.place.holds(&read.place) && write.place != read.place && write.role != Role::PassedForResult
            }
            _ => write.place.overlaps(&read.place),
        };
        // Each step is passed at most twice: as it ends, and as it is cut short.
        let mut passed = vec![[false; 2]; steps.len()];
        let mut open = vec![(step, position, false)];
        'paths: while let Some((step, end, is_cut_short)) = open.pop() {
            let accesses = steps[step].accesses[..end].iter().rev();
            for write in accesses.filter(|write| (write.is_before_a_raise || !is_cut_short) && bears_on_it(write)) {
                if write.role == Role::PassedForResult { &mut sources.assumed_unchanged } else { &mut sources.writes }
                    .push((step, write));
                if write.role == Role::Write && write.place.holds(&read.place) && !is_cut_short {
                    continue 'paths;
                }
            }
            sources.is_open |= step == ENTRY;
            for (from, edge) in &self.before[step] {
                let is_cut_short = matches!(edge, Edge::Exception | Edge::Unwinding | Edge::Failure);
                if !std::mem::replace(&mut passed[*from][usize::from(is_cut_short)], true) {
                    open.push((*from, steps[*from].accesses.len(), is_cut_short));
                }
            }
        }
        sources
    }
}
