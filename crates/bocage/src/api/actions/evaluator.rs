//! The ways to evaluate: one tree, each tree, all trees sorted, or the best first.

use std::{cmp::Ordering, fmt};

use bocage_grammar::Grammar;

use super::{
    Actions, BestFirst, EvalError,
    machine::{Machine, Rejected, Site, Unclosed},
    misuse,
};
use crate::{
    api::parser::Forest,
    base::error::Place,
    store::links::ScannedToken,
    tree::{Tree, Visit},
};

/// [`Actions`] together with their context. Actions that need none have the same methods.
pub struct Evaluator<'e, V, E = std::convert::Infallible, C = ()>(Machine<'e, V, E, C>);

pub(super) fn check_grammar<E>(own: &Grammar, other: &Grammar) -> Result<(), EvalError<E>> {
    if std::ptr::eq(own.rules(), other.rules()) { Ok(()) } else { Err(EvalError::WrongGrammar) }
}

pub(super) fn check_rank<E>(rank: &impl PartialOrd) -> Result<(), EvalError<E>> {
    rank.partial_cmp(rank).map(|_| ()).ok_or(EvalError::Unordered)
}

pub(super) fn only<V, E>(mut values: impl Iterator<Item = V>) -> Result<V, EvalError<E>> {
    match (values.next(), values.count()) {
        (Some(value), 0) => Ok(value),
        (first, more) => Err(EvalError::RootValues(usize::from(first.is_some()) + more)),
    }
}

impl<'e, V, E, C> Evaluator<'e, V, E, C> {
    pub(super) fn new(actions: &'e Actions<V, E, C>, context: &'e mut C) -> Self {
        Self(Machine::new(actions, context))
    }

    /// The value of one tree. Actions run from left to right, children before their parent.
    pub fn evaluate(&mut self, tree: &Tree) -> Result<V, EvalError<E>> {
        match self.judge(tree)? {
            Verdict::Value(value) => Ok(value),
            Verdict::Rejected(rejected) => Err(EvalError::Rejected {
                symbol: tree.grammar()[rejected.symbol].name().to_owned(),
                place: tree
                    .place(rejected.span.start)
                    .unwrap_or_else(|| Place::new(tree.input(), rejected.span.start)),
                span: rejected.span,
            }),
        }
    }

    /// The value of each tree that no action [rejects](super::Match::reject), on demand and in the
    /// order of the ranking method. It has to try the rejected trees one by one.
    pub fn values(mut self, forest: &'e Forest) -> impl Iterator<Item = Result<V, EvalError<E>>> {
        forest.trees().filter_map(move |tree| match self.judge(&tree) {
            Ok(Verdict::Value(value)) => Some(Ok(value)),
            Ok(Verdict::Rejected(_)) => None,
            Err(error) => Some(Err(error)),
        })
    }

    fn judge(&mut self, tree: &Tree) -> Result<Verdict<V>, EvalError<E>> {
        let machine = &mut self.0;
        check_grammar(&machine.actions.grammar, tree.grammar())?;
        let outcome = misuse::catch(tree.input(), || Ok(run(machine, tree)));
        let values = machine.finish();
        match outcome? {
            Ok(()) => only(values).map(Verdict::Value),
            Err(Unclosed::Rejected(rejected)) => Ok(Verdict::Rejected(rejected)),
            Err(Unclosed::Failed(error)) => Err(*error),
        }
    }
}

enum Verdict<V> {
    Value(V),
    Rejected(Box<Rejected<V>>),
}

/// Runs the actions of a tree, which leaves the root's values on the machine.
fn run<V, E, C>(machine: &mut Machine<'_, V, E, C>, tree: &Tree) -> Result<(), Unclosed<V, E>> {
    for visit in tree.root().walk() {
        let Visit::Leave(node) = visit else { continue };
        let site = Site {
            input: tree.input(),
            span: (node.record.start, node.record.end),
            node: Some(node),
            extras: &tree.parsed.extras,
            payload: if node.is_token() { node.record.link } else { ScannedToken::PLAIN },
        };
        match node.rule() {
            Some(rule) => machine.close(rule, node.children().len(), site)?,
            None if node.is_token() => machine.token(node.symbol(), site)?,
            None => machine.nulled(node.symbol(), site)?,
        }
    }
    Ok(())
}

impl<'e, R: PartialOrd, T, E, C> Evaluator<'e, (R, T), E, C> {
    /// Evaluates every tree to a `(rank, value)` duple, and sorts them, highest rank first. Equal
    /// ranks keep the order of the ranking method, and rejected trees are left out. For costs, wrap the rank in
    /// [`Reverse`](std::cmp::Reverse).
    ///
    /// If the forest holds more than `limit` trees, it refuses before it evaluates any.
    pub fn sorted(self, forest: &'e Forest, limit: usize) -> Result<Vec<(R, T)>, EvalError<E>> {
        let count = forest.try_count().map_err(EvalError::Limit)?;
        if count > limit as u64 {
            return Err(EvalError::TooManyTrees { count, limit });
        }
        let mut duples = self.values(forest).collect::<Result<Vec<_>, _>>()?;
        duples.iter().try_for_each(|(rank, _)| check_rank(rank))?;
        duples.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal));
        Ok(duples)
    }

    /// As [`sorted`](Self::sorted), without the ranks.
    pub fn sorted_values(self, forest: &'e Forest, limit: usize) -> Result<Vec<T>, EvalError<E>> {
        Ok(self.sorted(forest, limit)?.into_iter().map(|(_, value)| value).collect())
    }

    /// The duples of all trees on demand, highest rank first, however many trees there are: see
    /// [`BestFirst`].
    pub fn best_first(self, forest: &'e Forest) -> BestFirst<'e, R, T, E, C>
    where
        R: Clone,
        T: Clone,
    {
        BestFirst::new(self.0, forest)
    }
}

impl<V, E> Actions<V, E> {
    fn plain(&self) -> Evaluator<'_, V, E> {
        // A box of nothing takes no memory.
        self.with(Box::leak(Box::new(())))
    }

    /// See [`Evaluator::evaluate`].
    pub fn evaluate(&self, tree: &Tree) -> Result<V, EvalError<E>> {
        self.plain().evaluate(tree)
    }

    /// See [`Evaluator::values`].
    pub fn values<'e>(
        &'e self,
        forest: &'e Forest,
    ) -> impl Iterator<Item = Result<V, EvalError<E>>> {
        self.plain().values(forest)
    }
}

impl<R: PartialOrd, T, E> Actions<(R, T), E> {
    /// See [`Evaluator::sorted`].
    pub fn sorted(&self, forest: &Forest, limit: usize) -> Result<Vec<(R, T)>, EvalError<E>> {
        self.plain().sorted(forest, limit)
    }

    /// See [`Evaluator::sorted_values`].
    pub fn sorted_values(&self, forest: &Forest, limit: usize) -> Result<Vec<T>, EvalError<E>> {
        self.plain().sorted_values(forest, limit)
    }

    /// See [`Evaluator::best_first`].
    pub fn best_first<'e>(&'e self, forest: &'e Forest) -> BestFirst<'e, R, T, E>
    where
        R: Clone,
        T: Clone,
    {
        self.plain().best_first(forest)
    }
}

impl<V, E, C> fmt::Debug for Evaluator<'_, V, E, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluator").finish_non_exhaustive()
    }
}
