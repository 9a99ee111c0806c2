//! The kinds of number that a chart can be filled with.

use bocage_grammar::SymbolId;

use super::{Sentence, SpanChart, Tables};
use crate::{
    base::{
        limits::{Budget, Limit},
        wide::Wide,
    },
    compile::{Compiled, Crossing, Knots, Ranking, Totals},
};

/// A semiring: `plus` joins the ways of a node, and `times` the parts of a way.
pub(super) trait Ring {
    type Value: Copy;
    const ZERO: Self::Value;

    fn is_zero(value: Self::Value) -> bool;
    fn plus(&self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn times(&self, a: Self::Value, b: Self::Value) -> Self::Value;

    /// `value` times what a join or lift of this score weighs.
    fn scaled(&self, value: Self::Value, score: f64) -> Self::Value;
    fn token(&self, terminal: SymbolId) -> Self::Value;
    fn across(&self, crossing: Crossing, budget: &mut Budget) -> Result<Self::Value, Limit>;
}

/// The best score of each state over each span. `tables` must be those of `ranking`.
pub(crate) fn best_chart(
    tables: &Tables,
    compiled: &Compiled,
    ranking: &Ranking,
    sentence: &Sentence,
    budget: &mut Budget,
) -> Result<SpanChart<f64>, Limit> {
    SpanChart::new(&Best { knots: compiled.knots(), ranking }, tables, compiled, sentence, budget)
}

/// The log of the sum for each state over each span. `tables` must be those of `totals`.
pub(crate) fn total_chart(
    tables: &Tables,
    compiled: &Compiled,
    totals: &Totals,
    sentence: &Sentence,
    budget: &mut Budget,
) -> Result<SpanChart<f64>, Limit> {
    Ok(SpanChart::new(&Total(totals), tables, compiled, sentence, budget)?.map(Wide::ln))
}

struct Best<'a> {
    knots: &'a Knots,
    ranking: &'a Ranking,
}

impl Ring for Best<'_> {
    type Value = f64;
    const ZERO: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn is_zero(value: f64) -> bool {
        value == Self::ZERO
    }

    /// Unlike `f64::max`, which looks out for NaN, this is one instruction.
    #[inline(always)]
    fn plus(&self, a: f64, b: f64) -> f64 {
        if a > b { a } else { b }
    }

    #[inline(always)]
    fn times(&self, a: f64, b: f64) -> f64 {
        a + b
    }

    #[inline(always)]
    fn scaled(&self, value: f64, score: f64) -> f64 {
        value + score
    }

    fn token(&self, terminal: SymbolId) -> f64 {
        self.ranking.scores.leaf(terminal)
    }

    #[inline]
    fn across(&self, crossing: Crossing, budget: &mut Budget) -> Result<f64, Limit> {
        self.ranking.across(self.knots, crossing, budget)
    }
}

struct Total<'a>(&'a Totals);

impl Ring for Total<'_> {
    type Value = Wide;
    const ZERO: Wide = Wide::ZERO;

    #[inline(always)]
    fn is_zero(value: Wide) -> bool {
        value.is_zero()
    }

    #[inline(always)]
    fn plus(&self, a: Wide, b: Wide) -> Wide {
        a + b
    }

    #[inline(always)]
    fn times(&self, a: Wide, b: Wide) -> Wide {
        a * b
    }

    #[inline(always)]
    fn scaled(&self, value: Wide, score: f64) -> Wide {
        value * Wide::from_ln(score)
    }

    fn token(&self, terminal: SymbolId) -> Wide {
        Wide::from_ln(self.0.scores.leaf(terminal))
    }

    fn across(&self, crossing: Crossing, _: &mut Budget) -> Result<Wide, Limit> {
        Ok(self.0.across(crossing))
    }
}
