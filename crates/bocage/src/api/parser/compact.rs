//! Forests that are stored more compactly than as a graph, and give their trees without one.

use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;
use self_cell::self_cell;

use super::{Forest, Run, spans::Spans};
use crate::{
    base::{
        limits::{Budget, Limit, LimitError},
        options::{Filter, RankingMethod},
    },
    compile::{BestPaths, Compiled, Crossing},
    engines::span::ChartWays,
    forest::{Graph, GraphBuf, Packed, TreeCount, Wanted},
    prune::{self, Failure},
    rank::{ByRule, GraphWays, Measure, Search, Way, Ways},
    store::{
        arena::{Home, Stored},
        islands::Islands,
        record::Record,
    },
    tree::{TreeBuilder, chosen_records},
};

pub(crate) struct Compact {
    pub(super) form: Form,
    /// What the parse had left. Each later piece of work may spend all of it.
    pub(super) budget: Budget,
    is_ambiguous: OnceLock<bool>,
    graph: OnceLock<GraphBuf>,
}

pub(super) enum Form {
    /// A graph with crossings.
    Folded(GraphBuf),
    /// The same, where `high_rule_only` has still to prune whatever is unfolded.
    Unpruned(GraphBuf),
    Spans(Spans),
}

impl Compact {
    pub fn is_ambiguous(&self, compiled: &Compiled) -> bool {
        *self.is_ambiguous.get_or_init(|| match &self.form {
            Form::Folded(graph) if graph.view().is_ambiguous() => true,
            Form::Folded(graph) => {
                let crossings: HashSet<Crossing> = graph.view().crossings(compiled).collect();
                crossings.into_iter().any(|crossing| has_several_paths(compiled, crossing))
            }
            Form::Unpruned(graph) => {
                let wanted = Wanted { first: Some(2), best_only: true };
                unlimited(|budget| unfold(graph.view(), compiled, wanted, budget))
                    .view()
                    .is_ambiguous()
            }
            Form::Spans(spans) => has_several_trees(&spans.ways(), compiled),
        })
    }

    /// The whole forest as a graph, which is made with `budget` if it is not there yet.
    fn expand(&self, forest: &Forest, budget: &mut Budget) -> Result<Graph<'_>, Limit> {
        if let Some(graph) = self.graph.get() {
            return Ok(graph.view());
        }
        let all = |best_only| Wanted { first: None, best_only };
        let graph = match &self.form {
            Form::Folded(graph) => unfold(graph.view(), forest.compiled(), all(false), budget),
            Form::Unpruned(graph) => unfold(graph.view(), forest.compiled(), all(true), budget),
            Form::Spans(spans) => spans.graph(forest.input(), budget),
        }?;
        Ok(self.graph.get_or_init(|| graph).view())
    }

    pub fn graph(&self, forest: &Forest) -> Graph<'_> {
        unlimited(|budget| self.expand(forest, budget))
    }

    pub fn count(&self, forest: &Forest) -> TreeCount {
        unlimited(|budget| self.count_within(forest, budget))
    }

    fn count_within(&self, forest: &Forest, budget: &mut Budget) -> Result<TreeCount, Limit> {
        Ok(TreeCount(match &self.form {
            _ if !self.is_ambiguous(forest.compiled()) => 1_u8.into(),
            Form::Spans(spans) => spans.count(budget)?,
            _ => self.expand(forest, budget)?.count(),
        }))
    }

    pub fn bytes(&self) -> usize {
        match &self.form {
            Form::Folded(graph) | Form::Unpruned(graph) => graph.bytes(),
            Form::Spans(spans) => spans.bytes(),
        }
    }

    pub fn trees<'f>(&'f self, compiled: &'f Arc<Compiled>) -> CompactTrees<'f> {
        let knots = Some(compiled.knots());
        let ranking = compiled.ranking();
        let in_rule_order = |graph: &'f GraphBuf, best_only| {
            Source::ByRule(InRuleOrder { folded: graph.view(), best_only, given: 0, part: None })
        };
        let source = match &self.form {
            Form::Unpruned(graph) => in_rule_order(graph, true),
            Form::Folded(graph) if compiled.scoring.method == RankingMethod::Rule => {
                in_rule_order(graph, false)
            }
            Form::Folded(graph) => {
                let ways = GraphWays::new(graph.view(), compiled, Measure::Best(ranking), &[]);
                Source::Folded(Search::new(ways, knots, ranking))
            }
            Form::Spans(spans) => Source::Spans(Search::new(spans.ways(), knots, ranking), spans),
        };
        CompactTrees { compiled, source }
    }
}

