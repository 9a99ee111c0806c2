//! What a forest's weights add up to: its total, the posteriors of its nodes, and random trees.

use std::{borrow::Cow, fmt, ops::Range, sync::Arc};

use bocage_grammar::{Diagnostic, Grammar, Symbol, SymbolId};

use super::{Forest, Parser, compact::Form, spans::Spans};
use crate::{
    base::limits::{Budget, Limit, LimitError},
    compile::{Compiled, NoTotal, Totals},
    engines::span::{ChartWays, SpanChart},
    forest::{ForestNode, Graph, GraphBuf, Packed},
    rank::{self, GraphWays, Measure, Sampler, Summed, Ways},
    store::links::Child,
    tree::{Tree, chosen_records},
};

/// A message names no more symbols than this.
const MOST_NAMED: usize = 20;

/// Why the weights of a forest cannot be added up.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WeightError {
    /// Going round some cycle of the grammar, in all possible ways, weighs 1 or more.
    #[error("the weights of the cycles through {} add up without bound", list(symbols))]
    #[non_exhaustive]
    Diverges {
        /// The names of the symbols that derive each other.
        symbols: Vec<String>,
    },
    /// The grammar has a `weight` that is not a number above 0.
    #[error("{0}")]
    Invalid(Diagnostic),
    /// A limit of the parse was reached.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

fn list(names: &[String]) -> String {
    let mut shown: Vec<_> = names.iter().take(MOST_NAMED).map(|name| format!("`{name}`")).collect();
    if names.len() > MOST_NAMED {
        shown.push(format!("{} more", names.len() - MOST_NAMED));
    }
    shown.join(", ")
}

fn totals<'c>(compiled: &'c Compiled, budget: &Budget) -> Result<&'c Totals, WeightError> {
    compiled.totals(budget).map_err(|why| weight_error(compiled, why))
}

pub(super) fn weight_error(compiled: &Compiled, why: NoTotal) -> WeightError {
    match why {
        NoTotal::Diverges(symbols) => {
            let names = symbols.into_iter().map(|id| compiled.grammar[id].name().to_owned());
            WeightError::Diverges { symbols: names.collect() }
        }
        NoTotal::Invalid(diagnostic) => WeightError::Invalid(diagnostic),
        NoTotal::Limit(limit) => compiled.scoring.limits.error(limit).into(),
    }
}

impl Parser {
    /// The error that [`Forest::total`] would give for every input, if the grammar has no totals.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"A: B | 'a'; B: A {weight: 1.5};".parse()?)?;
    /// let message = parser.check_weights().unwrap_err().to_string();
    /// assert_eq!(message, "the weights of the cycles through `A`, `B` add up without bound");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_weights(&self) -> Result<(), WeightError> {
        totals(&self.0.compiled, &Budget::new(self.limits(), None, None)).map(|_| ())
    }
}

/// The log of the sum over each node's derivations.
pub(crate) enum Inside {
    /// The start symbol is nulled.
    Nulled,
    /// For the vertices of the forest's own graph, folded or not.
    Graph(Vec<f64>),
    /// For those of a copy of a graph that was unfolded for the filters.
    Looped {
        graph: GraphBuf,
        loops: Vec<f64>,
        scores: Vec<f64>,
    },
    Chart(SpanChart),
}

/// [`Inside`] with what it is about.
pub(super) enum View<'f> {
    Nulled,
    Graph(GraphWays<'f>),
    Chart(ChartWays<'f>, &'f Spans),
}

