//! What rules, tokens and nulled symbols add to the score of a tree.

mod counts;
mod nulls;
mod totals;

use std::sync::OnceLock;

use bocage_grammar::{Grammar, Rule, RuleId, SymbolId};
pub(crate) use totals::{NoTotal, Totals};

use super::{
    Compiled, Dots, RuleOrder, fold_nulls,
    knots::{Crossing, KnotId, Knots, PathScores},
};
use crate::base::{
    ids::{IdVec, UserDot},
    limits::{Budget, Limit, Limits},
    options::RankingMethod,
};

/// The logs of weights are rounded to a multiple of one over this, 2^40. Their sums are then exact
/// down to -8192, so trees with the same rules tie, whatever the order of adding.
const GRID: f64 = (1_u64 << 40) as f64;

/// A score for each part of a tree. The tree's own is their sum.
#[derive(Debug)]
pub(crate) struct Scores {
    rules: Vec<f64>,
    /// For each symbol: the score of a terminal's token, or of a nonterminal that is nulled.
    leaves: Vec<f64>,
}

impl Scores {
    fn zero(grammar: &Grammar) -> Self {
        Self { rules: vec![0.0; grammar.rules().len()], leaves: vec![0.0; grammar.symbols().len()] }
    }

    fn ranks(grammar: &Grammar) -> Self {
        let sum = |rule: &Rule, parts: &[i64]| {
            parts.iter().copied().fold(rule.rank().into(), i64::saturating_add)
        };
        Self {
            rules: grammar.rules().iter().map(|rule| rule.rank().into()).collect(),
            leaves: fold_nulls(grammar, sum).into_iter().map(|sum| sum as f64).collect(),
        }
    }

    /// The logs of the weights of rules and tokens, with nothing yet for nulled symbols.
    fn logs(grammar: &Grammar, ln: impl Fn(f64) -> f64) -> Self {
        Self {
            rules: grammar.rules().iter().map(|rule| ln(rule.weight())).collect(),
            leaves: grammar.symbols().iter().map(|symbol| ln(symbol.weight())).collect(),
        }
    }

    /// A nulled symbol has the score of its most probable derivation.
    fn probabilities(grammar: &Grammar) -> Self {
        let mut scores = Self::logs(grammar, |weight| (weight.ln() * GRID).round() / GRID + 0.0);
        nulls::set_best(grammar, &mut scores);
        scores
    }

    pub fn all(&self) -> impl Iterator<Item = f64> {
        self.rules.iter().chain(&self.leaves).copied()
    }

    /// The score of a rule, without its children.
    #[inline]
    pub fn rule(&self, rule: RuleId) -> f64 {
        self.rules[rule.index()]
    }

    /// The score of a token of this terminal, or of this nonterminal where it is nulled.
    #[inline]
    pub fn leaf(&self, symbol: SymbolId) -> f64 {
        self.leaves[symbol.index()]
    }

    /// The score of the unit that has only the slot before `dot` visible, without that child.
    pub fn unit(&self, grammar: &Grammar, dots: &Dots, dot: UserDot) -> f64 {
        let rule = &grammar[dots[dot].rule];
        let slots = (1..).zip(rule.slots()).filter(|&(passed, _)| passed != dots[dot].passed);
        self.rule(rule.id()) + slots.map(|(_, slot)| self.leaf(slot.symbol())).sum::<f64>()
    }
}

/// Scores by which trees are ordered, with the best paths through each knot.
#[derive(Debug)]
pub(crate) struct Ranking {
    pub scores: Scores,
    pub paths: IdVec<KnotId, PathScores>,
}

impl Ranking {
    fn new(compiled: &Compiled, scores: Scores) -> Self {
        let Compiled { grammar, dots, cfg, .. } = compiled;
        let mut paths = IdVec::new();
        if cfg.has_cycles {
            for knot in &compiled.knots().list {
                paths.push(PathScores::new(knot, |step| scores.unit(grammar, dots, step.dot)));
            }
        }
        Self { scores, paths }
    }

    /// The score of a crossing's best path.
    #[inline]
    pub fn across(
        &self,
        knots: &Knots,
        Crossing { knot, from, to }: Crossing,
        budget: &mut Budget,
    ) -> Result<f64, Limit> {
        self.paths[knot].best(&knots.list[knot], from, to, budget)
    }
}

/// What a [`Compiled`] works out for scoring, each part when it is first needed.
#[derive(Debug, Default)]
pub(crate) struct Scoring {
    pub method: RankingMethod,
    pub limits: Limits,
    knots: OnceLock<Knots>,
    rule_order: OnceLock<RuleOrder>,
    zero: OnceLock<Ranking>,
    own: OnceLock<Ranking>,
    totals: OnceLock<Totals>,
}

impl Scoring {
    pub fn new(method: RankingMethod, limits: Limits) -> Self {
        Self { method, limits, ..Self::default() }
    }
}

impl Compiled {
    pub fn knots(&self) -> &Knots {
        self.scoring.knots.get_or_init(|| Knots::new(&self.grammar, &self.cfg))
    }

    pub fn rule_order(&self) -> &RuleOrder {
        self.scoring.rule_order.get_or_init(|| match self.scoring.method {
            RankingMethod::Ordered => RuleOrder::as_written(&self.grammar, &self.cfg),
            _ => RuleOrder::any(&self.grammar, &self.cfg),
        })
    }

    /// The scores that [`Tree::score`](crate::Tree::score) adds up.
    pub fn scores(&self) -> &Scores {
        &self.own_ranking().scores
    }

    /// What orders trees under `sum` and `probability`. Under the other methods all trees tie.
    pub fn ranking(&self) -> &Ranking {
        match self.scoring.method {
            RankingMethod::Sum | RankingMethod::Probability => self.own_ranking(),
            _ => self.ties(),
        }
    }

    /// The ranking in which all trees tie.
    pub fn ties(&self) -> &Ranking {
        self.scoring.zero.get_or_init(|| Ranking::new(self, Scores::zero(&self.grammar)))
    }

    fn own_ranking(&self) -> &Ranking {
        self.scoring.own.get_or_init(|| {
            let by_weight = match self.scoring.method {
                RankingMethod::Probability => true,
                RankingMethod::None => self.grammar.is_weighted(),
                _ => false,
            };
            let scores = if by_weight { Scores::probabilities } else { Scores::ranks };
            Ranking::new(self, scores(&self.grammar))
        })
    }

    /// The weights by which all derivations are summed.
    pub fn totals(&self, budget: &Budget) -> Result<&Totals, NoTotal> {
        if let Some(totals) = self.scoring.totals.get() {
            return Ok(totals);
        }
        let totals = Totals::new(self, &mut budget.clone())?;
        Ok(self.scoring.totals.get_or_init(|| totals))
    }
}
