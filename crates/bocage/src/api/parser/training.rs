//! The two halves of training a grammar's weights: expected counts, and a parser with new weights.

use std::{fmt, ops::AddAssign};

use bocage_grammar::{Grammar, Rule, RuleId};

use super::{
    Forest, Parser, WeightError,
    weights::{View, weight_error},
};
use crate::{
    base::{error::SetupError, options::RankingMethod},
    forest::Packed,
    rank::visible_counts,
};

impl Parser {
    /// A parser with the same options for [the grammar with new weights](Grammar::with_weights).
    /// If this one has the ranking method `none`, the new one ranks by probability.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"S: A | B; A: 'x'; B: 'x';".parse()?)?;
    /// let parser = parser.with_weights(|rule| if rule.alternative() == 1 { 0.9 } else { 0.1 })?;
    /// assert_eq!(parser.parse("x")?.first_tree().sexpr().to_string(), r#"(S (B "x"))"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_weights(&self, weight: impl FnMut(&Rule) -> f64) -> Result<Self, SetupError> {
        let grammar = self.grammar().with_weights(weight);
        let grammar = grammar.map_err(|error| SetupError::Conflict(error.to_string()))?;
        let builder = self.to_builder().with_grammar(&grammar);
        match self.ranking_method() {
            RankingMethod::None => builder.ranking_method(RankingMethod::Probability).build(),
            _ => builder.build(),
        }
    }
}

impl Forest<'_> {
    /// For each rule, how often a derivation applies it, averaged over all derivations by their
    /// shares of the [`total`](Self::total). Rounds of a cycle count, and so do the rules by which a
    /// symbol matches nothing.
    ///
    /// ```
    /// let grammar = "S -> S S [0.25] | 'a' [0.75]".parse()?;
    /// let counts = bocage::Parser::new(&grammar)?.parse("a a a")?.expected_counts()?;
    /// assert!((counts.get(grammar.rules()[0].id()) - 2.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expected_counts(&self) -> Result<ExpectedCounts, WeightError> {
        let ((view, totals), compiled) = (self.view()?, self.compiled());
        let (grammar, budget) = (&compiled.grammar, &mut self.budget());
        let counts = match view {
            View::Nulled => Ok(vec![0.0; grammar.rules().len()]),
            View::Graph(ways) => {
                visible_counts(&ways, compiled, totals, self.folded().is_some(), budget)
            }
            View::Chart(ways, _) => visible_counts(&ways, compiled, totals, true, budget),
        };
        let mut counts = counts.map_err(|limit| self.limit_error(limit))?;
        totals
            .count_nulls(grammar, self.start(), &mut counts, budget)
            .map_err(|why| weight_error(compiled, why))?;
        Ok(ExpectedCounts { grammar: grammar.clone(), counts })
    }
}

/// How often each rule is expected to be applied: see [`Forest::expected_counts`]. Those of several
/// inputs add up with `+=`.
#[derive(Clone)]
pub struct ExpectedCounts {
    grammar: Grammar,
    counts: Vec<f64>,
}

impl ExpectedCounts {
    /// A count of 0 for each rule of `grammar`.
    pub fn new(grammar: &Grammar) -> Self {
        Self { grammar: grammar.clone(), counts: vec![0.0; grammar.rules().len()] }
    }

    /// The count of one rule.
    pub fn get(&self, rule: RuleId) -> f64 {
        self.counts[rule.index()]
    }

    /// Each rule with its count, in the grammar's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Rule, f64)> {
        self.grammar.rules().iter().zip(self.counts.iter().copied())
    }
}

impl AddAssign<&Self> for ExpectedCounts {
    /// # Panics
    ///
    /// If the two grammars have different numbers of rules.
    fn add_assign(&mut self, other: &Self) {
        assert_eq!(self.counts.len(), other.counts.len(), "the counts are of different grammars");
        for (count, more) in self.counts.iter_mut().zip(&other.counts) {
            *count += more;
        }
    }
}

impl fmt::Debug for ExpectedCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.iter().map(|(rule, count)| (self.grammar.describe(rule.id()), count));
        f.debug_map().entries(entries).finish()
    }
}
