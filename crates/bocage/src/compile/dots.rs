//! Numbers the positions in the user's rules.

use bocage_grammar::{Grammar, RuleId, SymbolId};

/// A *dot* is a rule with a position in it. The dots of one rule have consecutive numbers.
#[derive(Debug)]
pub(crate) struct Dots {
    dots: Vec<UserDot>,
    firsts: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct UserDot {
    pub rule: RuleId,
    /// How many slots lie before the dot.
    pub passed: u32,
    /// The symbol just before the dot, or the rule's own at its start.
    pub symbol: SymbolId,
    pub complete: bool,
}

impl Dots {
    pub fn new(grammar: &Grammar) -> Self {
        let (mut dots, mut firsts) = (Vec::new(), Vec::new());
        for rule in grammar.rules() {
            firsts.push(dots.len() as u32);
            let symbols =
                [rule.symbol()].into_iter().chain(rule.slots().iter().map(|s| s.symbol()));
            dots.extend((0..).zip(symbols).map(|(passed, symbol)| UserDot {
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
    pub fn first(&self, rule: RuleId) -> u32 {
        self.firsts[rule.index()]
    }
}

impl std::ops::Index<u32> for Dots {
    type Output = UserDot;

    #[inline]
    fn index(&self, dot: u32) -> &UserDot {
        &self.dots[dot as usize]
    }
}
