//! Fills the cells of the table as inputs need them.

use super::{
    Automaton, Few, Halt,
    automaton::Underway,
    lookahead,
    table::{Cell, PackedCell, State, Step},
};
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol},
        limits::Budget,
    },
    store::islands::ChainId,
};

/// What an entry of [`Automaton::chain_ends`] is reckoned to take, apart from its dots.
const CHAIN_BYTES: usize = 40;

/// The steps of a cell that has several.
#[derive(Debug)]
pub(super) struct Conflict {
    pub steps: Box<[Step]>,
    /// The step that beats each of the others, if it leads to a parse.
    pub winner: Option<Step>,
    /// The winner, if the token can be taken after it whatever the stack holds.
    pub plain_winner: Option<PackedCell>,
    /// Whether the winner [is sure](super::sure) to lead to a parse if any step does.
    pub is_sure: bool,
}

impl Automaton {
    /// What `state` does before `terminal`. It is never unbuilt.
    #[inline(always)]
    pub(super) fn cell(
        &mut self,
        state: State,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<PackedCell, Halt> {
        let cell = self.table.before(state, terminal);
        if cell.is_unbuilt() { self.fill(state, terminal, budget) } else { Ok(cell) }
    }

    /// The step that is sure to win in a cell that has been built, if it has a conflict and one is.
    #[inline(always)]
    pub(super) fn sure_winner(&self, cell: PackedCell) -> Option<Step> {
        let conflict = &self.conflicts[cell.as_conflict()?];
        conflict.winner.filter(|_| conflict.is_sure)
    }

    /// The state after a nonterminal that `from` waits for.
    #[inline(always)]
    pub(super) fn after(
        &mut self,
        from: State,
        nonterminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<State, Halt> {
        match self.table.after(from, nonterminal) {
            Some(to) => Ok(to),
            None => self.fill_after(from, nonterminal, budget),
        }
    }

    /// Where `state`, on top of `below`, leaves no choice before `terminal` but to close rules of
    /// one child: those rules, and the state after them. Grammars with a rule for each level of
    /// priority spend most of their steps there.
    #[inline(always)]
    pub(super) fn skip_chain(
        &mut self,
        below: State,
        state: State,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<(Option<ChainId>, State), Halt> {
        match self.cell(state, terminal, budget)?.as_close() {
            Some(closing) if self.closings[closing].passed == 1 => {
                let (chain, end) = match self.chain_ends.get(&(below, state, terminal)) {
                    Some(&known) => known,
                    None => self.add_chain(below, state, terminal, budget)?,
                };
                Ok((Some(chain), end))
            }
            _ => Ok((None, state)),
        }
    }

    #[cold]
    fn add_chain(
        &mut self,
        below: State,
        state: State,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<(ChainId, State), Halt> {
        let mut dots = Few::new();
        let mut end = state;
        while let Some(closing) = self.cell(end, terminal, budget)?.as_close()
            && self.closings[closing].passed == 1
        {
            dots.push(self.closings[closing].user_dot);
            end = self.after(below, self.closings[closing].lhs, budget)?;
        }
        let chain = self.chains.add(&dots);
        self.chain_ends.insert((below, state, terminal), (chain, end));
        self.spend(CHAIN_BYTES + size_of_val(&dots[..]), budget)?;
        Ok((chain, end))
    }

    #[cold]
    fn fill_after(
        &mut self,
        from: State,
        nonterminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<State, Halt> {
        let to = self.over(from, nonterminal, budget)?;
        let to = to.expect("a rule begins only where its symbol is awaited");
        let bytes = self.table.set_after(from, nonterminal, to);
        self.spend(bytes, budget)?;
        Ok(to)
    }

    #[cold]
    fn fill(
        &mut self,
        state: State,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<PackedCell, Halt> {
        let steps = self.steps(state, terminal, budget)?;
        let mut bytes = 0;
        let cell = match steps[..] {
            [] => Cell::Error,
            [step] => Cell::Only(step),
            _ => {
                bytes += size_of::<Conflict>() + size_of_val(&steps[..]);
                let winner = self.winner(state, terminal, &steps);
                let plain_winner = winner.filter(|&step| self.surely_leads_to(step, terminal));
                let plain_winner = plain_winner.map(|step| PackedCell::new(Cell::Only(step)));
                let is_sure =
                    winner.is_some_and(|step| self.is_sure(state, terminal, &steps, step));
                let conflict = Conflict { steps: steps[..].into(), winner, plain_winner, is_sure };
                Cell::Conflict(self.conflicts.push_and_get_key(conflict))
            }
        };
        let appending = match cell {
            Cell::Only(Step::Shift(to)) => self.appending(state, to, budget)?,
            _ => None,
        };
        let cell = appending.unwrap_or(PackedCell::new(cell));
        bytes += self.table.set_before(state, terminal, cell);
        self.spend(bytes, budget)?;
        Ok(cell)
    }

    /// Whether `terminal` can be taken after `step` on any stack. After closing a rule it can if a
    /// rule of the same symbol goes on from there, since that one may begin wherever the other did.
    fn surely_leads_to(&self, step: Step, terminal: CfgSymbol) -> bool {
        let (cfg, lookaheads) = (self.grammar.cfg(), &self.grammar.lookaheads);
        match step {
            Step::Shift(_) | Step::Accept => true,
            Step::Null(to) => self.reads(to, terminal),
            Step::Close(closing) => {
                let lhs = self.closings[closing].lhs;
                self.grammar.begun_by[lhs].iter().any(|&dot| {
                    cfg.dot(dot).lhs == lhs && lookaheads.rest_starts_with(cfg, dot + 1, terminal)
                })
            }
        }
    }

    /// Every step that `state` allows before `terminal`.
    fn steps(
        &mut self,
        state: State,
        terminal: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Few<Step>, Halt> {
        let mut steps = Few::new();
        for id in self.states[state].closings() {
            let closing = &self.closings[id];
            if closing.nulled == 0 && self.may_close(closing, terminal) {
                steps.push(Step::Close(id));
            }
        }
        let cfg = self.grammar.cfg();
        let nulling = self.nulling_dots_before(state, terminal);
        let mut nulled: Few<CfgSymbol> = nulling.filter_map(|dot| cfg.dot(dot).next).collect();
        nulled.sort_unstable();
        nulled.dedup();
        for symbol in nulled {
            steps.push(Step::Null(self.over_null(state, symbol, budget)?));
        }
        if terminal == self.grammar.cfg().end {
            if self.kernel(state).contains(&Underway::AfterStart) {
                steps.push(Step::Accept);
            }
        } else if self.reads(state, terminal) {
            steps.extend(self.over(state, terminal, budget)?.map(Step::Shift));
        }
        Ok(steps)
    }

    /// The dots of `state` whose symbol may be nulled with `terminal` coming next.
    pub(super) fn nulling_dots_before(
        &self,
        state: State,
        terminal: CfgSymbol,
    ) -> impl Iterator<Item = CfgDot> {
        let (cfg, lookaheads) = (self.grammar.cfg(), &self.grammar.lookaheads);
        let leads_on = move |&(dot, visible): &(CfgDot, bool)| {
            cfg.onward(dot + 1).any(|(_, info)| match info.next {
                Some(next) => lookaheads.starts_with(next, terminal),
                None => visible && lookahead::has(lookaheads.follow(info.lhs), terminal),
            })
        };
        self.nulling_dots(state).filter(leads_on).map(|(dot, _)| dot)
    }
}
