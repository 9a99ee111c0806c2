//! The crossings of a folded graph, which stand for its cycles.
//!
//! The words are those of [`Knots`](crate::compile::Knots). Over each span, a member of a knot gets
//! one vertex for its exits. Where a parent uses the member, it has another vertex, with a
//! *crossing* branch to each of the knot's vertices of exits there. Such a branch has the first dot
//! of one of the member's rules, which no other branch can have.

use hashbrown::HashSet;

use super::Graph;
use crate::{
    base::ids::{CfgSymbol, VertexId},
    compile::{Compiled, Crossing},
    store::links::Branch,
};

impl Graph<'_> {
    /// What a branch stands for, and its vertex of exits, if it is a crossing.
    #[inline]
    pub fn crossing(&self, branch: &Branch, compiled: &Compiled) -> Option<(Crossing, VertexId)> {
        if compiled.dots[branch.dot].passed != 0 {
            return None;
        }
        let exits = branch.right.as_node()?;
        let (from, to) = (compiled.lhs(branch.dot), self.symbol(exits, compiled)?);
        Some((compiled.knots().crossing(from, to), exits))
    }

    /// Every crossing, as often as it occurs.
    pub fn crossings(&self, compiled: &Compiled) -> impl Iterator<Item = Crossing> {
        let found = self.branches.iter().filter_map(|branch| self.crossing(branch, compiled));
        found.map(|(crossing, _)| crossing)
    }

    /// Whether some tree has a rule or a terminal that is marked `dynamic`.
    pub fn is_dynamic(&self, compiled: &Compiled) -> bool {
        let mut knots = HashSet::new();
        self.branches.iter().any(|branch| match self.crossing(branch, compiled) {
            Some((Crossing { knot, .. }, _)) => {
                let mut steps = compiled.knots().list[knot].steps.iter();
                knots.insert(knot) && steps.any(|step| compiled.rule(step.dot).is_dynamic())
            }
            None => {
                let terminal = branch.right.as_token().map(|token| self.tokens[token].terminal);
                compiled.rule(branch.dot).is_dynamic()
                    || terminal.is_some_and(|terminal| compiled.symbol(terminal).is_dynamic())
            }
        })
    }

    /// The symbol of a vertex, unless it is a prefix.
    pub fn symbol(&self, vertex: VertexId, compiled: &Compiled) -> Option<CfgSymbol> {
        let dot = self.of(vertex)[0].dot;
        (compiled.dots[dot].complete || compiled.dots[dot].passed == 0).then(|| compiled.lhs(dot))
    }
}
