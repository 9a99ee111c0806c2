//! Forests that are stored more compactly than as a graph, and give their trees without one.

use std::sync::OnceLock;

use hashbrown::HashSet;
use num_bigint::BigUint;

use super::{Forest, Run, spans::Spans};
use crate::{
    base::limits::{Budget, Limit, LimitError},
    compile::{Compiled, Crossing},
    forest::{Graph, GraphBuf, Packed, TreeCount, Wanted},
    prune,
    rank::has_several_paths,
    store::{
        arena::{Home, Stored},
        islands::Islands,
    },
    tree::chosen_records,
};

pub(crate) struct Compact {
    pub(super) form: Form,
    /// What the parse had left. Each later piece of work may spend all of it.
    budget: Budget,
    is_ambiguous: OnceLock<bool>,
    graph: OnceLock<GraphBuf>,
}

pub(super) enum Form {
    /// A graph with crossings. With `best_only`, `high_rule_only` has still to prune whatever is
    /// unfolded.
    Folded {
        graph: GraphBuf,
        best_only: bool,
    },
    Spans(Box<Spans>),
}

impl Compact {
    pub fn is_ambiguous(&self, compiled: &Compiled) -> bool {
        *self.is_ambiguous.get_or_init(|| match self.graph.get() {
            Some(graph) => graph.view().is_ambiguous(),
            None => unlimited(|budget| self.form.is_ambiguous(compiled, budget)),
        })
    }

    /// The whole forest as a graph, which is made with `budget` if it is not there yet.
    fn expand(&self, forest: &Forest, budget: &mut Budget) -> Result<Graph<'_>, Limit> {
        if let Some(graph) = self.graph.get() {
            return Ok(graph.view());
        }
        let all = |best_only| Wanted { first: None, best_only };
        let compiled = forest.compiled();
        let graph = match &self.form {
            Form::Folded { graph, best_only } => {
                unfold(graph.view(), compiled, all(*best_only), budget)?
            }
            Form::Spans(spans) if spans.has_cycles => {
                unfold(spans.graph(budget)?.view(), compiled, all(spans.best_only), budget)?
            }
            Form::Spans(spans) => pruned(spans.graph(budget)?, spans.best_only, compiled, budget)?,
        };
        Ok(self.graph.get_or_init(|| graph).view())
    }

    pub fn graph(&self, forest: &Forest) -> Graph<'_> {
        // A walk asks for it several times at each node.
        match self.graph.get() {
            Some(graph) => graph.view(),
            None => unlimited(|budget| self.expand(forest, budget)),
        }
    }

    pub fn count(&self, forest: &Forest, budget: &mut Budget) -> Result<BigUint, Limit> {
        let counted = match &self.form {
            _ if !self.is_ambiguous(forest.compiled()) => Some(1_u8.into()),
            Form::Spans(spans) if self.graph.get().is_none() => spans.count(budget)?,
            _ => None,
        };
        match counted {
            Some(count) => Ok(count),
            None => Ok(self.expand(forest, budget)?.count()),
        }
    }

    pub fn bytes(&self) -> usize {
        match &self.form {
            Form::Folded { graph, .. } => graph.bytes(),
            Form::Spans(spans) => spans.bytes(),
        }
    }
}

impl Form {
    fn is_ambiguous(&self, compiled: &Compiled, budget: &mut Budget) -> Result<bool, Limit> {
        Ok(match self {
            Self::Folded { graph, best_only: true } => {
                let wanted = Wanted { first: Some(2), best_only: true };
                unfold(graph.view(), compiled, wanted, budget)?.view().is_ambiguous()
            }
            Self::Folded { graph, .. } if graph.view().is_ambiguous() => true,
            Self::Folded { graph, .. } => {
                let crossings: HashSet<Crossing> = graph.view().crossings(compiled).collect();
                crossings.into_iter().any(|crossing| has_several_paths(compiled, crossing))
            }
            Self::Spans(spans) if spans.best_only && spans.is_ambiguous(budget)? => {
                let mut trees = spans.by_rule(budget)?;
                chosen_records(&mut trees, compiled, Graph::of_tokens(&spans.lattice));
                trees.advance()
            }
            Self::Spans(spans) => spans.is_ambiguous(budget)?,
        })
    }
}

impl<'a> Run<'_, 'a> {
    pub(super) fn compact_forest(&mut self, form: Form) -> Forest<'a> {
        let budget = self.budget.clone();
        let mut forest = self.forest(Home::Lent(Stored::default()), Islands::default());
        let (is_ambiguous, graph) = Default::default();
        forest.compact = Some(Box::new(Compact { form, budget, is_ambiguous, graph }));
        forest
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
        let count = self.count_within(&mut self.budget());
        count.map(TreeCount).map_err(|limit| self.limit_error(limit))
    }

    /// Works out every node and reading, within the parse's limits, deadline and cancel token.
    ///
    /// The forest of densely ambiguous text, or of text with cycles, is stored without them. Trees,
    /// scores and totals do not need them. [`root`](Self::root), [`nodes`](Self::nodes),
    /// [`ambiguities`](Self::ambiguities), [`fold`](Self::fold), [`tree_at`](Self::tree_at)
    /// and [`sample`](Self::sample) do, and work them out with no limit unless this has been called
    /// first. [`best_first`](crate::Actions::best_first) calls it where it has to.
    pub fn expand(&self) -> Result<(), LimitError> {
        self.expand_within(&mut self.budget()).map_err(|limit| self.limit_error(limit))
    }

    fn expand_within(&self, budget: &mut Budget) -> Result<(), Limit> {
        if let Some(compact) = &self.compact {
            compact.expand(self, budget)?;
        }
        for enclave in &self.enclaves {
            enclave.expand_within(budget)?;
            // The graph of the whole has a copy of it.
            budget.charge(size_of_val(enclave.graph().branches))?;
        }
        Ok(())
    }

    /// What the parse had left, as far as later work has any use for it.
    pub(crate) fn budget(&self) -> Budget {
        let mut compacts = self.enclaves.iter().chain([self]).filter_map(|it| it.compact.as_ref());
        match compacts.next_back() {
            Some(compact) => compact.budget.clone(),
            None => Budget::new(&self.compiled().scoring.limits, None, None),
        }
    }

    pub(crate) fn limit_error(&self, limit: Limit) -> LimitError {
        self.compiled().scoring.limits.error(limit)
    }
}

/// For work that has no way to fail.
pub(super) fn unlimited<T>(work: impl FnOnce(&mut Budget) -> Result<T, Limit>) -> T {
    work(&mut Budget::unlimited()).expect("out of memory")
}

pub(super) fn unfold(
    folded: Graph,
    compiled: &Compiled,
    wanted: Wanted,
    budget: &mut Budget,
) -> Result<GraphBuf, Limit> {
    pruned(folded.unfold(compiled, wanted, budget)?, wanted.best_only, compiled, budget)
}

fn pruned(
    mut graph: GraphBuf,
    best_only: bool,
    compiled: &Compiled,
    budget: &mut Budget,
) -> Result<GraphBuf, Limit> {
    if best_only && graph.view().is_ambiguous() {
        prune::ranks::prune(&mut graph, compiled, budget)?;
    }
    Ok(graph)
}
