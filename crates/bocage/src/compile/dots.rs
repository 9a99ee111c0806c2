//! Numbers the positions in the user's rules.

use bocage_grammar::{Grammar, RuleId, SymbolId};

use crate::base::ids::{IdVec, UserDot};

/// A *dot* is a rule with a position in it. The dots of one rule have consecutive numbers.
#[derive(Debug)]
pub(crate) struct Dots {
    dots: IdVec<UserDot, UserDotInfo>,
    firsts: Vec<UserDot>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct UserDotInfo {
    pub rule: RuleId,
    /// How many slots lie before the dot.
    pub passed: u32,
    /// The symbol just before the dot, or the rule's own at its start.
    pub symbol: SymbolId,
    pub complete: bool,
}

impl Dots {
    pub fn new(grammar: &Grammar) -> Self {
        let mut dots = IdVec::new();
        let mut firsts = Vec::new();
        for rule in grammar.rules() {
            firsts.push(dots.next_key());
            let symbols =
                [rule.symbol()].into_iter().chain(rule.slots().iter().map(|s| s.symbol()));
            dots.extend((0..).zip(symbols).map(|(passed, symbol)| UserDotInfo {
                rule: rule.id(),
                passed,
                symbol,
                complete: passed as usize == rule.slots().len(),
            }));
        }
        Self { dots, firsts }
    }

    /// The dot at the start of `rule`.
    #[inline]
    pub fn first(&self, rule: RuleId) -> UserDot {
        self.firsts[rule.index()]
    }
}

impl std::ops::Index<UserDot> for Dots {
    type Output = UserDotInfo;

    #[inline]
    fn index(&self, dot: UserDot) -> &UserDotInfo {
        &self.dots[dot]
    }
}
