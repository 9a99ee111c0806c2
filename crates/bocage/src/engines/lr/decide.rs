//! Asks the conflict policy which step of a cell beats the others.

use bocage_grammar::analysis::priority;
use hashbrown::HashSet;

use super::{
    Automaton,
    table::{State, Step},
};
use crate::{
    base::ids::{CfgDot, CfgSymbol},
    compile::{Action, Conflict, Greed},
};

impl Automaton {
    /// The one of `steps`, which `state` allows before `terminal`, that beats each of the others.
    pub(super) fn winner(&self, state: State, terminal: CfgSymbol, steps: &[Step]) -> Option<Step> {
        if !self.grammar.decides || steps.contains(&Step::Accept) {
            return None;
        }
        let (cfg, lookaheads) = (self.grammar.cfg(), &self.grammar.lookaheads);
        let own = |step: &Step| match *step {
            Step::Close(closing) => Action::Close(self.closings[closing].dot),
            Step::Null(to) => Action::Null(self.states[to].symbol),
            Step::Shift(_) | Step::Accept => Action::Take,
        };
        let has = |wanted| steps.iter().any(|step| own(step) == wanted);

        let mut closes = Vec::new();
        for step in steps {
            if let Action::Close(dot) = own(step) {
                closes.push(dot);
            }
        }
        let mut nulls: Vec<CfgDot> = self.nulling_dots_before(state, terminal).collect();
        nulls.retain(|&dot| cfg.dot(dot).next.is_some_and(|next| has(Action::Null(next))));
        let mut takers = Vec::new();
        if has(Action::Take) {
            takers.extend(self.dots_before(state, terminal).map(|(dot, _)| dot));
        }
        let mut readers: Vec<CfgDot> = self.kernel_dots(state).map(|(dot, _)| dot).collect();
        readers.retain(|&dot| lookaheads.rest_starts_with(cfg, dot, terminal));

        let level = priority::terminal_level(self.grammar.compiled.symbol(terminal));
        let conflict =
            Conflict { level, closes: &closes, nulls: &nulls, takers: &takers, readers: &readers };
        let greed = |nulled, greedy| self.greed(state, terminal, [nulled, greedy], conflict);
        let winner = conflict.winner(&self.grammar.compiled, cfg, greed)?;
        steps.iter().copied().find(|step| own(step) == winner)
    }

    /// What the greedy `symbol` could do with `terminal` instead, where `state` can null `nulled`,
    /// which begins with it.
    fn greed(
        &self,
        state: State,
        terminal: CfgSymbol,
        [nulled, symbol]: [CfgSymbol; 2],
        all: Conflict,
    ) -> Greed {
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
        let other_nulls = all.nulls.iter().filter(|&&dot| cfg.dot(dot).next != Some(nulled));
        if all.closes.is_empty() && !other_nulls.chain(all.takers).any(is_outside) {
            Greed::HoldsAllRivals
        } else {
            Greed::HoldsSome
        }
    }
}
