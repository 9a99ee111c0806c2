//! Runs the filters on the graph of a whole input.

use super::{Engine, Forest, Run, compact::Form};
use crate::{
    base::{
        error::{DroppedError, ParseError, Place},
        limits::Limit,
        options::{Filter, RankingMethod},
    },
    forest::{GraphBuf, Wanted},
    plan::Route,
    prune::{self, Failure},
    store::{arena::Home, islands::Islands, links::ChildKind},
};

impl<'a> Run<'_, 'a> {
    /// Prunes a graph, which may have crossings, and moves it to the arena.
    pub(super) fn filter(&mut self, mut graph: GraphBuf) -> Result<Forest<'a>, ParseError> {
        if let Some(forest) = self.keep_folded(&mut graph).map_err(|limit| self.stopped(limit))? {
            return Ok(forest);
        }
        for &filter in Filter::ALL.iter().filter(|&&filter| self.engine.settings.runs(filter)) {
            let pruned =
                self.prune(&mut graph, filter).map_err(|why| self.failed(why, filter, &graph));
            match (pruned, &mut self.forgiven) {
                (Err(ParseError::Dropped(error)), Some(forgiven)) => forgiven.push(error),
                (pruned, _) => pruned?,
            }
        }
        let home = Home::of_graph(self.arena, graph, &mut self.budget);
        home.map(|home| self.forest(home, Islands::default())).map_err(|limit| self.stopped(limit))
    }

    /// The forest of a graph that has crossings, if the filters can leave those. If one must see every
    /// reading, the graph is unfolded for it.
    fn keep_folded(&mut self, graph: &mut GraphBuf) -> Result<Option<Forest<'a>>, Limit> {
        let (engine, budget) = (self.engine, &mut self.budget);
        let (compiled, settings) = (&*engine.compiled, &engine.settings);
        if !compiled.cfg.has_cycles || graph.view().crossings(compiled).next().is_none() {
            return Ok(None);
        }
        // Steps take no tokens, so the tokens in use are the same before and after unfolding.
        if settings.runs(Filter::Tokens) {
            prune::tokens::prune(graph, &engine.terminals, settings.token_rules().0, budget)?;
        }
        let has_priorities = engine.plan.prunes_by_priority;
        let asks_user = settings.callback().is_some() && graph.view().is_dynamic(compiled);
        let mut stays_folded = !asks_user
            && settings.ranking_method != RankingMethod::Ordered
            && engine.plan.route != Route::Graph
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
        let form =
            Form::Folded { graph: std::mem::take(graph), best_only: engine.plan.prunes_by_rank };
        Ok(Some(self.compact_forest(form)))
    }

    fn prune(&mut self, graph: &mut GraphBuf, filter: Filter) -> Result<(), Failure> {
        let (Engine { compiled, terminals, settings, .. }, budget) =
            (self.engine, &mut self.budget);
        match (filter, settings.callback()) {
            (Filter::Dynamic, Some(fresh)) => {
                let callback = self.callback.get_or_insert_with(|| fresh());
                prune::dynamic::prune(graph, compiled, self.text, &self.extras, callback, budget)
            }
            _ if !graph.view().is_ambiguous() => Ok(()),
            (Filter::Tokens, _) => {
                Ok(prune::tokens::prune(graph, terminals, settings.token_rules().0, budget)?)
            }
            (Filter::Priorities, _) if self.engine.plan.prunes_by_priority => {
                prune::priority::prune(graph, compiled, budget)
            }
            (Filter::Ranks, _) if self.engine.plan.prunes_by_rank => {
                Ok(prune::ranks::prune(graph, compiled, budget)?)
            }
            _ => Ok(()),
        }
    }

    fn failed(&self, failure: Failure, filter: Filter, graph: &GraphBuf) -> ParseError {
        let (compiled, graph) = (&self.engine.compiled, graph.view());
        let child = match failure {
            Failure::Limit(limit) => return self.stopped(limit),
            Failure::Dropped(child) => child,
        };
        let symbol = match child.kind() {
            ChildKind::Token(token) => compiled.symbol(graph.tokens[token].terminal),
            ChildKind::Node(vertex) => {
                &compiled.grammar[compiled.rule(graph.of(vertex)[0].dot).symbol()]
            }
            ChildKind::Null => compiled.symbol(compiled.cfg.start),
        };
        let (start, end) = graph.span(child).unwrap_or_default();
        let place = Place::new(self.text, start as usize);
        DroppedError { filter, symbol: symbol.name().to_owned(), place, end: end as usize }.into()
    }
}
