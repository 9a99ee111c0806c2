//! The orders of `sum` and `probability` in a graph with no crossings: the highest score first.

use bocage_grammar::RuleId;

use super::{Chooser, GraphWays, Measure, Order, Picker, Search, Way};
use crate::{base::ids::VertexId, compile::Compiled, forest::Graph, store::links::Child};

pub(crate) struct ByScore<'a>(Search<'a, GraphWays<'a>>);

impl<'a> ByScore<'a> {
    /// The graph must not be empty.
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled) -> Self {
        let ranking = compiled.ranking();
        let ways = GraphWays::new(graph, compiled, Measure::Best(ranking), &[]);
        Self(Search::new(ways, None, ranking))
    }
}

impl Picker for ByScore<'_> {
    /// The rank of the child's derivation.
    type Hint = u32;

    fn root_hint(&mut self) -> u32 {
        self.0.root().1
    }

    fn pick(&mut self, vertex: VertexId, rank: u32, mut emit: impl FnMut(Child, u32)) -> RuleId {
        let (Way::Parts(Some(rule), parts), ranks) = self.0.way(Child::node(vertex), rank) else {
            unreachable!("a symbol is derived by a rule");
        };
        let mut unfilled = self.0.ways.compiled.grammar[rule].slots().len() as u32;
        self.0.children(parts, ranks, |slot, child, rank| {
            (slot + 1..unfilled).for_each(|_| emit(Child::NULL, 0));
            emit(child, rank);
            unfilled = slot;
        });
        rule
    }
}

impl Order for ByScore<'_> {
    fn advance(&mut self) -> bool {
        self.0.advance()
    }
}
