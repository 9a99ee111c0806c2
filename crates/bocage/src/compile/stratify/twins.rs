//! Finds the losing trees that must stay, because only they beat some others.

use super::{RuleIndex, Stratifier};
use crate::base::ids::CfgSymbol;

impl Stratifier<'_> {
    /// The terminals with which `rule` can go on from `slot`.
    pub(super) fn next_tokens(
        &self,
        rule: RuleIndex,
        slot: usize,
        work: &mut usize,
    ) -> Vec<CfgSymbol> {
        *work += self.cfg.len();
        let rest = &self.rules[rule].rhs[slot..];
        let needed = rest.iter().position(|&symbol| !self.is_nullable(symbol));
        let corners = self
            .cfg
            .left_corners(rest.iter().copied().take(needed.map_or(rest.len(), |it| it + 1)));
        self.cfg.terminals().filter(|&terminal| corners[terminal]).collect()
    }

    /// The terminals before which the trees that close `operator` must stay even if they lose, since
    /// they beat others that no ban removes.
    ///
    /// Those have the last operand in a *twin*, a rule that begins as the operator does. Under
    /// `E: E '<' E {4, left} | E '<' E '>' {6}`, closing `n < n` before a `<` loses to the second rule.
    /// But it still beats `n < (n < n) >`, which reads on in the first.
    pub(super) fn needed_closings(&self, operator: RuleIndex, work: &mut usize) -> Vec<CfgSymbol> {
        let (own, closer) = (self.body(operator), self.closer(operator));
        let (operand, before) = own.split_last().expect("an operator has slots");
        let mut readers = Vec::new();
        *work += self.cfg.dots.len();
        for (twin, rule) in self.rules.iter_enumerated() {
            for slot in (1..rule.rhs.len()).filter(|&it| (twin, it) != (operator, before.len())) {
                let begun = &rule.rhs[..slot];
                if rule.rhs[slot] > self.cfg.end
                    && (begun.ends_with(before) || before.ends_with(begun))
                {
                    *work += self.cfg.dots.len();
                    let inside = self.cfg.left_corners([rule.rhs[slot]]);
                    let fresh = self
                        .rules
                        .iter_enumerated()
                        .filter(|(_, it)| inside[it.lhs] && it.rhs[0] == *operand);
                    readers.extend(fresh.map(|(rule, _)| (rule, 1)));
                    readers.extend((rule.rhs[slot] == *operand).then_some((twin, slot + 1)));
                }
            }
        }
        readers.sort_unstable();
        readers.dedup();
        let mut terminals = Vec::new();
        for (rule, slot) in readers {
            let all = self.precedence.readers(self.rules[rule].user, slot, self.level(rule));
            if all.into_iter().any(|reader| closer.meets(reader).stops_reader()) {
                terminals.extend(self.next_tokens(rule, slot, work));
            }
        }
        terminals
    }

    /// Whether a rule that is no operator can close at the same step as `operator`, with the same
    /// priority, and yields to a reader. The filter must then still see the readers that
    /// `operator` beats on a tie, since they beat that rule.
    pub(super) fn has_yielding_twin(
        &self,
        operator: RuleIndex,
        operators: &[RuleIndex],
        work: &mut usize,
    ) -> bool {
        let cfg = self.cfg;
        let (own, has_tail) = (self.body(operator), self.has_tail[operator]);
        let priority = self.closer(operator).priority;
        *work += cfg.rules.len();
        self.rules.iter_enumerated().any(|(index, other)| {
            let closer = self.closer(index);
            let needed = other.rhs.iter().rposition(|&symbol| !self.is_nullable(symbol));
            let body =
                &other.rhs[..needed.filter(|_| has_tail).map_or(other.rhs.len(), |it| it + 1)];
            let mut starts_inside = || {
                *work += cfg.len();
                cfg.left_corners([own[own.len() - body.len()]])[other.lhs]
            };
            closer.priority == priority
                && closer.on_tie().stops_closer()
                && index != operator
                && (has_tail || operators.binary_search(&index).is_err())
                && (body.ends_with(own) || (own.ends_with(body) && starts_inside()))
        })
    }
}
