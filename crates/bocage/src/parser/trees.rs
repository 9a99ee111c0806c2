//! The iterator over a forest's trees.

use std::{fmt, iter::FusedIterator, sync::Arc};

use super::Forest;
use crate::{
    RankingMethod, Tree,
    forest::Packed,
    rank::{ByRule, BySum, InTurn, Order},
    record::Record,
    tree::TreeBuilder,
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
        fn next<O: Order>(
            builder: &mut TreeBuilder<O>,
            started: bool,
        ) -> Option<(Record, Option<Vec<Record>>)> {
            let (root, records) =
                (!started || builder.picker.advance()).then(|| builder.build())?;
            Some((root, Some(records)))
        }
        let started = std::mem::replace(&mut self.started, true);
        let tree = match &mut self.source {
            Source::Stored(root) => root.take().map(|root| (root, None)),
            Source::InTurn(builder) => next(builder, started),
            Source::ByRule(builder) => next(builder, started),
            Source::BySum(builder) => next(builder, started),
        };
        if tree.is_none() {
            self.source = Source::Stored(None);
        }
        tree.map(|(root, records)| Tree::new(Arc::clone(&self.forest.parsed), root, records))
    }
}

impl FusedIterator for Trees<'_, '_> {}

impl fmt::Debug for Trees<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}
