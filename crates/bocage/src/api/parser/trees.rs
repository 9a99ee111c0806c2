//! The iterator over a forest's trees.

use std::{fmt, iter::FusedIterator, sync::Arc};

use super::{Forest, compact::CompactTrees};
use crate::{
    base::{limits::Budget, options::RankingMethod},
    forest::{Packed, Purpose},
    rank::{ByRule, ByScore, GraphOutlook, InTurn, TopDown},
    store::record::Record,
    tree::{Tree, TreeBuilder},
};

/// The iterator of [`Forest::trees`].
pub struct Trees<'f, 'a> {
    forest: &'f Forest<'a>,
    source: Source<'f>,
    started: bool,
}

enum Source<'f> {
    /// The tree that the parse left in the arena. Any others are listed only if they are asked for.
    Stored(Record),
    InTurn(TreeBuilder<'f, InTurn<'f>>),
    ByRule(TreeBuilder<'f, ByRule<'f>>),
    ByScore(TreeBuilder<'f, ByScore<'f>>),
    Ordered(Box<TopDown<'f, GraphOutlook<'f>>>),
    Compact(Box<CompactTrees<'f>>),
    Exhausted,
}

impl<'f, 'a> Trees<'f, 'a> {
    pub(super) fn new(forest: &'f Forest<'a>) -> Self {
        if let Some(compact) = &forest.compact {
            let source = Source::Compact(Box::new(compact.trees(&forest.parsed.compiled)));
            return Self { forest, source, started: false };
        }
        let compiled = forest.compiled();
        let method =
            if forest.is_ambiguous() { forest.ranking_method } else { RankingMethod::None };
        let source = match (method, forest.parsed.stored().tree) {
            (RankingMethod::Rule, _) => {
                let graph = forest.graph_for(Purpose::Ranking);
                Source::ByRule(TreeBuilder::new(graph, compiled, ByRule::new(graph, compiled)))
            }
            (RankingMethod::Sum | RankingMethod::Probability, _) => {
                let graph = forest.graph_for(Purpose::Ranking);
                Source::ByScore(TreeBuilder::new(graph, compiled, ByScore::new(graph, compiled)))
            }
            (RankingMethod::Ordered, _) => {
                let outlook = GraphOutlook::new(forest.graph_for(Purpose::Ranking), compiled);
                Source::Ordered(Box::new(TopDown::new(outlook, compiled)))
            }
            (_, Some(root)) => Source::Stored(root),
            (_, None) => Source::InTurn(in_turn(forest)),
        };
        Self { forest, source, started: false }
    }
}

fn in_turn<'f>(forest: &'f Forest) -> TreeBuilder<'f, InTurn<'f>> {
    let (graph, compiled) = (forest.graph_for(Purpose::Listing), forest.compiled());
    TreeBuilder::new(graph, compiled, InTurn::new(graph, &compiled.dots))
}

impl<'a> Iterator for Trees<'_, 'a> {
    type Item = Tree<'a>;

    fn next(&mut self) -> Option<Tree<'a>> {
        let started = std::mem::replace(&mut self.started, true);
        let parsed = || Arc::clone(&self.forest.parsed);
        let records = match &mut self.source {
            Source::Stored(root) if !started => return Some(Tree::stored(parsed(), *root)),
            Source::Stored(_) if self.forest.is_ambiguous() => {
                // The first in turn is the stored tree over again.
                let mut builder = in_turn(self.forest);
                let second = builder.build_in_turn().and_then(|_| builder.build_in_turn());
                self.source = Source::InTurn(builder);
                second
            }
            Source::Stored(_) | Source::Exhausted => None,
            Source::Compact(trees) => trees.next(started),
            Source::Ordered(walk) => (!started || walk.advance())
                .then(|| walk.build(&mut Budget::unlimited()).expect("out of memory")),
            Source::InTurn(builder) => builder.build_in_turn(),
            Source::ByRule(builder) if started => builder.build_next(),
            Source::ByScore(builder) if started => builder.build_next(),
            Source::ByRule(builder) => Some(builder.build()),
            Source::ByScore(builder) => Some(builder.build()),
        };
        if records.is_none() {
            self.source = Source::Exhausted;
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
