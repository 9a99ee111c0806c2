//! The iterator over a forest's trees.

use std::{fmt, iter::FusedIterator, sync::Arc};

use self_cell::self_cell;

use super::{
    Forest, Spans,
    compact::{Form, unfold, unlimited},
    spliced::Spliced,
};
use crate::{
    base::options::RankingMethod,
    compile::Compiled,
    engines::span::{ChartBranches, ChartWays},
    forest::{Graph, GraphBranches, GraphBuf, Packed, Purpose, Wanted},
    prune::priority::BottomUp,
    rank::{ByRule, GraphOutlook, GraphWays, InTurn, Measure, Search, SetsOutlook, TopDown},
    store::record::Record,
    tree::{Tree, TreeBuilder, chosen_records},
};

/// The iterator of [`Forest::trees`].
pub struct Trees<'f, 'a> {
    forest: &'f Forest<'a>,
    source: Source<'f, 'a>,
    started: bool,
}

enum Source<'f, 'a> {
    /// The tree that the parse left in the arena. Any others are listed only if they are asked for.
    Stored(Record),
    InTurn(Box<TreeBuilder<'f, InTurn<'f>>>),
    Graph(Box<OfGraph<'f>>),
    Spans(Box<OfSpans<'f>>, &'f Spans),
    Spliced(Box<Spliced<'f, 'a>>),
    Exhausted,
}

enum OfGraph<'f> {
    ByRule(ByRule<'f, GraphBranches<'f>>),
    FoldedByRule(InRuleOrder<'f>),
    ByScore(Search<'f, GraphWays<'f>>),
    TopDown(TopDown<'f, GraphOutlook<'f>>),
}

enum OfSpans<'f> {
    ByRule(ByRule<'f, ChartBranches<'f>>),
    ByScore(Search<'f, ChartWays<'f>>),
    TopDown(TopDown<'f, SetsOutlook<'f>>),
    BottomUp(Box<BottomUp<'f>>),
}

impl<'f, 'a> Trees<'f, 'a> {
    pub(super) fn new(forest: &'f Forest<'a>) -> Self {
        if forest.enclaves.is_empty() {
            return Self::with_placeholders(forest);
        }
        Self { forest, source: Source::Spliced(Box::new(Spliced::new(forest))), started: false }
    }

    /// The trees as far as they lie outside enclaves. The placeholders are among their own records.
    pub(super) fn with_placeholders(forest: &'f Forest<'a>) -> Self {
        let (compiled, method) = (&forest.parsed.compiled, forest.ranking_method);
        let is_ranked = !matches!(method, RankingMethod::None | RankingMethod::HighRuleOnly);
        let source = match (forest.compact.as_ref().map(|it| &it.form), forest.parsed.stored().tree)
        {
            (Some(Form::Spans(spans)), _) => {
                Source::Spans(Box::new(OfSpans::new(spans, compiled)), spans)
            }
            (Some(Form::Folded { graph, best_only }), _) => {
                Source::Graph(Box::new(OfGraph::of_folded(graph.view(), *best_only, compiled)))
            }
            (None, _) if is_ranked && forest.parsed.has_choices() => {
                Source::Graph(Box::new(OfGraph::new(forest.graph_for(Purpose::Ranking), compiled)))
            }
            (None, Some(root)) if forest.enclaves.is_empty() => Source::Stored(root),
            (None, _) => Source::InTurn(in_turn(forest)),
        };
        Self { forest, source, started: false }
    }

    /// If its order goes by the first choice in which two trees differ: how far into the text the
    /// latest tree had come by then. Otherwise 0.
    pub(super) fn parts_at(&self) -> u32 {
        let token = match &self.source {
            Source::Graph(trees) => match &**trees {
                OfGraph::ByRule(order) => order.parts_after,
                OfGraph::TopDown(walk) => walk.parts_after,
                OfGraph::FoldedByRule(_) | OfGraph::ByScore(_) => None,
            },
            _ => None,
        };
        token.map_or(0, |token| self.forest.graph_for(Purpose::Ranking).tokens[token].end)
    }
}

fn in_turn<'f>(forest: &'f Forest) -> Box<TreeBuilder<'f, InTurn<'f>>> {
    let (graph, compiled) = (forest.graph_for(Purpose::Listing), forest.compiled());
    Box::new(TreeBuilder::new(graph, compiled, InTurn::new(graph, &compiled.dots)))
}

impl<'f> OfGraph<'f> {
    fn new(graph: Graph<'f>, compiled: &'f Compiled) -> Self {
        match compiled.scoring.method {
            RankingMethod::Rule => {
                Self::ByRule(ByRule::new(GraphBranches::new(graph), compiled, false))
            }
            RankingMethod::Ordered => {
                Self::TopDown(TopDown::new(GraphOutlook::new(graph, compiled), compiled))
            }
            _ => {
                let ways = GraphWays::new(graph, compiled, Measure::Best(compiled.ranking()), &[]);
                Self::ByScore(Search::new(ways, compiled))
            }
        }
    }

    fn of_folded(folded: Graph<'f>, best_only: bool, compiled: &'f Compiled) -> Self {
        match best_only || compiled.scoring.method == RankingMethod::Rule {
            true => Self::FoldedByRule(InRuleOrder { folded, best_only, given: 0, part: None }),
            false => Self::new(folded, compiled),
        }
    }

