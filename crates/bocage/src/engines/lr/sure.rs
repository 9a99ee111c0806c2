//! Finds the conflicts whose winner leads to a parse whenever the loser does.
//!
//! Those are the conflicts between operators of one symbol `E`: a rule `P` that ends with an `E` can
//! close, or a rule `Q` that starts with that `E` can read on. Turning the two round in a tree of one
//! step gives a tree of the other, with the same tokens and whatever surrounds it. So the loser can
//! be dropped for good, even on a forked stack, and it is never worth going back to.

use super::{
    Automaton, lookahead,
    table::{State, Step},
};
use crate::base::ids::CfgSymbol;

impl Automaton {
    /// Whether `winner`, of the `steps` that `state` allows before `terminal`, is such a step.
    pub(super) fn is_sure(
        &mut self,
        state: State,
        terminal: CfgSymbol,
        steps: &[Step],
        winner: Step,
    ) -> bool {
        let &[Step::Close(closing), Step::Shift(_)] = steps else { return false };
        let (cfg, compiled) = (self.grammar.cfg(), &self.grammar.compiled);
        let closing = self.closings[closing];
        let operand = closing.lhs;
        let is_operator = |dot| {
            let info = cfg.dot(dot);
            let follows_operand =
                compiled.dots[info.user].passed == 1 && info.next.is_some() && !info.skippable;
            info.lhs == operand && (dot == closing.dot || follows_operand)
        };
        if self.states[state].symbol != operand
            || compiled.grammar[cfg.user[operand]].is_nullable()
            || !self.kernel_dots(state).all(|(dot, _)| is_operator(dot))
        {
            return false;
        }
        // After closing, the token might be taken by something that is no operator.
        winner == steps[0] || !lookahead::has(self.other_followers(operand), terminal)
    }

    /// The terminals that can follow `operand` other than in a rule of its own that starts with it.
    fn other_followers(&mut self, operand: CfgSymbol) -> &[u64] {
        let grammar = &self.grammar;
        self.other_followers.entry(operand).or_insert_with(|| {
            let (cfg, lookaheads) = (grammar.cfg(), &grammar.lookaheads);
            let mut followers = lookaheads.empty();
            for (dot, info) in
                cfg.dots.iter_enumerated().filter(|(_, info)| info.next == Some(operand))
            {
                let is_own = info.lhs == operand;
                if is_own
                    && grammar.compiled.dots[info.user].passed == 0
                    && !cfg.dot(dot + 1).skippable
                {
                    continue;
                }
                for (_, rest) in cfg.onward(dot + 1) {
                    match rest.next {
                        Some(next) => lookaheads.add_first(&mut followers, next),
                        None if is_own => {}
                        None => lookahead::include(&mut followers, lookaheads.follow(info.lhs)),
                    }
                }
            }
            followers
        })
    }
}