impl<'a> Forest<'a> {
    /// The natural log of the input's total weight: the sum, over all its derivations, of the
    /// product of the weights of their rules and tokens.
    ///
    /// That includes the derivations that go round a cycle, or null a symbol in another way, though
    /// they are no trees of their own. It leaves out those whose trees a filter has dropped.
    ///
    /// ```
    /// let grammar = "S -> S S [0.25] | 'a' [0.75]".parse()?;
    /// let forest = bocage::Parser::new(&grammar)?.parse("a a a")?;
    /// let each = 0.25_f64.powi(2) * 0.75_f64.powi(3);
    /// assert!((forest.first_tree().score() - each.ln()).abs() < 1e-9);
    /// assert!((forest.total()? - (2.0 * each).ln()).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn total(&self) -> Result<f64, WeightError> {
        let (view, totals) = self.view()?;
        Ok(match view {
            View::Nulled => totals.scores.leaf(self.start()),
            View::Graph(ways) => ways.inside(ways.root()),
            View::Chart(ways, _) => ways.inside(ways.root()),
        })
    }

    /// For each symbol over each span, the share of the [`total`](Self::total) that falls to the
    /// derivations which have it.
    ///
    /// ```
    /// let grammar = "S -> S S [0.25] | 'a' [0.75]".parse()?;
    /// let forest = bocage::Parser::new(&grammar)?.parse("a a a")?;
    /// let posteriors = forest.posteriors()?;
    /// assert!((posteriors.get(grammar.start(), 0..3) - 0.5).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn posteriors(&self) -> Result<Posteriors, WeightError> {
        let ((view, totals), compiled) = (self.view()?, self.compiled());
        let budget = &mut self.budget();
        let shares = match view {
            View::Nulled => Ok(Default::default()),
            View::Graph(ways) => {
                rank::posteriors(&ways, compiled, totals, self.folded().is_some(), budget)
            }
            View::Chart(ways, _) => rank::posteriors(&ways, compiled, totals, true, budget),
        };
        let shares = shares.map_err(|limit| self.limit_error(limit))?.into_iter();
        let entry = |((symbol, start, end), share): (rank::Stretch, f64)| {
            ((start, end, compiled.cfg.user[symbol]), share.min(1.0))
        };
        let mut shares: Vec<_> = shares.map(entry).collect();
        shares.sort_unstable_by_key(|&(key, _)| key);
        Ok(Posteriors { grammar: compiled.grammar.clone(), shares })
    }

    /// A tree drawn at random by its weight. `random` gives 64 random bits at each call.
    ///
    /// A derivation is drawn in proportion to its share of the [`total`](Self::total). If it goes
    /// round a cycle, that is cut out.
    pub fn sample_by_weight(&self, random: impl FnMut() -> u64) -> Result<Tree<'a>, WeightError> {
        let (view, totals) = self.view()?;
        Ok(match view {
            View::Nulled => self.first_tree(),
            View::Graph(ways) => self.draw(&ways, ways.graph, totals, random),
            View::Chart(ways, spans) => {
                self.draw(&ways, Graph::of_tokens(&spans.lattice), totals, random)
            }
        })
    }

    fn draw(
        &self,
        ways: &impl Summed,
        tokens: Graph,
        totals: &Totals,
        random: impl FnMut() -> u64,
    ) -> Tree<'a> {
        let compiled = self.compiled();
        let mut sampler = Sampler { ways, compiled, totals, random };
        Tree::built(Arc::clone(&self.parsed), chosen_records(&mut sampler, compiled, tokens))
    }

    pub(super) fn start(&self) -> SymbolId {
        self.compiled().cfg.user[self.compiled().cfg.start]
    }

    pub(super) fn folded(&self) -> Option<Graph<'_>> {
        match &self.compact.as_ref()?.form {
            Form::Folded { graph, best_only: false } => Some(graph.view()),
            _ => None,
        }
    }

    /// The forest as spans, if those are its very trees and tell where they lie in the text.
    pub(crate) fn spans(&self) -> Option<&Spans> {
        match &self.compact.as_ref()?.form {
            Form::Spans(spans) if spans.is_charted() => Some(spans),
            _ => None,
        }
    }

    pub(super) fn view(&self) -> Result<(View<'_>, &Totals), WeightError> {
        let (compiled, totals) = (self.compiled(), totals(self.compiled(), &self.budget())?);
        let inside = match self.inside.get() {
            Some(inside) => inside,
            None => {
                let inside = self.sum(totals).map_err(|limit| self.limit_error(limit))?;
                self.inside.get_or_init(|| Box::new(inside))
            }
        };
        let of_graph = |graph, scores, extras| {
            let (measure, scores) = (Measure::Total(totals), Cow::Borrowed(scores));
            View::Graph(GraphWays { graph, compiled, measure, scores, extras })
        };
        let view = match (&**inside, self.spans()) {
            (Inside::Graph(scores), _) => {
                of_graph(self.folded().unwrap_or_else(|| self.graph()), &scores[..], &[][..])
            }
            (Inside::Looped { graph, loops, scores }, _) => of_graph(graph.view(), scores, loops),
            (Inside::Chart(chart), Some(spans)) => {
                View::Chart(spans.total_ways(totals, chart), spans)
            }
            _ => View::Nulled,
        };
        Ok((view, totals))
    }

    fn sum(&self, totals: &Totals) -> Result<Inside, Limit> {
        let (compiled, budget) = (self.compiled(), &mut self.budget());
        let scores = |graph: Graph, extras: &[f64]| {
            GraphWays::new(graph, compiled, Measure::Total(totals), extras).scores.into_owned()
        };
        if let Some(spans) = self.spans() {
            return Ok(Inside::Chart(spans.total_chart(totals, budget)?));
        } else if let Some(folded) = self.folded() {
            return Ok(Inside::Graph(scores(folded, &[])));
        }
        self.expand().map_err(|error| error.limit())?;
        let graph = self.graph();
        Ok(if graph.root() == Child::NULL {
            Inside::Nulled
        } else if compiled.cfg.has_cycles {
            let (graph, loops) = graph.with_loops(compiled, totals, budget)?;
            Inside::Looped { scores: scores(graph.view(), &loops), graph, loops }
        } else {
            Inside::Graph(scores(graph, &[]))
        })
    }
}

/// The probability of each symbol over each span, given the input: see [`Forest::posteriors`].
///
/// A span is in bytes, from the symbol's first token to its last. Nulled symbols have none.
#[derive(Clone)]
pub struct Posteriors {
    grammar: Grammar,
    /// Sorted by start, end and symbol.
    shares: Vec<((u32, u32, SymbolId), f64)>,
}

impl Posteriors {
    /// The probability of `symbol` over `span`. It is 0 if no derivation has that.
    pub fn get(&self, symbol: SymbolId, span: Range<usize>) -> f64 {
        let key = |&((start, end, symbol), _): &((u32, u32, SymbolId), f64)| {
            (start as usize, end as usize, symbol)
        };
        let found = self.shares.binary_search_by_key(&(span.start, span.end, symbol), key);
        found.map_or(0.0, |index| self.shares[index].1)
    }

    /// The probability of a node's symbol over its span, unless it is nulled.
    pub fn of(&self, node: ForestNode<'_>) -> Option<f64> {
        (!node.is_nulled()).then(|| self.get(node.symbol().id(), node.span()))
    }

    /// Each symbol, span and probability, by where they start and then by where they end.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Symbol, Range<usize>, f64)> {
        self.shares.iter().map(|&((start, end, symbol), share)| {
            (&self.grammar[symbol], start as usize..end as usize, share)
        })
    }
}

impl fmt::Debug for Posteriors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.iter().map(|(symbol, span, share)| ((symbol.name(), span), share));
        f.debug_map().entries(entries).finish()
    }
}
