//! The graph algorithms that analysis and rewrites share. None of them recurses.

use fixedbitset::FixedBitSet;
use petgraph::{
    algo::kosaraju_scc,
    graph::{DiGraph, NodeIndex},
    visit::Dfs,
};

/// A directed graph on the numbers below some bound.
pub(crate) struct Graph(DiGraph<(), ()>);

impl Graph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut graph = DiGraph::with_capacity(nodes, 0);
        for _ in 0..nodes {
            graph.add_node(());
        }
        for (from, to) in edges {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
        Self(graph)
    }

    fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.0.neighbors(NodeIndex::new(node)).map(NodeIndex::index)
    }

    /// The strongly connected components, each after all those that it leads to.
    fn components(&self) -> impl Iterator<Item = Vec<usize>> {
        kosaraju_scc(&self.0).into_iter().map(|nodes| nodes.iter().map(|n| n.index()).collect())
    }

    /// The components that hold a cycle, in ascending order within and among them.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let is_cycle = |nodes: &Vec<usize>| {
            nodes.len() > 1 || self.successors(nodes[0]).any(|next| next == nodes[0])
        };
        let mut cycles: Vec<_> = self.components().filter(is_cycle).collect();
        cycles.iter_mut().for_each(|nodes| nodes.sort_unstable());
        cycles.sort_unstable();
        cycles
    }

    /// The roots and every node that they lead to.
    pub fn reach(&self, roots: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut walk = Dfs::empty(&self.0);
        walk.stack.extend(roots.into_iter().map(NodeIndex::new));
        let mut reached = FixedBitSet::with_capacity(self.0.node_count());
        while let Some(node) = walk.next(&self.0) {
            reached.insert(node.index());
        }
        reached
    }

    /// Adds to each node's set those of all the nodes that it leads to.
    pub fn gather(&self, sets: &mut [FixedBitSet]) {
        for component in self.components() {
            let mut union = FixedBitSet::new();
            for &node in &component {
                union.union_with(&sets[node]);
                self.successors(node).for_each(|next| union.union_with(&sets[next]));
            }
            component.iter().for_each(|&node| sets[node].clone_from(&union));
        }
    }
}

/// The least set of nodes that holds the head of every clause whose whole body it holds.
pub(crate) fn derivable<Body: IntoIterator<Item = usize>>(
    nodes: usize,
    clauses: impl IntoIterator<Item = (usize, Body)>,
) -> FixedBitSet {
    // The clauses that wait for a node are chained through one list, which saves a list a node.
    let mut latest: Vec<Option<usize>> = vec![None; nodes];
    let mut waits: Vec<(usize, Option<usize>)> = Vec::new();
    let mut pending = Vec::new();
    let mut ready = Vec::new();
    for (clause, (head, body)) in clauses.into_iter().enumerate() {
        let mut missing = 0;
        for node in body {
            let earlier = latest[node].replace(waits.len());
            waits.push((clause, earlier));
            missing += 1;
        }
        pending.push((head, missing));
        if missing == 0 {
            ready.push(head);
        }
    }
    let mut derived = FixedBitSet::with_capacity(nodes);
    while let Some(node) = ready.pop() {
        derived.insert(node);
        let mut next = latest[node].take();
        while let Some((clause, earlier)) = next.map(|wait| waits[wait]) {
            let (head, missing) = &mut pending[clause];
            *missing -= 1;
            if *missing == 0 {
                ready.push(*head);
            }
            next = earlier;
        }
    }
    derived
}