impl<'a> Run<'_, 'a> {
    pub(super) fn compact_forest(&mut self, form: Form, budget: Budget) -> Forest<'a> {
        let mut forest = self.forest(Home::Lent(Stored::default()), Islands::default());
        let (is_ambiguous, graph) = Default::default();
        forest.compact = Some(Box::new(Compact { form, budget, is_ambiguous, graph }));
        forest
    }

    /// The forest of a graph that has crossings, if the filters can leave those. If one must see every
    /// reading, the graph is unfolded for it.
    pub(super) fn keep_folded(
        &mut self,
        graph: &mut GraphBuf,
    ) -> Result<Option<Forest<'a>>, Limit> {
        let (engine, budget) = (self.engine, &mut self.budget);
        let (compiled, settings) = (&*engine.compiled, &engine.settings);
        if !compiled.cfg.has_cycles || graph.view().crossings(compiled).next().is_none() {
            return Ok(None);
        }
        // Steps take no tokens, so the tokens in use are the same before and after unfolding.
        if settings.runs(Filter::Tokens) {
            prune::tokens::prune(graph, &engine.terminals, settings.token_rules().0, budget)?;
        }
        let has_priorities = engine.prunes_by_priority();
        let asks_user = settings.callback().is_some() && graph.view().is_dynamic(compiled);
        let mut stays_folded = !asks_user
            && settings.ranking_method != RankingMethod::Ordered
            && !settings.shortcuts.unfolds_at_once
            && (!has_priorities || graph.view().can_thin(compiled));
        if stays_folded && has_priorities {
            let mut thin = graph.view().thin(compiled, budget)?;
            let pruned = match thin.view().is_ambiguous() {
                true => prune::priority::prune(&mut thin, compiled, budget),
                false => Ok(()),
            };
            match pruned {
                Ok(()) => {
                    let folded = thin.view().refold(compiled, budget)?;
                    graph.replace(folded, budget);
                    thin.replace(GraphBuf::default(), budget);
                }
                Err(Failure::Limit(limit)) => return Err(limit),
                // The filter drops every tree. It will say so again, or be passed over.
                Err(Failure::Dropped(_)) if self.forgiven.is_some() => stays_folded = false,
                Err(Failure::Dropped(_)) => {
                    graph.replace(thin, budget);
                    return Ok(None);
                }
            }
        }
        if !stays_folded {
            let wanted = Wanted { first: None, best_only: false };
            let unfolded = graph.view().unfold(compiled, wanted, budget)?;
            graph.replace(unfolded, budget);
            return Ok(None);
        }
        // A search for a longest path is made now, while the deadline can end it.
        let ranking = compiled.ranking();
        if ranking.paths.iter().any(|paths| paths.is_gainful) {
            for crossing in graph.view().crossings(compiled) {
                ranking.across(compiled.knots(), crossing, budget)?;
            }
        }
        let graph = std::mem::take(graph);
        let form = match settings.ranking_method {
            RankingMethod::HighRuleOnly if settings.runs(Filter::Ranks) => Form::Unpruned(graph),
            _ => Form::Folded(graph),
        };
        let budget = budget.clone();
        Ok(Some(self.compact_forest(form, budget)))
    }
}

impl Forest<'_> {
    /// As [`count`](Self::count), within the parse's limits, deadline and cancel token.
    ///
    /// The trees of a grammar with cycles can take time exponential in the length of a cycle to
    /// count. This then ends with [`Limit::CycleWork`], where `count` goes on.
    ///
    /// ```
    /// use bocage::{Limit, Limits, Parser};
    ///
    /// let grammar = "A: B | C | 'a'; B: A | C; C: A | B | 'a';".parse()?;
    /// let mut limits = Limits::default();
    /// limits.cycle_work = 1;
    /// let forest = Parser::builder(&grammar).limits(limits).build()?.parse("a")?;
    /// assert_eq!(forest.first_tree().root().name(), "A");
    /// assert_eq!(forest.try_count().unwrap_err().limit(), Limit::CycleWork);
    /// assert_eq!(forest.count(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn try_count(&self) -> Result<TreeCount, LimitError> {
        match &self.compact {
            Some(compact) => compact
                .count_within(self, &mut compact.budget.clone())
                .map_err(|limit| self.limit_error(limit)),
            None => Ok(self.count()),
        }
    }

    /// Works out every node and reading, within the parse's limits, deadline and cancel token.
    ///
    /// The forest of a grammar with cycles, or of a very dense one, is stored without them. Trees,
    /// scores and totals do not need them. [`root`](Self::root), [`nodes`](Self::nodes),
    /// [`ambiguities`](Self::ambiguities), [`fold`](Self::fold), [`tree_at`](Self::tree_at)
    /// and [`sample`](Self::sample) do, and work them out with no limit unless this has been called
    /// first. [`best_first`](crate::Actions::best_first) calls it where it has to.
    pub fn expand(&self) -> Result<(), LimitError> {
        if let Some(compact) = &self.compact {
            let expanded = compact.expand(self, &mut compact.budget.clone());
            expanded.map_err(|limit| self.limit_error(limit))?;
        }
        Ok(())
    }

    pub(crate) fn limit_error(&self, limit: Limit) -> LimitError {
        self.compiled().scoring.limits.error(limit)
    }
}

