//! Picks the best token at a position, for a parser that follows one at a time.

use std::cmp::Ordering;

use super::{Comparison, Lexeme, Position, Scanner, Shortlist, Terminals, shortlist::Candidate};
use crate::base::{
    ids::CfgSymbol,
    limits::{Budget, Limit},
};

/// The best token at a position.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pick {
    Nothing,
    Only(Lexeme),
    /// It beats other tokens that stand there, or may.
    Best(Lexeme),
    Tie,
}

impl Scanner<'_> {
    /// The token at `at` and the position after it, if `list` already knows that it has no rival.
    /// Anything else, a limit included, is for [`pick`](Self::pick) to find.
    #[inline(always)]
    pub fn obvious(
        &mut self,
        at: Position,
        list: &Shortlist,
        budget: &mut Budget,
    ) -> Option<(Lexeme, Position)> {
        // Only positions that are simple fill a list, and in a plain grammar all are alike.
        let start = at.offset();
        let &byte = self.text().as_bytes().get(start)?;
        if !self.terminals().is_plain {
            return self.obvious_lexed(at, budget);
        }
        let (terminal, end) = match list.get(byte) {
            Candidate::Whole(terminal) => (terminal, start + 1),
            Candidate::Start(terminal) => {
                (terminal, self.end(terminal, start, budget).ok().filter(|&end| end > start)?)
            }
            Candidate::Unknown | Candidate::Contest => return None,
        };
        let next = Position::at(self.skip(end, budget).ok()?);
        Some((Lexeme::new(terminal, start, end), next))
    }

    /// The best of the tokens that [`scan`](Self::scan) would find, after the position that it would
    /// return. It runs no regex that a token already found would beat. `list` is that of `expected`.
    #[inline(always)]
    pub fn pick(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        list: &mut Shortlist,
        by: Comparison,
        budget: &mut Budget,
    ) -> Result<(Position, Pick), Limit> {
        if !self.is_simple(at) {
            return self.pick_anywhere(at, &expected, by, budget);
        }
        let start = at.offset();
        let byte = self.text().as_bytes()[start];
        let (terminal, end) = match list.get(byte) {
            Candidate::Whole(terminal) => (terminal, start + 1),
            Candidate::Start(terminal) => (terminal, self.end(terminal, start, budget)?),
            other => {
                if other == Candidate::Unknown {
                    self.shortlist(list, byte, &expected, budget)?;
                }
                return Ok((at, self.hold_contest(start, expected, by, budget)?));
            }
        };
        let pick =
            if end > start { Pick::Only(Lexeme::new(terminal, start, end)) } else { Pick::Nothing };
        Ok((at, pick))
    }

    #[inline(never)]
    fn pick_anywhere(
        &mut self,
        at: Position,
        expected: &dyn Fn(CfgSymbol) -> bool,
        by: Comparison,
        budget: &mut Budget,
    ) -> Result<(Position, Pick), Limit> {
        let mut tokens = std::mem::take(&mut self.spare);
        let at = self.scan_anywhere(at, expected, &mut tokens, budget)?;
        let mut contest = Contest::new(self.terminals(), by);
        tokens.drain(..).for_each(|token| contest.enter(token));
        self.spare = tokens;
        Ok((at, contest.pick))
    }

    #[inline(never)]
    fn hold_contest(
        &mut self,
        at: usize,
        expected: impl Fn(CfgSymbol) -> bool,
        by: Comparison,
        budget: &mut Budget,
    ) -> Result<Pick, Limit> {
        let terminals = self.terminals();
        let mut contest = Contest::new(terminals, by);
        let reserved_end = self.literals(at, &expected, budget, |token| contest.enter(token))?;
        for &terminal in &terminals.others[self.text().as_bytes()[at].into()] {
            if !expected(terminal) {
                continue;
            }
            // A name is asked even so, since it may be no rival at all.
            if terminals.list[terminal].avoids_reserved || !contest.outclasses(terminal) {
                self.tokens_of(terminal, at, reserved_end, budget, |token| contest.enter(token))?;
            }
        }
        Ok(contest.pick)
    }
}

struct Contest<'a> {
    terminals: &'a Terminals,
    by: Comparison,
    pick: Pick,
    best: Option<Lexeme>,
}

impl<'a> Contest<'a> {
    #[inline(always)]
    fn new(terminals: &'a Terminals, by: Comparison) -> Self {
        Self { terminals, by, pick: Pick::Nothing, best: None }
    }

    fn compare(&self, a: Lexeme, b: Lexeme) -> Ordering {
        self.terminals.standing(self.by, a).cmp(&self.terminals.standing(self.by, b))
    }

    #[inline(always)]
    fn enter(&mut self, token: Lexeme) {
        let Some(best) = self.best else {
            self.best = Some(token);
            self.pick = Pick::Only(token);
            return;
        };
        match self.compare(token, best) {
            Ordering::Greater => {
                self.best = Some(token);
                self.pick = Pick::Best(token);
            }
            Ordering::Equal => self.pick = Pick::Tie,
            Ordering::Less => self.beaten(),
        }
    }

    /// Whether the best token so far beats any token of `terminal`.
    #[inline(always)]
    fn outclasses(&mut self, terminal: CfgSymbol) -> bool {
        let Some(best) = self.best else { return false };
        let beats = self.compare(best, Lexeme { terminal, end: u32::MAX, ..best }).is_gt();
        if beats {
            self.beaten();
        }
        beats
    }

    fn beaten(&mut self) {
        if let Pick::Only(token) = self.pick {
            self.pick = Pick::Best(token);
        }
    }
}
