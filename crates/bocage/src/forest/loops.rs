//! Weighs the derivations that go round a cycle, in a graph that has been unfolded and filtered.
//!
//! Cutting the loops out of a derivation leaves a tree: from the top down, go on from each member of
//! a knot where it is met for the last time. So a tree stands for its own weight times, for each
//! member in it, the sum over that member's loops which avoid the members above it.

use hashbrown::HashMap;

use super::{Graph, GraphBuf, extract::LinkSource};
use crate::{
    base::{
        flat::Interner,
        ids::{LinkId, VertexId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Compiled, KnotId, Member, Totals},
    store::links::{Branch, Child, Links},
};

id_types! {
    /// A set of members that lie above a vertex and have its span.
    struct AboveId;
}

/// Copies each vertex once for each set of members above it.
struct Splitter<'a> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    totals: &'a Totals,
    links: Links,
    sets: Interner<AboveId, Member>,
    nobody: AboveId,
    copies: HashMap<(VertexId, AboveId), LinkId>,
    pending: HashMap<LinkId, (VertexId, AboveId)>,
    sums: HashMap<(KnotId, Member, AboveId), f64>,
    /// The copies that are members, with the logs of their loops.
    loops: Vec<(LinkId, f64)>,
}

impl Graph<'_> {
    /// The same trees, with the log of the sum over the loops of each vertex.
    pub fn with_loops(
        self,
        compiled: &Compiled,
        totals: &Totals,
        budget: &mut Budget,
    ) -> Result<(GraphBuf, Vec<f64>), Limit> {
        let mut sets = Interner::default();
        let (nobody, _) = sets.intern(&[]);
        let (links, copies, pending, sums, loops) = Default::default();
        let graph = self;
        let mut splitter =
            Splitter { graph, compiled, totals, links, sets, nobody, copies, pending, sums, loops };
        let root = splitter.copy(self.top(), nobody, budget)?;
        let mut split = GraphBuf::over(self, budget)?;
        split.load(&mut splitter, root, budget)?;
        let mut logs = budget.filled(0.0, split.view().vertices.len())?;
        for (node, log) in splitter.loops {
            if let Some(vertex) = splitter.links[node].note.vertex() {
                logs[vertex.index()] = log;
            }
        }
        Ok((split, logs))
    }
}

impl Splitter<'_> {
    fn copy(
        &mut self,
        vertex: VertexId,
        above: AboveId,
        budget: &mut Budget,
    ) -> Result<LinkId, Limit> {
        if let Some(&copy) = self.copies.get(&(vertex, above)) {
            return Ok(copy);
        }
        let copy = self.links.empty_node(budget)?;
        self.copies.insert((vertex, above), copy);
        self.pending.insert(copy, (vertex, above));
        Ok(copy)
    }

    fn place(&self, vertex: VertexId) -> Option<(KnotId, Member)> {
        self.compiled.knots().place(self.graph.symbol(vertex, self.compiled)?)
    }

    /// Notes the loops of a member's copy, and returns the members that lie above its children.
    fn meet(
        &mut self,
        copy: LinkId,
        (id, member): (KnotId, Member),
        above: AboveId,
        budget: &mut Budget,
    ) -> Result<AboveId, Limit> {
        let knot = &self.compiled.knots().list[id];
        if self.compiled.symbol(knot.symbols[member]).is_helper() {
            return Ok(above);
        }
        let mut members = self.sets[above].to_vec();
        let key = (id, member, above);
        if !self.sums.contains_key(&key) {
            let mut banned = knot.no_members();
            banned.extend(members.iter().map(|member| member.index()));
            self.sums.insert(key, self.totals.knot(id).loops(knot, member, &banned, budget)?.ln());
        }
        self.loops.push((copy, self.sums[&key]));
        members.insert(members.partition_point(|&other| other < member), member);
        Ok(self.sets.intern(&members).0)
    }
}

impl LinkSource for Splitter<'_> {
    fn links(&mut self) -> &mut Links {
        &mut self.links
    }

    fn enter(&mut self, node: LinkId, budget: &mut Budget) -> Result<(), Limit> {
        let Some((vertex, mut above)) = self.pending.remove(&node) else { return Ok(()) };
        if let Some(place) = self.place(vertex) {
            above = self.meet(node, place, above, budget)?;
        }
        for &Branch { dot, left, right } in self.graph.of(vertex) {
            let lhs = self.compiled.lhs(dot);
            let knot = self.compiled.knots().place(lhs).map(|place| place.0);
            let over_left = if right == Child::NULL { above } else { self.nobody };
            let new_left = left.map(|left| self.copy(left, over_left, budget)).transpose()?;
            let new_right = match right.as_node() {
                Some(child) => {
                    let is_step = left.is_none() && self.place(child).map(|place| place.0) == knot;
                    Some(self.copy(child, if is_step { above } else { self.nobody }, budget)?)
                }
                None => None,
            };
            if let Some(right) = right.try_map(|_| new_right) {
                self.links.add(node, Branch { dot, left: new_left, right }, budget)?;
            }
        }
        Ok(())
    }
}
