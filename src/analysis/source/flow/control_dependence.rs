//! Control dependence: the steps that decide whether another runs.

use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};

use super::graph::{Edge, Graph};

/// For each step, the branches that decide whether it runs. A branch decides the steps between itself and the place
/// where its paths meet again.
pub fn of(graph: &Graph) -> Vec<Vec<usize>> {
    let edges = || {
        let steps = graph.steps.iter().enumerate();
        let all = steps.flat_map(|(from, step)| step.next.iter().map(move |(to, edge)| (from, *to, *edge)));
        all.filter(|(_, _, edge)| *edge != Edge::Unwinding).map(|(from, to, _)| (from, to))
    };
    let mut backwards = DiGraph::<(), ()>::new();
    graph.steps.iter().for_each(|_| _ = backwards.add_node(()));
    backwards.extend_with_edges(edges().map(|(from, to)| (NodeIndex::new(to), NodeIndex::new(from))));
    let tree = dominators::simple_fast(&backwards, NodeIndex::new(graph.exit()));
    let meeting = |step: &usize| tree.immediate_dominator(NodeIndex::new(*step)).map(NodeIndex::index);
    let mut deciders = vec![Vec::new(); graph.steps.len()];
    for (fork, to) in edges() {
        let end = meeting(&fork);
        for step in std::iter::successors(Some(to), meeting).take_while(|step| Some(*step) != end) {
            if deciders[step].last() != Some(&fork) {
                deciders[step].push(fork);
            }
        }
    }
    deciders
}
