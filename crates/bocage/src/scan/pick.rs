//! Picks the best token at a position, for a parser that can follow only one.

use super::{Comparison, Lexeme, Scanner, Terminals, terminals::Sole};
use crate::{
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
    /// The best `expected` token at `at`, which is inside the text. It runs no regex that a token
    /// already found would beat.
    #[inline(always)]
    pub fn pick(
        &mut self,
        at: usize,
        expected: impl Fn(CfgSymbol) -> bool,
        by: Comparison,
        budget: &mut Budget,
    ) -> Result<Pick, Limit> {
        let terminals = self.terminals();
        let (terminal, end) = match terminals.sole[usize::from(self.text().as_bytes()[at])] {
            Sole::No => return self.hold_contest(at, expected, by, budget),
            Sole::Byte(terminal) if expected(terminal) => (terminal, at + 1),
            Sole::Longer(terminal) if expected(terminal) => {
                (terminal, self.end(terminal, at, budget)?)
            }
            _ => return Ok(Pick::Nothing),
        };
        Ok(if end > at { Pick::Only(Lexeme { terminal, end: end as u32 }) } else { Pick::Nothing })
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
        let mut contest = Contest { terminals, by, pick: Pick::Nothing, best: None };
        self.literals(at, &expected, |token| contest.enter(token));
        for &terminal in &terminals.others[self.text().as_bytes()[at].into()] {
            if expected(terminal) && !contest.outclasses(terminal) {
                let end = self.end(terminal, at, budget)?;
                if end > at {
                    contest.enter(Lexeme { terminal, end: end as u32 });
                }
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

impl Contest<'_> {
    fn compare(&self, a: Lexeme, b: Lexeme) -> std::cmp::Ordering {
        let standing = |token: Lexeme| self.terminals.standing(self.by, token.terminal, token.end);
        standing(a).cmp(&standing(b))
    }

    #[inline(always)]
    fn enter(&mut self, token: Lexeme) {
        let Some(best) = self.best else {
            (self.best, self.pick) = (Some(token), Pick::Only(token));
            return;
        };
        match self.compare(token, best) {
            std::cmp::Ordering::Greater => {
                (self.best, self.pick) = (Some(token), Pick::Best(token))
            }
            std::cmp::Ordering::Equal => self.pick = Pick::Tie,
            std::cmp::Ordering::Less => self.beaten(),
        }
    }

    /// Whether the best token so far beats any token of `terminal`.
    #[inline(always)]
    fn outclasses(&mut self, terminal: CfgSymbol) -> bool {
        let longest = Lexeme { terminal, end: u32::MAX };
        let beats = self.best.is_some_and(|best| self.compare(best, longest).is_gt());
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
