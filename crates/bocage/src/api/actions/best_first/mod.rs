//! Duples in best-first order, straight from the packed forest.

mod chart_edges;
mod chart_scorer;
mod programs;
mod rejections;
mod scorer;

use std::{fmt, iter::FusedIterator};

use chart_edges::ChartEdges;
use chart_scorer::{ChartDuples, fits_chart};
use rejections::Rejections;
use scorer::Duples;

use super::{
    EvalError,
    evaluator::{check_grammar, only},
    machine::Machine,
    misuse,
};
use crate::{api::parser::Forest, rank::kbest::KBest};

/// Combines two ranks.
type Join<'e, R> = Box<dyn Fn(&R, &R) -> R + 'e>;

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
    /// `None` once it has ended.
    stage: Option<Stage<'e, R, T, E, C>>,
    /// How many duples it has given.
    given: usize,
}

enum Stage<'e, R: PartialOrd + Clone, T: Clone, E, C> {
    Unstarted(Setup<'e, R, T, E, C>),
    OnGraph(KBest<Duples<'e, R, T, E, C>>),
    OnChart(KBest<ChartDuples<'e, R, T, E, C>>),
    /// The setting of this name came after the start.
    TooLate(&'static str),
}

/// A duple, and the search that goes on from there.
type Found<R, T, Search> = ((R, T), Search);

/// What the user has said about the search.
struct Setup<'e, R, T, E, C> {
    machine: Machine<'e, (R, T), E, C>,
    join: Option<Join<'e, R>>,
    /// Whether the join holds for all the children of a rule, and not only for a repetition's items.
    joins_children: bool,
    rejections: Rejections,
}

impl<'e, R: PartialOrd + Clone, T: Clone, E, C> Setup<'e, R, T, E, C> {
    fn start(self, forest: &'e Forest<'e>) -> Result<Stage<'e, R, T, E, C>, EvalError<E>> {
        let Self { machine, join, joins_children, rejections } = self;
        check_grammar(&machine.actions.grammar, forest.grammar())?;
        let may_use_chart =
            joins_children && fits_chart(&machine.actions.plan, forest.grammar().rules());
        Ok(match (forest.spans(), join) {
            (Some(spans), Some(join)) if may_use_chart && spans.lattice.is_plain() => {
                Stage::OnChart(KBest::new(
                    ChartDuples::new(machine, forest, spans, join, rejections)
                        .map_err(EvalError::Limit)?,
                ))
            }
            (_, join) => {
                forest.expand().map_err(EvalError::Limit)?;
                Stage::OnGraph(KBest::new(Duples::new(machine, forest, join, rejections)))
            }
        })
    }
}

impl<'e, R: PartialOrd + Clone, T: Clone, E, C> BestFirst<'e, R, T, E, C> {
    pub(super) fn new(machine: Machine<'e, (R, T), E, C>, forest: &'e Forest<'e>) -> Self {
        let rejections = Rejections::default();
        let setup = Setup { machine, join: None, joins_children: false, rejections };
        Self { forest, stage: Some(Stage::Unstarted(setup)), given: 0 }
    }

    /// Says how the ranks of a repetition's items combine, such as `|a, b| a * b`. Call it before
    /// the first duple is taken: after that the search ends with [`EvalError::TooLate`].
    ///
    /// An action sees a repetition whole, so the search must otherwise try every way to split it
    /// into items, and there can be too many. With this it ranks the items as it goes. The rank of
    /// the repetition's parent must then depend on them only through the joined rank.
    #[must_use]
    pub fn join_ranks(self, join: impl Fn(&R, &R) -> R + 'e) -> Self {
        self.with_setting("join_ranks", |setup| {
            setup.join = Some(Box::new(join));
            setup.joins_children = false;
        })
    }

    /// In place of [`join_ranks`](Self::join_ranks), says how the ranks of all the children of a
    /// rule combine. Each rule's rank must then depend on its children, and on where they meet, only
    /// through the join of their ranks from left to right. That holds for probabilities and costs.
    ///
    /// A long rule of a dense grammar, such as a treebank's, can split a stretch in very many ways.
    /// With this, the search ranks the prefixes of rules on the forest's span chart, stores no
    /// readings, and at first calls an action about once for each rule over each stretch. It does
    /// so if every rule has an action and no child is hidden. It then does not check that ranks are
    /// monotone, and ranks that differ only by rounding may come in either order.
    ///
    /// ```
    /// use bocage::{Actions, Parser};
    ///
    /// let grammar = "S -> S S S S [0.25] | 'a' [0.75]".parse()?;
    /// let actions = Actions::<(f64, ())>::builder()
    ///     .on_other_rules(|m| {
    ///         let own = m.rule().map_or(1.0, |rule| rule.weight());
    ///         (m.values().iter().map(|child| child.0).product::<f64>() * own, ())
    ///     })
    ///     .build(&grammar)?;
    /// let forest = Parser::new(&grammar)?.parse("a a a a a a a")?;
    /// let mut duples = actions.best_first(&forest).join_children(|a, b| a * b);
    /// assert_eq!(duples.next(), Some(Ok((0.25 * 0.25 * 0.75_f64.powi(7), ()))));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn join_children(self, join: impl Fn(&R, &R) -> R + 'e) -> Self {
        self.with_setting("join_children", |setup| {
            setup.join = Some(Box::new(join));
            setup.joins_children = true;
        })
    }

    fn with_setting(
        mut self,
        name: &'static str,
        set: impl FnOnce(&mut Setup<'e, R, T, E, C>),
    ) -> Self {
        match &mut self.stage {
            Some(Stage::Unstarted(setup)) => set(setup),
            _ => self.stage = Some(Stage::TooLate(name)),
        }
        self
    }

    /// Promises that an action which rejects a reading still returns the rank that the reading
    /// would have had. Like [`join_ranks`](Self::join_ranks), it must come before the first duple.
    ///
    /// The search then puts off the children's other readings until that rank is the best one left.
    /// Without it, it has to try them at once, which can be very many.
    #[must_use]
    pub fn trust_rejected_ranks(self) -> Self {
        self.with_setting("trust_rejected_ranks", |setup| setup.rejections.trusts_ranks = true)
    }

    /// Sets how many readings actions may reject on the way to one duple, before the search ends
    /// with [`EvalError::TooManyRejections`]. By default that is a million more than the forest's
    /// size, so that only trying the same readings again and again can reach it.
    #[must_use]
    pub fn max_rejections(mut self, limit: usize) -> Self {
        if let Some(rejections) = self.stage.as_mut().and_then(Stage::rejections) {
            rejections.limit = Some(limit);
        }
        self
    }
}

impl<'e, R: PartialOrd + Clone, T: Clone, E, C> Stage<'e, R, T, E, C> {
    fn rejections(&mut self) -> Option<&mut Rejections> {
        match self {
            Self::Unstarted(setup) => Some(&mut setup.rejections),
            Self::OnGraph(search) => Some(&mut search.scorer.rejections),
            Self::OnChart(search) => Some(&mut search.scorer.rejections),
            Self::TooLate(_) => None,
        }
    }

    /// The duple that has `rank` better ones before it.
    fn duple(
        mut self,
        rank: usize,
        forest: &'e Forest<'e>,
    ) -> Result<Option<Found<R, T, Self>>, EvalError<E>> {
        if let Some(rejections) = self.rejections() {
            rejections.count = 0;
        }
        let duple = match self {
            Self::TooLate(setting) => return Err(EvalError::TooLate { setting }),
            Self::Unstarted(setup) => return setup.start(forest)?.duple(rank, forest),
            Self::OnGraph(ref mut search) => {
                let root = search.scorer.root();
                search.get(root, rank)?.map(|found| only(found.score.values()))
            }
            Self::OnChart(ref mut search) => {
                let found = search.get(ChartEdges::ROOT, rank)?;
                found.map(|found| only(found.score.duple().cloned().into_iter()))
            }
        };
        Ok(duple.transpose()?.map(|duple| (duple, self)))
    }
}

impl<R: PartialOrd + Clone, T: Clone, E, C> Iterator for BestFirst<'_, R, T, E, C> {
    type Item = Result<(R, T), EvalError<E>>;

    fn next(&mut self) -> Option<Self::Item> {
        let stage = self.stage.take()?;
        let found = misuse::catch(self.forest.input(), || stage.duple(self.given, self.forest));
        Some(found.transpose()?.map(|(duple, stage)| {
            self.stage = Some(stage);
            self.given += 1;
            duple
        }))
    }
}

impl<R: PartialOrd + Clone, T: Clone, E, C> FusedIterator for BestFirst<'_, R, T, E, C> {}

impl<R: PartialOrd + Clone, T: Clone, E, C> fmt::Debug for BestFirst<'_, R, T, E, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BestFirst").field("given", &self.given).finish_non_exhaustive()
    }
}
