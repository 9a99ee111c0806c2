//! Asks the conflict policy which step of a cell beats the others.

use hashbrown::HashSet;

use super::{
    Automaton,
    table::{State, Step},
};
use crate::{
    base::ids::{CfgDot, CfgSymbol},
    compile::{self, Conflict, Greed},
};

impl Automaton {
    /// The one of `steps`, which `state` allows before `terminal`, that beats each of the others.
    pub(super) fn winner(&self, state: State, terminal: CfgSymbol, steps: &[Step]) -> Option<Step> {
        if !self.grammar.decides || steps.contains(&Step::Accept) {
            return None;
        }
        let (cfg, lookaheads) = (self.grammar.cfg(), &self.grammar.lookaheads);
        let own = |step: &Step| match *step {
            Step::Close(closing) => compile::Step::Close(self.closings[closing].dot),
            Step::Null(to) => compile::Step::Null(self.states[to].symbol),
            Step::Shift(_) | Step::Accept => compile::Step::Take,
        };
        let has = |wanted| steps.iter().any(|step| own(step) == wanted);

        let mut closes = Vec::new();
        for step in steps {
            if let compile::Step::Close(dot) = own(step) {
                closes.push(dot);
            }
        }
        let mut nulls: Vec<CfgDot> = self.nulling_dots_before(state, terminal).collect();
        nulls.retain(|&dot| cfg.dot(dot).next.is_some_and(|next| has(compile::Step::Null(next))));
        let mut takers = Vec::new();
        if has(compile::Step::Take) {
            takers.extend(self.dots_before(state, terminal).map(|(dot, _)| dot));
        }
        let mut readers: Vec<CfgDot> = self.kernel_dots(state).map(|(dot, _)| dot).collect();
        readers.retain(|&dot| lookaheads.rest_starts_with(cfg, dot, terminal));

        let conflict =
            Conflict { closes: &closes, nulls: &nulls, takers: &takers, readers: &readers };
        let greed = |symbol| self.greed(state, terminal, symbol, conflict);
        let winner = conflict.winner(&self.grammar.compiled, cfg, greed)?;
        steps.iter().copied().find(|step| own(step) == winner)
    }

    /// What the greedy `symbol`, which `state` can null, could do with `terminal` instead.
    fn greed(&self, state: State, terminal: CfgSymbol, symbol: CfgSymbol, all: Conflict) -> Greed {
        let cfg = self.grammar.cfg();
        if !self.grammar.lookaheads.starts_with(symbol, terminal) {
            return Greed::CannotStart;
        }
        // The symbols whose rules may begin here other than inside the greedy one.
        let mut outside = HashSet::new();
        let mut awaited: Vec<CfgSymbol> =
            self.kernel_dots(state).filter_map(|(dot, _)| cfg.dot(dot).next).collect();
        if self.is_start(state) {
            awaited.push(cfg.start);
        }
        while let Some(next) = awaited.pop() {
            if next != symbol && outside.insert(next) {
                awaited
                    .extend(self.grammar.nested[next].iter().filter_map(|&dot| cfg.dot(dot).next));
            }
        }
        let is_outside = |&dot: &CfgDot| {
            outside.contains(&cfg.dot(dot).lhs)
                || self.kernel_dots(state).any(|(own, _)| own == dot)
        };
        let other_nulls = all.nulls.iter().filter(|&&dot| cfg.dot(dot).next != Some(symbol));
        if all.closes.is_empty() && !other_nulls.chain(all.takers).any(is_outside) {
            Greed::HoldsAllRivals
        } else {
            Greed::HoldsSome
        }
    }
}
