//! Duples in best-first order, straight from the packed forest.

mod programs;
mod rejections;
mod scorer;

use std::{fmt, iter::FusedIterator};

use scorer::Duples;

use super::{
    EvalError,
    evaluator::{check_grammar, only},
    machine::Machine,
    misuse,
};
use crate::{limits::LimitError, parser::Forest, rank::kbest::KBest};

/// The `(rank, value)` duples of all trees, highest rank first, made on demand.
///
/// The first costs one call of an action for each reading in the forest, and each later one very
/// little. Values are cloned from child to parent, so share large ones with an `Rc`.
///
/// The order is exact if **a parent's rank never falls when a child's rises**, and depends on the
/// children's values only through their ranks. That holds for sums, probabilities and costs. Where
/// the search sees it broken, it ends with [`EvalError::NotMonotone`], and the duples before that
/// may not have been the best. Any error ends it.
///
/// It skips exactly the trees in which an action [rejects](crate::Match::reject) a reading, and
/// builds nothing on such a reading. If the action took the values of some children first, the
/// search tries it again on their other readings. If it took none, that is the end of it.
///
/// ```
/// use bocage::{Actions, Parser};
///
/// let grammar = "E: @pair E '+' E | @one 'n';".parse()?;
/// // The flatter a tree, the better.
/// let actions = Actions::<(i32, String)>::builder()
///     .on("one", |_| (0, "n".into()))
///     .on("pair", |m| {
///         let (left, right) = (m.value(0), m.value(2));
///         (left.0.min(right.0) - 1, format!("({} {})", left.1, right.1))
///     })
///     .build(&grammar)?;
/// let forest = Parser::new(&grammar)?.parse("n + n + n + n")?;
/// assert_eq!(actions.best_first(&forest).next(), Some(Ok((-2, "((n n) (n n))".into()))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct BestFirst<'e, R: PartialOrd + Clone, T: Clone, E = std::convert::Infallible, C = ()> {
    forest: &'e Forest<'e>,
    /// The search, unless the forest could not be worked out.
    search: Result<KBest<Duples<'e, R, T, E, C>>, LimitError>,
    /// The rank of the next duple, or `None` at the end.
    next: Option<usize>,
}

impl<'e, R: PartialOrd + Clone, T: Clone, E, C> BestFirst<'e, R, T, E, C> {
    pub(super) fn new(machine: Machine<'e, (R, T), E, C>, forest: &'e Forest<'e>) -> Self {
        let search = forest.expand().map(|()| {
            let scorer = Duples::new(machine, forest);
            let nodes = scorer.nodes();
            KBest::new(scorer, nodes)
        });
        Self { forest, search, next: Some(0) }
    }

    /// Says how the ranks of a repetition's items combine, such as `|a, b| a * b`. Call it before
    /// the first duple is taken: after that it does nothing.
    ///
    /// An action sees a repetition whole, so the search must otherwise try every way to split it
    /// into items, and there can be too many. With this it ranks the items as it goes. The rank of
    /// the repetition's parent must then depend on them only through the joined rank.
    #[must_use]
    pub fn join_ranks(mut self, join: impl Fn(&R, &R) -> R + 'e) -> Self {
        if let (Ok(search), Some(0)) = (&mut self.search, self.next) {
            search.scorer.join = Some(Box::new(join));
        }
        self
    }

    /// Promises that an action which rejects a reading still returns the rank that the reading
    /// would have had. Call it before the first duple is taken: after that it does nothing.
    ///
    /// The search then puts off the children's other readings until that rank is the best one left.
    /// Without it, it has to try them at once, which can be very many.
    #[must_use]
    pub fn trust_rejected_ranks(mut self) -> Self {
        if let (Ok(search), Some(0)) = (&mut self.search, self.next) {
            search.scorer.rejections.trusts_ranks = true;
        }
        self
    }

    /// Sets how many readings actions may reject on the way to one duple, before the search ends
    /// with [`EvalError::TooManyRejections`]. By default that is a million more than the forest's
    /// size, so that only trying the same readings again and again can reach it.
    #[must_use]
    pub fn max_rejections(mut self, limit: usize) -> Self {
        if let Ok(search) = &mut self.search {
            search.scorer.rejections.limit = limit;
        }
        self
    }

    fn duple(&mut self, rank: usize) -> Result<Option<(R, T)>, EvalError<E>> {
        let search = self.search.as_mut().map_err(|error| EvalError::Limit(error.clone()))?;
        if rank == 0 {
            check_grammar(search.scorer.grammar(), self.forest.grammar())?;
            search.scorer.prepare();
        }
        search.scorer.rejections.count = 0;
        let root = search.scorer.root();
        search.get(root, rank)?.map(|found| only(found.score.values())).transpose()
    }
}

impl<R: PartialOrd + Clone, T: Clone, E, C> Iterator for BestFirst<'_, R, T, E, C> {
    type Item = Result<(R, T), EvalError<E>>;

    fn next(&mut self) -> Option<Self::Item> {
        let rank = self.next.take()?;
        let duple = misuse::catch(self.forest.input(), || self.duple(rank)).transpose()?;
        self.next = duple.is_ok().then_some(rank + 1);
        Some(duple)
    }
}

impl<R: PartialOrd + Clone, T: Clone, E, C> FusedIterator for BestFirst<'_, R, T, E, C> {}

impl<R: PartialOrd + Clone, T: Clone, E, C> fmt::Debug for BestFirst<'_, R, T, E, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BestFirst").field("next", &self.next).finish_non_exhaustive()
    }
}
