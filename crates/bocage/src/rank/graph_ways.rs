//! A graph as [`Ways`]. It may have crossings.

use std::borrow::Cow;

use super::{Measure, Part, Way, Ways};
use crate::{
    base::ids::VertexId,
    compile::Compiled,
    forest::Graph,
    store::links::{Branch, Child, ChildKind},
};

pub(crate) struct GraphWays<'a> {
    pub graph: Graph<'a>,
    pub compiled: &'a Compiled,
    pub measure: Measure<'a>,
    /// The score of each vertex.
    pub scores: Cow<'a, [f64]>,
    /// What each vertex adds to the scores of its ways, or nothing if the list is empty.
    pub extras: &'a [f64],
}

impl<'a> GraphWays<'a> {
    /// Scores the vertices in one pass.
    pub fn new(
        graph: Graph<'a>,
        compiled: &'a Compiled,
        measure: Measure<'a>,
        extras: &'a [f64],
    ) -> Self {
        let scores = Cow::Owned(Vec::with_capacity(graph.vertices.len()));
        let mut ways = Self { graph, compiled, measure, scores, extras };
        for vertex in graph.ids() {
            let scores = graph.of(vertex).iter().map(|branch| ways.branch_score(vertex, branch));
            let score = scores.fold(f64::NEG_INFINITY, |a, b| measure.either(a, b));
            ways.scores.to_mut().push(score);
        }
        ways
    }

    /// The score of a child that is not nulled, and otherwise 0.
    #[inline]
    pub fn score(&self, child: Child) -> f64 {
        match child.kind() {
            ChildKind::Node(vertex) => self.scores[vertex.index()],
            ChildKind::Token(token) => {
                let terminal = self.graph.tokens[token].terminal;
                self.measure.scores().leaf(self.compiled.cfg.user[terminal])
            }
            ChildKind::Null => 0.0,
        }
    }

    #[inline]
    fn branch_score(&self, vertex: VertexId, branch: &Branch) -> f64 {
        let (dots, scores) = (&self.compiled.dots, self.measure.scores());
        let mut score = self.score(branch.right);
        if let Some((crossing, _)) = self.graph.crossing(branch, self.compiled) {
            return score + self.measure.across(self.compiled, crossing);
        }
        if let Some(left) = branch.left {
            score += self.scores[left.index()];
        }
        if dots[branch.dot].complete {
            score += scores.rule(dots[branch.dot].rule);
        }
        for symbol in branch.nulled(dots) {
            score += scores.leaf(symbol);
        }
        score + self.extras.get(vertex.index()).unwrap_or(&0.0)
    }

    #[inline]
    fn way(&self, branch: &Branch) -> Way<Child> {
        if let Some((crossing, _)) = self.graph.crossing(branch, self.compiled) {
            return Way::Across(crossing, branch.right);
        }
        let dot = &self.compiled.dots[branch.dot];
        let left = branch.left.map(|left| Part::Prefix(Child::node(left)));
        let right =
            (branch.right != Child::NULL).then(|| Part::Child(dot.passed - 1, branch.right));
        Way::Parts(dot.complete.then_some(dot.rule), [left, right])
    }
}

impl Ways for GraphWays<'_> {
    type Node = Child;

    const IS_STORED: bool = true;

    fn root(&self) -> Child {
        self.graph.root()
    }

    #[inline]
    fn each(&self, node: Child, mut visit: impl FnMut(f64, Way<Child>)) {
        match node.kind() {
            ChildKind::Node(vertex) => match self.graph.of(vertex) {
                [only] => visit(self.score(node), self.way(only)),
                several => {
                    several.iter().for_each(|it| visit(self.branch_score(vertex, it), self.way(it)))
                }
            },
            ChildKind::Token(token) => visit(self.score(node), Way::Token(token)),
            ChildKind::Null => {}
        }
    }
}