/// For work that has no way to fail.
fn unlimited<T>(work: impl FnOnce(&mut Budget) -> Result<T, Limit>) -> T {
    work(&mut Budget::unlimited()).expect("out of memory")
}

fn unfold(
    folded: Graph,
    compiled: &Compiled,
    wanted: Wanted,
    budget: &mut Budget,
) -> Result<GraphBuf, Limit> {
    let mut graph = folded.unfold(compiled, wanted, budget)?;
    if wanted.best_only && graph.view().is_ambiguous() {
        prune::ranks::prune(&mut graph, compiled, budget)?;
    }
    Ok(graph)
}

fn has_several_paths(compiled: &Compiled, Crossing { knot, from, to }: Crossing) -> bool {
    let (scores, knot) = (&compiled.ties().paths[knot], &compiled.knots().list[knot]);
    BestPaths::new(knot, scores, from, to).get(knot, scores, 1).is_some()
}

/// Walks down until it meets a choice, so it sees no more than one tree.
fn has_several_trees(ways: &impl Ways, compiled: &Compiled) -> bool {
    let mut nodes = vec![ways.root()];
    while let Some(node) = nodes.pop() {
        let mut choices = 0;
        ways.each(node, |_, way| {
            choices += 1;
            if let (1, Way::Across(crossing, _)) = (choices, way) {
                choices += usize::from(has_several_paths(compiled, crossing));
            }
            nodes.extend(way.below().into_iter().flatten());
        });
        if choices > 1 {
            return true;
        }
    }
    false
}

pub(crate) struct CompactTrees<'f> {
    compiled: &'f Arc<Compiled>,
    source: Source<'f>,
}

enum Source<'f> {
    Folded(Search<'f, GraphWays<'f>>),
    Spans(Search<'f, ChartWays<'f>>, &'f Spans),
    ByRule(InRuleOrder<'f>),
}

impl CompactTrees<'_> {
    /// The records of the first tree, or if it has `started` of the next.
    pub fn next(&mut self, started: bool) -> Option<Vec<Record>> {
        match &mut self.source {
            Source::Folded(search) => {
                let tokens = search.ways.graph.tokens;
                (!started || search.advance())
                    .then(|| chosen_records(search, self.compiled, tokens))
            }
            Source::Spans(search, spans) => (!started || search.advance())
                .then(|| chosen_records(search, self.compiled, &spans.sentence.tokens)),
            Source::ByRule(trees) => trees.next(self.compiled),
        }
    }
}

type Builder<'a> = TreeBuilder<'a, ByRule<'a>>;

self_cell!(
    /// A graph that has the first trees of a forest, and the place that has been reached in them.
    struct Part {
        owner: (GraphBuf, Arc<Compiled>),
        #[not_covariant]
        dependent: Builder,
    }
);

/// Unfolds a forest for one tree, and again for four times as many whenever those run out.
struct InRuleOrder<'f> {
    folded: Graph<'f>,
    best_only: bool,
    given: usize,
    /// With the number of trees that it is good for.
    part: Option<(Part, usize)>,
}

impl InRuleOrder<'_> {
    fn next(&mut self, compiled: &Arc<Compiled>) -> Option<Vec<Record>> {
        let given = self.given;
        self.given += 1;
        if let Some((part, _)) = self.part.as_mut().filter(|(_, enough)| given < *enough) {
            return part.with_dependent_mut(|_, builder| builder.build_next());
        }
        let enough = (4 * given).max(1);
        let wanted = Wanted { first: Some(enough), best_only: self.best_only };
        let graph = unlimited(|budget| unfold(self.folded, compiled, wanted, budget));
        let part = Part::new((graph, Arc::clone(compiled)), |(graph, compiled)| {
            TreeBuilder::new(graph.view(), compiled, ByRule::new(graph.view(), compiled))
        });
        self.part.insert((part, enough)).0.with_dependent_mut(|_, builder| {
            (0..given).try_fold(builder.build(), |_, _| builder.build_next())
        })
    }
}
