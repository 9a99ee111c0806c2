//! Settles the contests between tokens before there is a forest.
//!
//! Tokenisations compare from the left, so the best one takes at each stop the best token that
//! leads to a parse. This tries the best token first, and goes back to the latest open choice when
//! it fails. It parses with [named sets](crate::engines::sets), which hold all the readings of the tokens so
//! far at once, and it remembers which sets have failed at which stops.

use hashbrown::HashSet;

use crate::{
    base::{
        ids::{self, SetId, TokenId},
        limits::{Budget, Limit},
        tuning::{AHEAD_BASE, AHEAD_PER_STOP, TOKEN_SEARCH_ROUNDS},
    },
    compile::Cfg,
    engines::sets::{NamedSet, Sets},
    scan::{Comparison, Standing, Terminals},
    store::lattice::Lattice,
};

/// What a remembered failure is reckoned to take.
const FAILURE_BYTES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The tokens that leave each stop tie and arrive together, so there was nothing to settle.
    NoContest,
    /// The same is now true, and only the best tokenisation is left.
    Settled,
    /// The tokens that leave each stop tie, but some part ways.
    Parting,
    /// The lattice is unchanged, and the filter on the forest must do it.
    Unsettled,
}

impl Outcome {
    /// Whether the tokens that leave each stop tie and arrive together.
    pub fn are_in_step(self) -> bool {
        matches!(self, Self::NoContest | Self::Settled)
    }
}

/// A stop with several tokens, and one of those that are being tried there.
#[derive(Clone, Copy)]
struct Choice {
    stop: SetId,
    set: NamedSet,
    token: TokenId,
}

pub(crate) struct Search<'a> {
    pub cfg: &'a Cfg,
    pub terminals: &'a Terminals,
    pub by: Comparison,
    pub sets: &'a mut Sets,
}

impl Search<'_> {
    pub fn prune(&mut self, lattice: &mut Lattice, budget: &mut Budget) -> Result<Outcome, Limit> {
        if self.has_no_contest(lattice) {
            return Ok(Outcome::NoContest);
        }
        let Some(mut choices) = self.best_choices(lattice, budget)? else {
            let ties = |stop| {
                let mut standings =
                    lattice.leaving(stop).map(|token| self.standing(lattice, token));
                standings.next().is_none_or(|first| standings.all(|other| other == first))
            };
            let all_tie =
                self.by == Comparison::Nothing || ids::all(lattice.end().index()).all(ties);
            return Ok(if all_tie { Outcome::Parting } else { Outcome::Unsettled });
        };
        let mut losers = Vec::new();
        for &Choice { stop, token: best, .. } in &choices {
            let kept = (self.standing(lattice, best), lattice.arrival(best));
            let loses =
                |&token: &TokenId| (self.standing(lattice, token), lattice.arrival(token)) != kept;
            losers.extend(lattice.leaving(stop).filter(loses));
            losers.drain(..).for_each(|token| lattice.remove(token));
        }
        budget.release(&mut choices);
        Ok(Outcome::Settled)
    }

    fn standing(&self, lattice: &Lattice, token: TokenId) -> Standing {
        self.terminals.standing(self.by, lattice.lexeme(token))
    }

    fn has_no_contest(&self, lattice: &Lattice) -> bool {
        let mut stop = lattice.first_choice();
        while stop < lattice.end() {
            let mut tokens = lattice.leaving(stop);
            let Some(first) = tokens.next() else { return false };
            if !tokens.all(|other| self.goes_with(lattice, first, other)) {
                return false;
            }
            stop = lattice.arrival(first);
        }
        true
    }

    /// Whether two tokens tie, and have the same span and arrival.
    fn goes_with(&self, lattice: &Lattice, a: TokenId, b: TokenId) -> bool {
        let key = |token| {
            let lexeme = lattice.lexeme(token);
            (self.standing(lattice, token), lattice.arrival(token), lexeme.start, lexeme.end)
        };
        key(a) == key(b)
    }

    /// The choices of the best tokenisation, unless they are too hard to find or there is none.
    fn best_choices(
        &mut self,
        lattice: &Lattice,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Choice>>, Limit> {
        let most_work = TOKEN_SEARCH_ROUNDS * self.sets.work()
            + AHEAD_BASE
            + AHEAD_PER_STOP * lattice.end().index();
        let mut choices: Vec<Choice> = Vec::new();
        let mut failed: HashSet<(SetId, NamedSet)> = HashSet::new();
        let mut stop = SetId::FIRST;
        let mut set = self.sets.start(self.cfg, self.cfg.start, budget)?;
        // After going back, the standing of the tokens that have failed.
        let mut tried = None;
        'search: for walked in 0.. {
            budget.tick(1)?;
            if walked + self.sets.work() > most_work {
                break;
            }
            if stop == lattice.end() && self.sets.accepts(self.cfg, set) {
                budget.refund(FAILURE_BYTES * failed.len());
                return Ok(Some(choices));
            }
            let is_choice = lattice.leaving(stop).nth(1).is_some();
            let mut best = self.best_below(lattice, stop, set, tried);
            if is_choice && tried.is_none() && !failed.is_empty() && failed.contains(&(stop, set)) {
                best = None;
            }
            let Some(best) = best else {
                if is_choice && failed.insert((stop, set)) {
                    budget.charge(FAILURE_BYTES)?;
                }
                let Some(latest) = choices.pop() else { break };
                (stop, set) = (latest.stop, latest.set);
                tried = Some(self.standing(lattice, latest.token));
                continue;
            };

            let standing = self.standing(lattice, best);
            let mut tied = Vec::new();
            for token in lattice.leaving(stop).filter(|&token| is_choice && token != best) {
                if self.standing(lattice, token) == standing
                    && self.sets.expects(set, lattice.terminal(token))
                {
                    // Tokens that tie and part ways would have to be followed side by side.
                    if !self.goes_with(lattice, best, token) {
                        break 'search;
                    }
                    tied.push(lattice.terminal(token));
                }
            }
            if is_choice {
                budget.push(&mut choices, Choice { stop, set, token: best })?;
            }
            let terminals = [lattice.terminal(best)].into_iter().chain(tied);
            let next = self.sets.step_over_any(self.cfg, set, terminals, budget)?;
            set = next.expect("the set expects the token");
            stop = lattice.arrival(best);
            tried = None;
        }
        budget.release(&mut choices);
        budget.refund(FAILURE_BYTES * failed.len());
        Ok(None)
    }

    /// The best token at `stop` that `set` expects, among those that stand below `tried`.
    fn best_below(
        &self,
        lattice: &Lattice,
        stop: SetId,
        set: NamedSet,
        tried: Option<Standing>,
    ) -> Option<TokenId> {
        let is_open = |&token: &TokenId| {
            self.sets.expects(set, lattice.terminal(token))
                && tried.is_none_or(|tried| self.standing(lattice, token) < tried)
        };
        lattice.leaving(stop).filter(is_open).max_by_key(|&token| self.standing(lattice, token))
    }
}
