//! The expected counts of the rules that a forest leaves out: the steps of knots, and nulls.

use bocage_grammar::{Grammar, SymbolId};
use fixedbitset::FixedBitSet;

use super::{
    NoTotal, Totals,
    nulls::{BRINK_MARGIN, children, groups, null_rules, rule_score},
};
use crate::{
    base::{
        limits::{Budget, Limit},
        wide::Wide,
    },
    compile::{
        Compiled,
        knots::{Closure, Crossing, Member},
    },
};

/// A difference of two counts that is below this share of them is taken for rounding.
const NOISE: f64 = 1e-11;

impl Totals {
    /// Adds to `counts`, `share` times, how often a walk of `crossing` that meets nothing `banned`
    /// is expected to take each step. It takes one by coming to its start and going on from its end.
    pub fn count_steps(
        &self,
        compiled: &Compiled,
        Crossing { knot, from, to }: Crossing,
        banned: &FixedBitSet,
        share: f64,
        counts: &mut [f64],
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (sums, knot) = (self.knot(knot), &compiled.knots().list[knot]);
        let avoiding =
            if banned.is_clear() { None } else { Some(sums.avoiding(knot, banned, budget)?) };
        let walks = |from: Member, to: Member| match &avoiding {
            Some(closure) => closure.get(from.index(), to.index()),
            None => sums.walks(from, to),
        };
        for (step, &weight) in knot.steps.iter().zip(&sums.steps) {
            if !banned.contains(step.to.index()) {
                let through = walks(from, step.from) * weight * walks(step.to, to);
                let rule = compiled.dots[step.dot].rule;
                counts[rule.index()] += share * through.over(walks(from, to));
            }
        }
        if let Some(closure) = avoiding {
            closure.release(budget);
        }
        budget.tick(knot.steps.len())
    }

    /// Given the `counts` of rules where they match something, adds those where they match nothing.
    pub fn count_nulls(
        &self,
        grammar: &Grammar,
        start: SymbolId,
        counts: &mut [f64],
        budget: &mut Budget,
    ) -> Result<(), NoTotal> {
        let mut nulled = nulled_counts(grammar, start, counts);
        for group in groups(grammar).iter().rev() {
            let from_outside: Vec<f64> = group.iter().map(|it| nulled[it.index()]).collect();
            if from_outside.iter().all(|&count| count == 0.0) {
                continue;
            }
            // Each rule, with the place of its symbol in the group and the chance that it is taken.
            let mut rules = Vec::new();
            for (place, &symbol) in group.iter().enumerate() {
                for rule in null_rules(grammar, symbol) {
                    let ln_chance = rule_score(&self.scores, rule) - self.scores.leaf(symbol);
                    rules.push((rule, place, ln_chance.exp()));
                }
            }
            let edges = rules.iter().flat_map(|&(rule, place, chance)| {
                let inner = children(rule).filter_map(|child| group.binary_search(&child).ok());
                inner.map(move |child| (place, child, Wide::new(chance)))
            });
            // How many of one symbol to expect in the null derivation of another.
            let within = Closure::new(group.len(), edges, BRINK_MARGIN, budget)
                .map_err(|why| why.among(group.iter().copied()))?;
            for (rule, place, chance) in rules {
                let tops = from_outside.iter().enumerate();
                let visits = tops.map(|(top, count)| count * within.get(top, place).to_f64());
                let count = visits.sum::<f64>() * chance;
                counts[rule.id().index()] += count;
                for child in children(rule) {
                    nulled[child.index()] += count;
                }
            }
            within.release(budget);
        }
        Ok(())
    }
}

/// How often each nullable symbol is nulled: as often as it stands in a rule that is applied, less
/// the times that a rule of its own makes it match something.
fn nulled_counts(grammar: &Grammar, start: SymbolId, counts: &[f64]) -> Vec<f64> {
    let mut uses = vec![0.0; grammar.symbols().len()];
    uses[start.index()] = 1.0;
    for (rule, count) in grammar.rules().iter().zip(counts) {
        for child in children(rule) {
            uses[child.index()] += count;
        }
    }
    let nulled = grammar.symbols().iter().zip(uses).map(|(symbol, uses)| {
        let visible: f64 = symbol.rules().iter().map(|rule| counts[rule.index()]).sum();
        if uses - visible > NOISE * uses { uses - visible } else { 0.0 }
    });
    nulled.collect()
}
