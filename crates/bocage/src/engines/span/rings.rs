//! The kinds of number that a chart can be filled with.

use std::{marker::PhantomData, ops::Add};

use bocage_grammar::SymbolId;

use super::{Job, SpanChart, chart::Values};
use crate::{
    base::{
        limits::{Budget, Limit},
        wide::Wide,
    },
    compile::{Crossing, Knots, Ranking, Totals},
};

/// A semiring: `plus` joins the ways of a node, and `times` the parts of a way.
///
/// A word has the values of `LANES` neighbouring spans, and one value is a word that has it in every
/// lane. The defaults are for words of one lane.
pub(super) trait Ring {
    type Word: Copy;
    const ZERO: Self::Word;
    const LANES: usize = 1;

    fn is_zero(word: Self::Word) -> bool;
    fn plus(&self, a: Self::Word, b: Self::Word) -> Self::Word;
    fn times(&self, a: Self::Word, b: Self::Word) -> Self::Word;

    /// `value` times what a lift of this score weighs.
    fn scaled(&self, value: Self::Word, score: f64) -> Self::Word;
    fn token(&self, terminal: SymbolId) -> Self::Word;
    fn across(&self, crossing: Crossing, budget: &mut Budget) -> Result<Self::Word, Limit>;

    /// The value in one lane.
    #[inline(always)]
    fn lane(word: Self::Word, _lane: usize) -> Self::Word {
        word
    }

    /// The word that has `value` in one lane, and zero in the others.
    #[inline(always)]
    fn alone(value: Self::Word, _lane: usize) -> Self::Word {
        value
    }

    #[inline(always)]
    fn without(_word: Self::Word, _lane: usize) -> Self::Word {
        Self::ZERO
    }

    /// The first lane that is not zero, after passing over some.
    #[inline(always)]
    fn first_lane(word: Self::Word, _skipped: usize) -> Option<usize> {
        (!Self::is_zero(word)).then_some(0)
    }
}

/// Whole numbers below this add up exactly in an `f32`, three at a time.
const NARROW: f64 = (1 << 22) as f64;

/// The best score of each state over each span. The job's tables must be those of `ranking`.
pub(crate) fn best_chart(
    job: Job,
    ranking: &Ranking,
    budget: &mut Budget,
) -> Result<SpanChart, Limit> {
    let knots = job.compiled.knots();
    if ranking.scores.all().all(|score| score == 0.0) {
        let (layout, words) = job.fill(&Bits, budget)?;
        return Ok(SpanChart::new(layout, Values::Bits(words)));
    }
    let is_narrow = |score: f64| score.abs() < NARROW && score.fract() == 0.0;
    if ranking.scores.all().all(is_narrow) {
        let mut trial = budget.clone();
        let (layout, scores) =
            job.fill(&Best::<f32> { knots, ranking, number: PhantomData }, &mut trial)?;
        let fits = |score: &f32| score.is_infinite() | (score.abs() < NARROW as f32);
        if scores.iter().fold(true, |all, score| all & fits(score)) {
            *budget = trial;
            return Ok(SpanChart::new(layout, Values::Narrow(scores)));
        }
    }
    let (layout, scores) =
        job.fill(&Best::<f64> { knots, ranking, number: PhantomData }, budget)?;
    Ok(SpanChart::new(layout, Values::Wide(scores)))
}

/// The log of the sum for each state over each span. The job's tables must be those of `totals`.
pub(crate) fn total_chart(
    job: Job,
    totals: &Totals,
    budget: &mut Budget,
) -> Result<SpanChart, Limit> {
    let (layout, sums) = job.fill(&Total(totals), budget)?;
    Ok(SpanChart::new(layout, Values::Wide(sums.into_iter().map(Wide::ln).collect())))
}

/// Whether a state has a span at all.
struct Bits;

impl Ring for Bits {
    type Word = u64;
    const ZERO: u64 = 0;
    const LANES: usize = 64;

    #[inline(always)]
    fn is_zero(word: u64) -> bool {
        word == 0
    }

    #[inline(always)]
    fn plus(&self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn times(&self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn scaled(&self, value: u64, _: f64) -> u64 {
        value
    }

    fn token(&self, _: SymbolId) -> u64 {
        u64::MAX
    }

    fn across(&self, _: Crossing, _: &mut Budget) -> Result<u64, Limit> {
        Ok(u64::MAX)
    }

    #[inline(always)]
    fn lane(word: u64, lane: usize) -> u64 {
        (word >> lane & 1).wrapping_neg()
    }

    #[inline(always)]
    fn alone(value: u64, lane: usize) -> u64 {
        value & 1 << lane
    }

    #[inline(always)]
    fn without(word: u64, lane: usize) -> u64 {
        word & !(1 << lane)
    }

    #[inline(always)]
    fn first_lane(word: u64, skipped: usize) -> Option<usize> {
        let rest = word & u64::MAX << skipped;
        (rest != 0).then(|| rest.trailing_zeros() as usize)
    }
}

/// What best scores are kept in.
trait Score: Copy + PartialOrd + Add<Output = Self> {
    const NONE: Self;

    fn new(score: f64) -> Self;
    fn max(self, other: Self) -> Self;
}

impl Score for f32 {
    const NONE: f32 = f32::NEG_INFINITY;

    #[inline(always)]
    fn new(score: f64) -> f32 {
        score as f32
    }

    #[inline(always)]
    fn max(self, other: f32) -> f32 {
        f32::max(self, other)
    }
}

impl Score for f64 {
    const NONE: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn new(score: f64) -> f64 {
        score
    }

    #[inline(always)]
    fn max(self, other: f64) -> f64 {
        f64::max(self, other)
    }
}

struct Best<'a, S> {
    knots: &'a Knots,
    ranking: &'a Ranking,
    number: PhantomData<S>,
}

impl<S: Score> Ring for Best<'_, S> {
    type Word = S;
    const ZERO: S = S::NONE;

    #[inline(always)]
    fn is_zero(value: S) -> bool {
        value == S::NONE
    }

    /// A comparison in place of `max` would be compiled to masked stores, which are far slower.
    #[inline(always)]
    fn plus(&self, a: S, b: S) -> S {
        a.max(b)
    }

    #[inline(always)]
    fn times(&self, a: S, b: S) -> S {
        a + b
    }

    #[inline(always)]
    fn scaled(&self, value: S, score: f64) -> S {
        value + S::new(score)
    }

    fn token(&self, terminal: SymbolId) -> S {
        S::new(self.ranking.scores.leaf(terminal))
    }

    #[inline]
    fn across(&self, crossing: Crossing, budget: &mut Budget) -> Result<S, Limit> {
        self.ranking.across(self.knots, crossing, budget).map(S::new)
    }
}

struct Total<'a>(&'a Totals);

impl Ring for Total<'_> {
    type Word = Wide;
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
        if score == 0.0 { value } else { value * Wide::from_ln(score) }
    }

    fn token(&self, terminal: SymbolId) -> Wide {
        Wide::from_ln(self.0.scores.leaf(terminal))
    }

    fn across(&self, crossing: Crossing, _: &mut Budget) -> Result<Wide, Limit> {
        Ok(self.0.across(crossing))
    }
}
