//! Operators that end in optional blanks.
//!
//! Take `E: E _ '+' _ E _ {left} | 'n'; _: ' '*;` on `n+n +n`. The blank may be the *tail* of the first
//! sum, or come after the left operand of the second. Two runs of blanks make one, so wherever every
//! operator has blanks after its operand and at its end, turning a tree round finds a place for them.
//! The operand before a tail can then be banned from as any last operand can.
//!
//! An operator *sheds* its tail if nulling that beats reading on into it. Where more blanks may follow,
//! a visible tail then always loses, and its slot gets a copy of the symbol that has no rules.

use bocage_grammar::{Grammar, SymbolId, SymbolKind};
use hashbrown::HashMap;

use super::{LEFT, MAX_WORK, Operands, RIGHT, RuleIndex, Stratifier};
use crate::{
    base::ids::{CfgSymbol, IdSlice},
    compile::{Nulling, Verdict},
};

impl Stratifier<'_> {
    /// Finds the rules that have a tail, and makes the symbol before it their right operand.
    pub(super) fn find_tails(
        &mut self,
        operands: &mut Operands,
        may_close_first: &IdSlice<CfgSymbol, bool>,
    ) {
        let mut blanks = HashMap::new();
        let mut work = 0;
        for (index, rule) in self.rules.iter_enumerated() {
            let &[ref before @ .., root, tail] = &rule.rhs[..] else { continue };
            if self.is_nullable(tail)
                && before.iter().any(|&symbol| !self.is_nullable(symbol))
                && self.ends_as_it_closes(index)
                && work <= MAX_WORK
                && *blanks.entry((root, tail)).or_insert_with(|| {
                    self.all_take_blanks(root, tail, operands, may_close_first, &mut work)
                })
            {
                self.has_tail[index] = true;
                operands[index][RIGHT] = Some(root);
            }
        }
    }

    /// Whether nulling its last slot fares in a conflict as closing the rule does.
    fn ends_as_it_closes(&self, rule: RuleIndex) -> bool {
        let (own, last) = (self.closer(rule), self.rules[rule].rhs.len() - 1);
        let slot = &self.grammar[self.rules[rule].user].slots()[last];
        !slot.is_nonempty()
            && match self.precedence.nulling(self.rules[rule].user, last, self.level(rule)) {
                Nulling::Ends(closer) => closer.is_like(own),
                Nulling::Closes(_) | Nulling::ReadsOn(_) => false,
            }
    }

    /// Whether each operator that starts with `root` goes on with `blanks` and ends with them.
    fn all_take_blanks(
        &self,
        root: CfgSymbol,
        blanks: CfgSymbol,
        operands: &Operands,
        may_close_first: &IdSlice<CfgSymbol, bool>,
        work: &mut usize,
    ) -> bool {
        let symbol = self.cfg.user[blanks];
        if !self.is_plain(root)
            || self.precedence.is_greedy(symbol)
            || !is_run(self.grammar, symbol)
        {
            return false;
        }
        // Blanks that may start by nulling themselves do not yet differ from nulled ones.
        *work += self.cfg.len();
        if self.cfg.left_corners(self.cfg.corners[blanks].iter().copied())[blanks] {
            return false;
        }
        let (operators, _) = self.operators(root, |rule| operands[rule][LEFT] == Some(root), work);
        let takes_blanks = |&rule: &RuleIndex| match self.rules[rule].rhs[..] {
            [_, lead, sign, .., tail] => {
                [lead, tail] == [blanks; 2] && !self.is_nullable(sign) && !may_close_first[sign]
            }
            _ => false,
        };
        !operators.is_empty() && operators.iter().all(takes_blanks)
    }

    /// The slots of an operator, without its tail.
    pub(super) fn body(&self, rule: RuleIndex) -> &[CfgSymbol] {
        let slots = &self.rules[rule].rhs;
        &slots[..slots.len() - usize::from(self.has_tail[rule])]
    }

    pub(super) fn sheds(&self, rule: RuleIndex, operators: &[RuleIndex], work: &mut usize) -> bool {
        let tail = self.body(rule).len();
        self.has_tail[rule]
            && (self.precedence.readers(self.rules[rule].user, tail, self.level(rule)).into_iter())
                .all(|reader| self.closer(rule).meets(reader) == Verdict::Close)
            && !self.has_yielding_twin(rule, operators, work)
    }

    /// The copy of `blanks` that can only be nulled.
    pub(super) fn shed(&mut self, blanks: CfgSymbol) -> CfgSymbol {
        let fresh = || self.symbols.push_and_get_key((blanks, None));
        *self.shed_tails.entry(blanks).or_insert_with(fresh)
    }
}

/// True only if two matches of `symbol` side by side are one, as for `X*` and `L: X L | EMPTY`.
fn is_run(grammar: &Grammar, mut symbol: SymbolId) -> bool {
    for _ in grammar.symbols() {
        let own = &grammar[symbol];
        if own.kind() == SymbolKind::Repetition {
            let is_star = own.counts().is_some_and(|it| it.least() == 0 && it.most().is_none());
            return is_star && grammar.separator(symbol).is_none();
        }
        let bodies = || own.rules().iter().map(|&rule| grammar[rule].slots());
        if let (1, Some([only])) = (own.rules().len(), bodies().next()) {
            symbol = only.symbol();
            continue;
        }
        return bodies().all(|slots| slots.last().is_none_or(|it| it.symbol() == symbol));
    }
    false
}
