//! The weights by which all derivations are summed, those that go round a cycle included.

use bocage_grammar::{Diagnostic, SymbolId};
use fixedbitset::FixedBitSet;

use super::{Scores, nulls};
use crate::{
    base::{
        ids::IdVec,
        limits::{Budget, Limit},
        wide::Wide,
    },
    compile::{
        Compiled,
        knots::{Closure, Crossing, Knot, KnotId, Member, StepId, Unbounded},
    },
};

/// Why a grammar's derivations cannot be summed.
#[derive(Debug)]
pub(crate) enum NoTotal {
    /// The sum over the cycles among these symbols has no end.
    Diverges(Vec<SymbolId>),
    /// A `weight` is not a number above 0.
    Invalid(Diagnostic),
    Limit(Limit),
}

impl From<Limit> for NoTotal {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl Unbounded {
    /// The same, said of the cycles among `symbols`.
    pub(super) fn among(self, symbols: impl Iterator<Item = SymbolId>) -> NoTotal {
        match self {
            Self::Diverges => NoTotal::Diverges(symbols.collect()),
            Self::Limit(limit) => NoTotal::Limit(limit),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Totals {
    /// A nulled symbol has the log of the sum over all its derivations.
    pub scores: Scores,
    /// Only the knots that the start symbol leads to are there.
    knots: IdVec<KnotId, Option<KnotTotals>>,
}

#[derive(Debug)]
pub(crate) struct KnotTotals {
    pub steps: IdVec<StepId, Wide>,
    closure: Closure,
}

impl Totals {
    pub(super) fn new(compiled: &Compiled, budget: &mut Budget) -> Result<Self, NoTotal> {
        let Compiled { grammar, dots, cfg, .. } = compiled;
        if let Some(diagnostic) = grammar.invalid_weight() {
            return Err(NoTotal::Invalid(diagnostic));
        }
        let mut scores = Scores::logs(grammar, f64::ln);
        let margin = nulls::set_totals(grammar, cfg.user[cfg.start], &mut scores, budget)?;
        let reachable = cfg.reachable([cfg.start]);
        let mut knots = IdVec::new();
        for knot in &compiled.knots().list {
            if !reachable[knot.symbols.raw[0]] {
                knots.push(None);
                continue;
            }
            let weights = knot.steps.iter().map(|step| scores.unit(grammar, dots, step.dot));
            let steps: IdVec<StepId, Wide> = weights.map(Wide::from_ln).collect();
            let closure = closure(knot, &steps, &knot.no_members(), margin, budget)
                .map_err(|why| why.among(knot.symbols.iter().map(|&symbol| cfg.user[symbol])))?;
            knots.push(Some(KnotTotals { steps, closure }));
        }
        Ok(Self { scores, knots })
    }

    /// The knot must be one that a forest can have.
    pub fn knot(&self, knot: KnotId) -> &KnotTotals {
        self.knots[knot].as_ref().expect("the start symbol leads to the knot")
    }

    /// The sum over all walks of a crossing.
    #[inline]
    pub fn across(&self, Crossing { knot, from, to }: Crossing) -> Wide {
        self.knots[knot].as_ref().map_or(Wide::ZERO, |knot| knot.walks(from, to))
    }
}

impl KnotTotals {
    /// The sum over all walks from one member to another.
    #[inline]
    pub fn walks(&self, from: Member, to: Member) -> Wide {
        self.closure.get(from.index(), to.index())
    }

    /// The sum over the walks from `member` back to itself that meet nothing `banned`.
    pub fn loops(
        &self,
        knot: &Knot,
        member: Member,
        banned: &FixedBitSet,
        budget: &mut Budget,
    ) -> Result<Wide, Limit> {
        let closure = self.avoiding(knot, banned, budget)?;
        let loops = closure.get(member.index(), member.index());
        closure.release(budget);
        Ok(loops)
    }

    /// The sums over the walks that meet nothing `banned`.
    pub(super) fn avoiding(
        &self,
        knot: &Knot,
        banned: &FixedBitSet,
        budget: &mut Budget,
    ) -> Result<Closure, Limit> {
        match closure(knot, &self.steps, banned, 0.0, budget) {
            Ok(closure) => Ok(closure),
            Err(Unbounded::Limit(limit)) => Err(limit),
            Err(Unbounded::Diverges) => unreachable!("they are among the walks of the whole knot"),
        }
    }
}

fn closure(
    knot: &Knot,
    weights: &IdVec<StepId, Wide>,
    banned: &FixedBitSet,
    margin: f64,
    budget: &mut Budget,
) -> Result<Closure, Unbounded> {
    let steps = knot.steps.iter().zip(weights);
    let edges = steps.map(|(step, &weight)| (step.from.index(), step.to.index(), weight));
    Closure::new(knot.len(), edges.filter(|edge| !banned.contains(edge.1)), margin, budget)
}
