//! How Marpa::R2 breaks a tie between different rules of one rank.
//!
//! Marpa splits a rule into one plain rule for each way to null its first two optional slots, and
//! leaves any further ones to a helper. It gives those variants four steps within the rule's rank.
//! The steps are meant to order the variants of one rule, but they count between rules too. Here
//! they are a *penalty* from 0 to 3, of which the lesser is better.

use bocage_grammar::{Grammar, NullRanking, Rule, RuleId, Slot};

use super::Cfg;

/// What the penalty of each rule depends on.
#[derive(Debug)]
pub(crate) struct MarpaTies(Vec<Steps>);

/// A null variant is given as its *demerits*: for each slot, whether it goes against the rule's
/// `null_ranking`.
#[derive(Debug)]
struct Steps {
    /// The slot that is worth two steps, and the slots that together are worth one. Both are empty
    /// if the rule has one variant.
    major: Vec<usize>,
    minor: Vec<usize>,
    prefers_nulls: bool,
    /// The demerits of the best variant that there could be.
    best: Vec<bool>,
}

impl MarpaTies {
    pub fn new(grammar: &Grammar, cfg: &Cfg) -> Self {
        Self(grammar.rules().iter().map(|rule| Steps::new(grammar, cfg, rule)).collect())
    }

    pub fn penalty(&self, rule: RuleId, demerits: &[bool]) -> u8 {
        let steps = &self.0[rule.index()];
        2 * u8::from(steps.is_demerit(&steps.major, demerits))
            + u8::from(steps.is_demerit(&steps.minor, demerits))
    }

    /// The best variant that has at least this `penalty`. Every worse one has so too.
    pub fn best_with(&self, rule: RuleId, penalty: u8) -> Option<Vec<bool>> {
        let steps = &self.0[rule.index()];
        let mut demerits = steps.best.clone();
        for (slots, worth) in [(&steps.major, 2), (&steps.minor, 1)] {
            // One visible slot makes a run visible, and it takes all of them to null it.
            let kept = if steps.prefers_nulls { slots.len().saturating_sub(1) } else { 0 };
            if penalty & worth != 0 {
                slots[kept..].iter().for_each(|&slot| demerits[slot] = true);
            }
        }
        (self.penalty(rule, &demerits) >= penalty).then_some(demerits)
    }
}

impl Steps {
    fn new(grammar: &Grammar, cfg: &Cfg, rule: &Rule) -> Self {
        let slots = rule.slots();
        let may_be_nulled =
            |slot: &Slot| grammar[slot.symbol()].is_nullable() && !slot.is_nonempty();
        let is_optional = |slot: &Slot| {
            may_be_nulled(slot) && !cfg.rules_of[cfg.number[slot.symbol().index()]].is_empty()
        };
        let optional: Vec<usize> = (0..slots.len()).filter(|&at| is_optional(&slots[at])).collect();
        let minor = match optional[..] {
            [] | [_] => optional.clone(),
            // The helper starts at the second one if all from there on may be nulled.
            [_, second, ..] if slots[second..].iter().all(may_be_nulled) => optional[1..].to_vec(),
            [_, second, ..] => vec![second],
        };
        let prefers_nulls = rule.null_ranking() == NullRanking::High;
        let forced_demerit = |slot| !is_optional(slot) && may_be_nulled(slot) != prefers_nulls;
        Self {
            major: optional.first().copied().into_iter().collect(),
            minor,
            prefers_nulls,
            best: slots.iter().map(forced_demerit).collect(),
        }
    }

    /// Whether a run of slots goes against the ranking. It is visible if it is empty, or any slot is.
    fn is_demerit(&self, slots: &[usize], demerits: &[bool]) -> bool {
        let is_nulled = |&slot: &usize| demerits[slot] != self.prefers_nulls;
        let all_nulled = !slots.is_empty() && slots.iter().all(is_nulled);
        all_nulled != self.prefers_nulls
    }
}
