//! The order of `sum`: by the sum of the ranks of a tree's rules, highest first.

use std::convert::Infallible;

use bocage_grammar::{Rule, RuleId};

use super::{
    Order, Picker,
    kbest::{KBest, Scorer},
};
use crate::{
    compile::{Compiled, fold_nulls},
    forest::Graph,
    ids::VertexId,
    links::Child,
};

struct Sums<'a> {
    graph: Graph<'a>,
    compiled: &'a Compiled,
    /// For each nullable symbol, the sum over its best derivation of nothing.
    nulls: Vec<i64>,
}

impl Scorer for Sums<'_> {
    type Score = i64;
    type Error = Infallible;

    fn edges(&mut self, node: u32) -> Result<u32, Infallible> {
        Ok(self.graph.range(VertexId::new(node as usize)).len() as u32)
    }

    fn tails(&self, node: u32, edge: u32, tails: &mut Vec<u32>) {
        tails.extend(
            self.graph.of(VertexId::new(node as usize))[edge as usize]
                .below()
                .map(|below| below.index() as u32),
        );
    }

    fn compare(a: &i64, b: &i64) -> std::cmp::Ordering {
        a.cmp(b)
    }

    fn score(&mut self, node: u32, edge: u32, parts: &[&i64]) -> Result<i64, Infallible> {
        let (branch, dots) =
            (&self.graph.of(VertexId::new(node as usize))[edge as usize], &self.compiled.dots);
        let own = if dots[branch.dot].complete { self.compiled.rule(branch.dot).rank() } else { 0 };
        let nulls = branch.nulled(dots).map(|symbol| self.nulls[symbol.index()]);
        Ok(nulls.chain(parts.iter().map(|&&part| part)).fold(own.into(), i64::saturating_add))
    }
}

pub(crate) struct BySum<'a> {
    search: KBest<Sums<'a>>,
    rank: usize,
}

impl<'a> BySum<'a> {
    /// The graph must not be empty.
    pub fn new(graph: Graph<'a>, compiled: &'a Compiled) -> Self {
        let sum = |rule: &Rule, parts: &[i64]| {
            parts.iter().copied().fold(rule.rank().into(), i64::saturating_add)
        };
        let sums = Sums { graph, compiled, nulls: fold_nulls(&compiled.grammar, sum) };
        let mut order = Self { search: KBest::new(sums, graph.vertices.len()), rank: 0 };
        order.exists();
        order
    }

    fn exists(&mut self) -> bool {
        let Ok(found) = self.search.get(self.search.scorer.graph.top().index() as u32, self.rank);
        found.is_some()
    }
}

impl Picker for BySum<'_> {
    /// The rank of the child's derivation.
    type Hint = usize;

    fn root_hint(&mut self) -> usize {
        self.rank
    }

    fn pick(
        &mut self,
        mut vertex: VertexId,
        mut rank: usize,
        mut emit: impl FnMut(Child, usize),
    ) -> RuleId {
        let Sums { graph, compiled, .. } = self.search.scorer;
        loop {
            let derivation = self.search.found(vertex.index() as u32, rank);
            let branch = graph.of(vertex)[derivation.edge as usize];
            emit(branch.right, derivation.rank(usize::from(branch.left.is_some())));
            let Some(left) = branch.left else {
                return compiled.dots[branch.dot].rule;
            };
            (vertex, rank) = (left, derivation.rank(0));
        }
    }
}

impl Order for BySum<'_> {
    fn advance(&mut self) -> bool {
        self.rank += 1;
        self.exists()
    }
}