    /// The records of the first tree, or if it has `started` of the next.
    fn next(&mut self, started: bool, compiled: &Arc<Compiled>) -> Option<Vec<Record>> {
        match self {
            Self::ByRule(order) => next_by_rule(order, started, compiled),
            Self::FoldedByRule(order) => order.next(compiled),
            Self::ByScore(search) => {
                let graph = search.ways.graph;
                (!started || search.advance()).then(|| chosen_records(search, compiled, graph))
            }
            Self::TopDown(walk) => {
                (!started || walk.choices.advance()).then(|| unlimited(|it| walk.build(it)))
            }
        }
    }
}

fn next_by_rule(
    order: &mut ByRule<GraphBranches>,
    started: bool,
    compiled: &Compiled,
) -> Option<Vec<Record>> {
    let graph = order.forest.graph;
    (!started || order.advance()).then(|| chosen_records(order, compiled, graph))
}

impl<'f> OfSpans<'f> {
    fn new(spans: &'f Spans, compiled: &'f Compiled) -> Self {
        if let Some(walk) = spans.walk_by_priorities() {
            return Self::BottomUp(Box::new(walk));
        }
        let is_by_rule =
            matches!(compiled.scoring.method, RankingMethod::Rule | RankingMethod::HighRuleOnly);
        match spans.walk().filter(|_| !spans.needs_chart()) {
            Some(walk) => Self::TopDown(walk),
            None if is_by_rule => Self::ByRule(unlimited(|budget| spans.by_rule(budget))),
            None => Self::ByScore(Search::new(unlimited(|budget| spans.ways(budget)), compiled)),
        }
    }

    fn next(&mut self, started: bool, spans: &Spans, compiled: &Compiled) -> Option<Vec<Record>> {
        let tokens = Graph::of_tokens(&spans.lattice);
        match self {
            Self::ByRule(order) => {
                (!started || order.advance()).then(|| chosen_records(order, compiled, tokens))
            }
            Self::ByScore(search) => {
                (!started || search.advance()).then(|| chosen_records(search, compiled, tokens))
            }
            Self::TopDown(walk) => (!started || walk.choices.advance()).then(|| {
                let records = unlimited(|budget| walk.build(budget));
                spans.is_ambiguous.get_or_init(|| walk.choices.are_any());
                records
            }),
            Self::BottomUp(walk) => (!started || walk.choices.advance()).then(|| {
                let records = unlimited(|budget| walk.build(budget));
                spans.is_ambiguous.get_or_init(|| walk.choices.are_any());
                records
            }),
        }
    }
}

type GraphByRule<'a> = ByRule<'a, GraphBranches<'a>>;

self_cell!(
    /// A graph that has the first trees of a forest, and the place that has been reached in them.
    struct Unfolded {
        owner: (GraphBuf, Arc<Compiled>),
        #[not_covariant]
        dependent: GraphByRule,
    }
);

/// Unfolds a forest for one tree, and again for four times as many whenever those run out.
struct InRuleOrder<'f> {
    folded: Graph<'f>,
    best_only: bool,
    given: usize,
    /// With the number of trees that it is good for.
    part: Option<(Unfolded, usize)>,
}

impl InRuleOrder<'_> {
    fn next(&mut self, compiled: &Arc<Compiled>) -> Option<Vec<Record>> {
        let given = self.given;
        self.given += 1;
        if let Some((part, _)) = self.part.as_mut().filter(|(_, enough)| given < *enough) {
            return part.with_dependent_mut(|_, order| next_by_rule(order, true, compiled));
        }
        let enough = (4 * given).max(1);
        let wanted = Wanted { first: Some(enough), best_only: self.best_only };
        let graph = unlimited(|budget| unfold(self.folded, compiled, wanted, budget));
        let part = Unfolded::new((graph, Arc::clone(compiled)), |(graph, compiled)| {
            ByRule::new(GraphBranches::new(graph.view()), compiled, false)
        });
        self.part.insert((part, enough)).0.with_dependent_mut(|_, order| {
            (0..=given).try_fold(Vec::new(), |_, index| next_by_rule(order, index > 0, compiled))
        })
    }
}

impl<'a> Iterator for Trees<'_, 'a> {
    type Item = Tree<'a>;

    fn next(&mut self) -> Option<Tree<'a>> {
        let started = std::mem::replace(&mut self.started, true);
        let parsed = &self.forest.parsed;
        let records = match &mut self.source {
            Source::Stored(root) if !started => {
                return Some(Tree::stored(Arc::clone(parsed), *root));
            }
            Source::Spliced(trees) => return trees.next(),
            Source::Stored(_) if self.forest.is_ambiguous() => {
                // The first in turn is the stored tree over again.
                let mut builder = in_turn(self.forest);
                let second = builder.build_in_turn().and_then(|_| builder.build_in_turn());
                self.source = Source::InTurn(builder);
                second
            }
            Source::Stored(_) | Source::Exhausted => None,
            Source::InTurn(builder) => builder.build_in_turn(),
            Source::Graph(trees) => trees.next(started, &parsed.compiled),
            Source::Spans(trees, spans) => trees.next(started, spans, &parsed.compiled),
        };
        if records.is_none() {
            self.source = Source::Exhausted;
        }
        records.map(|records| Tree::built(Arc::clone(parsed), records))
    }
}

impl FusedIterator for Trees<'_, '_> {}

impl fmt::Debug for Trees<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}
