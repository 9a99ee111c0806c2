//! The iterator over a forest's trees.

use std::{fmt, iter::FusedIterator, sync::Arc};

use super::Forest;
use crate::{
    forest::Packed,
    options::RankingMethod,
    rank::{ByRule, BySum, InTurn},
    record::Record,
    tree::{Tree, TreeBuilder},
};

/// The iterator of [`Forest::trees`].
pub struct Trees<'f, 'a> {
    forest: &'f Forest<'a>,
    source: Source<'f>,
    started: bool,
}

enum Source<'f> {
    /// The tree that the parse left in the arena, until it has been taken.
    Stored(Option<Record>),
    InTurn(TreeBuilder<'f, InTurn<'f>>),
    ByRule(TreeBuilder<'f, ByRule<'f>>),
    BySum(TreeBuilder<'f, BySum<'f>>),
}

impl<'f, 'a> Trees<'f, 'a> {
    pub(super) fn new(forest: &'f Forest<'a>) -> Self {
        let (stored, compiled) = (forest.parsed.stored(), forest.compiled());
        let graph = stored.graph;
        let source = match (forest.ranking_method, graph.is_ambiguous()) {
            _ if stored.tree.is_some() => Source::Stored(stored.tree),
            (RankingMethod::Rule, true) => {
                Source::ByRule(TreeBuilder::new(graph, compiled, ByRule::new(graph, compiled)))
            }
            (RankingMethod::Sum, true) => {
                Source::BySum(TreeBuilder::new(graph, compiled, BySum::new(graph, compiled)))
            }
            _ => Source::InTurn(TreeBuilder::new(
                graph,
                compiled,
                InTurn::new(graph, &compiled.dots),
            )),
        };
        Self { forest, source, started: false }
    }
}

impl<'a> Iterator for Trees<'_, 'a> {
    type Item = Tree<'a>;

    fn next(&mut self) -> Option<Tree<'a>> {
        let started = std::mem::replace(&mut self.started, true);
        let parsed = || Arc::clone(&self.forest.parsed);
        let records = match &mut self.source {
            Source::Stored(root) => return root.take().map(|root| Tree::stored(parsed(), root)),
            Source::InTurn(builder) => builder.build_in_turn(),
            Source::ByRule(builder) if started => builder.build_next(),
            Source::BySum(builder) if started => builder.build_next(),
            Source::ByRule(builder) => Some(builder.build()),
            Source::BySum(builder) => Some(builder.build()),
        };
        if records.is_none() {
            self.source = Source::Stored(None);
        }
        records.map(|records| Tree::built(parsed(), records))
    }
}

impl FusedIterator for Trees<'_, '_> {}

impl fmt::Debug for Trees<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}
