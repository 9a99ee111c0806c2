//! Turns a grammar into the tables that the later stages read.

mod backward;
mod calls;
mod cfg;
mod conflict;
mod dots;
mod knots;
mod nulls;
mod operators;
mod order;
mod precedence;
mod predictions;
mod scores;
mod shape;
mod stratify;
mod ties;
mod untie;

pub(crate) use backward::Backward;
pub(crate) use bocage_grammar::analysis::priority::{Level, Verdict};
pub(crate) use calls::{Call, Calls};
pub(crate) use cfg::{Cfg, CfgRule, components};
pub(crate) use conflict::{Action, Conflict, Greed};
pub(crate) use dots::Dots;
pub(crate) use knots::{BestPaths, Crossing, Knot, KnotId, Knots, Member, StepId};
pub(crate) use nulls::fold_nulls;
pub(crate) use operators::split_operators;
pub(crate) use order::RuleOrder;
pub(crate) use precedence::{Closer, Nulling, Precedence, Reader};
pub(crate) use predictions::{ExcerptId, Excerpts, Prediction, PredictionId, Predictions};
pub(crate) use scores::{NoTotal, Ranking, Scores, Scoring, Totals};
pub(crate) use shape::Shape;
pub(crate) use stratify::stratify;
pub(crate) use ties::MarpaTies;
pub(crate) use untie::untie;

use bocage_grammar::Grammar;

use crate::base::ids::{CfgDot, CfgSymbol, UserDot};

/// A grammar with all that is worked out from it once.
#[derive(Debug)]
pub(crate) struct Compiled {
    pub grammar: Grammar,
    pub dots: Dots,
    pub cfg: Cfg,
    pub precedence: Precedence,
    /// The shape of each of the user's rules.
    pub shapes: Vec<Shape>,
    /// Present if ties between rules of one rank are broken as in Marpa.
    pub marpa_ties: Option<MarpaTies>,
    pub scoring: Scoring,
}

impl Compiled {
    pub fn new(grammar: &Grammar, start: bocage_grammar::SymbolId, precedence: Precedence) -> Self {
        let dots = Dots::new(grammar);
        let cfg = Cfg::new(grammar, &dots, start);
        Self {
            grammar: grammar.clone(),
            dots,
            cfg,
            precedence,
            shapes: Shape::all(grammar),
            marpa_ties: None,
            scoring: Scoring::default(),
        }
    }

    /// The user's symbol for a terminal or nonterminal of `cfg`.
    pub fn symbol(&self, symbol: CfgSymbol) -> &bocage_grammar::Symbol {
        &self.grammar[self.cfg.user[symbol]]
    }

    /// The left side in `cfg` of the rule of one of the user's dots.
    #[inline]
    pub fn lhs(&self, dot: UserDot) -> CfgSymbol {
        self.cfg.number[self.rule(dot).symbol().index()]
    }

    /// Whether a tree can have `symbol` below itself, over the same span.
    pub fn may_hold_itself(&self, symbol: bocage_grammar::SymbolId) -> bool {
        self.cfg.cycle[self.cfg.number[symbol.index()]].is_some()
            && self.grammar[symbol].is_helper()
    }

    /// The level of the operator in the rule of one of the dots of `cfg`, if that is split by level.
    pub fn operator_level(&self, cfg: &Cfg, dot: CfgDot) -> Option<Level> {
        let user = &self.dots[cfg.dot(dot).user];
        let operator = self.precedence.operator_slot(user.rule)?;
        cfg.operator_level(cfg.dot(dot - user.passed + operator as u32).next?)
    }

    /// The dot at the end of one of the user's rules.
    pub fn last_dot(&self, rule: bocage_grammar::RuleId) -> UserDot {
        self.dots.first(rule) + self.grammar[rule].slots().len() as u32
    }

    /// The rule of one of the user's dots.
    #[inline]
    pub fn rule(&self, dot: UserDot) -> &bocage_grammar::Rule {
        &self.grammar[self.dots[dot].rule]
    }
}
