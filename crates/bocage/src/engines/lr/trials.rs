//! Tells whether the stack can take a terminal, by going through the steps before it and building nothing.
//!
//! States carry no lookahead, so one may expect a terminal that the stack below it cannot take.

use super::{Halt, Machine, automaton::Closing, stack::Place, table::State};
use crate::base::ids::CfgSymbol;

/// How many of the latest trials a new one is compared with, so as not to make it twice.
const REMEMBERED_TRIALS: usize = 16;
/// How many closings are followed with no trials, which cost more but draw on the credit.
const PLAIN_CLOSINGS: usize = 32;

impl Machine<'_, '_> {
    /// Whether some reading on the stack can take `terminal`, priorities aside.
    #[inline(always)]
    pub(super) fn can_take(&mut self, terminal: CfgSymbol) -> Result<bool, Halt> {
        if self.tops.is_empty() && self.takes_with_no_choice(terminal)? {
            return Ok(true);
        }
        self.can_take_after_closing(terminal)
    }

    /// Whether a plain stack can take `terminal` after closing a few rules that have no rival.
    fn takes_with_no_choice(&mut self, terminal: CfgSymbol) -> Result<bool, Halt> {
        let frames = &self.stack.frames[self.stack.floor..];
        let mut top = frames.len() - 1;
        let mut state = frames[top].state;
        for _ in 0..PLAIN_CLOSINGS {
            if self.automaton.reads(state, terminal) {
                return Ok(true);
            }
            let cell = self.automaton.cell(state, terminal, self.budget)?;
            let Some(closing) = cell.as_close() else { break };
            let Closing { lhs, passed, .. } = self.automaton.closings[closing];
            let Some(below) = top.checked_sub(passed as usize) else { break };
            state = self.automaton.after(frames[below].state, lhs, self.budget)?;
            top = below + 1;
        }
        Ok(false)
    }

    fn can_take_after_closing(&mut self, terminal: CfgSymbol) -> Result<bool, Halt> {
        self.trials.clear();
        for index in 0..self.tops.len().max(1) {
            let top = self.tops.get(index).copied().unwrap_or(self.stack.top());
            let state = self.stack.state(top);
            if self.automaton.reads(state, terminal) {
                return Ok(true);
            }
            self.add_trials(state, top, 0, terminal)?;
        }
        self.run_trials(terminal)
    }

    /// Whether `terminal` could be taken after closing a rule, if `frame` were the top.
    pub(super) fn could_close_for(
        &mut self,
        frame: usize,
        terminal: CfgSymbol,
    ) -> Result<bool, Halt> {
        self.trials.clear();
        self.add_trials(self.stack.frames[frame].state, Place::Frame(frame as u32), 0, terminal)?;
        self.run_trials(terminal)
    }

    /// Whether `terminal` can be taken once `state` has been pushed on `below`.
    pub(super) fn could_take(
        &mut self,
        state: State,
        below: Place,
        terminal: CfgSymbol,
    ) -> Result<bool, Halt> {
        self.trials.clear();
        self.trials.push((state, below));
        self.run_trials(terminal)
    }

    /// Whether one of the *trials*, each a state on top of a place, leads to `terminal`.
    fn run_trials(&mut self, terminal: CfgSymbol) -> Result<bool, Halt> {
        self.credit.earn();
        let mut next = 0;
        while let Some(&(state, below)) = self.trials.get(next) {
            let under = self.stack.state(below);
            let (_, state) = self.automaton.skip_chain(under, state, terminal, self.budget)?;
            if self.automaton.reads(state, terminal) {
                return Ok(true);
            }
            self.add_trials(state, below, 1, terminal)?;
            next += 1;
        }
        Ok(false)
    }

    /// Adds a trial for each rule that `state` may close. It lies `above` steps over `from`.
    fn add_trials(
        &mut self,
        state: State,
        from: Place,
        above: u32,
        terminal: CfgSymbol,
    ) -> Result<(), Halt> {
        for id in self.automaton.states[state].closings() {
            let closing = self.automaton.closings[id];
            if !self.automaton.may_close(&closing, terminal) {
                continue;
            }
            let length = (closing.passed - above) as usize;
            let mut path =
                Some(self.paths.first(None, from, length, &self.stack, &self.tree.stack));
            while let Some(below) = path {
                let after =
                    self.automaton.after(self.stack.state(below), closing.lhs, self.budget)?;
                self.pay_for(after)?;
                let mut latest = self.trials.iter().rev().take(REMEMBERED_TRIALS);
                if !latest.any(|&trial| trial == (after, below)) {
                    self.budget.push(&mut self.trials, (after, below))?;
                }
                path = self.paths.next(&self.stack, &self.tree.stack);
            }
        }
        Ok(())
    }
}
