//! Cycles and left recursion.

use super::{Analysis, graph::Graph, is_loop, leading, may_vanish};
use crate::{RuleId, SymbolId};

/// Symbols that can each begin with all the others, and so with themselves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LeftRecursion {
    symbols: Vec<SymbolId>,
    rules: Vec<RuleId>,
    kind: LeftRecursionKind,
}

/// How a symbol comes to begin with itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LeftRecursionKind {
    /// In one of its own rules: `A: A 'x'`.
    Direct,
    /// By way of other symbols: `A: B 'x'; B: A 'y'`.
    Indirect,
    /// Behind a nullable symbol: `A: Sign? A 'x'`.
    Hidden,
}

impl LeftRecursion {
    /// The symbols, with any helpers that take part.
    pub fn symbols(&self) -> &[SymbolId] {
        &self.symbols
    }

    /// Their rules that can begin with one of them.
    pub fn rules(&self) -> &[RuleId] {
        &self.rules
    }

    /// The least obvious of the ways in which they recur.
    pub fn kind(&self) -> LeftRecursionKind {
        self.kind
    }
}

impl Analysis {
    /// The sets of symbols that derive one another, and so themselves, with no other text.
    pub fn cycles(&self) -> Vec<Vec<SymbolId>> {
        let grammar = &self.grammar;
        let mut edges = Vec::new();
        for rule in grammar.rules() {
            let firm = rule.slots.iter().filter(|slot| !may_vanish(grammar, slot)).count();
            let alone = rule.slots.iter().filter(|s| firm == usize::from(!may_vanish(grammar, s)));
            edges.extend(alone.map(|slot| (rule.symbol.index(), slot.symbol.index())));
        }
        let cycles = Graph::new(grammar.symbols().len(), edges).cycles();
        cycles.into_iter().map(|cycle| cycle.into_iter().map(SymbolId::new).collect()).collect()
    }

    /// The left recursions. `X*` and `X+` are loops, and do not count by themselves.
    pub fn left_recursion(&self) -> Vec<LeftRecursion> {
        let grammar = &self.grammar;
        let rules = grammar.rules().iter().filter(|rule| !is_loop(grammar, rule));
        let corners = rules.flat_map(|rule| {
            let slots = leading(grammar, &rule.slots);
            slots.iter().map(|slot| (rule.symbol.index(), slot.symbol.index()))
        });
        let cycles = Graph::new(grammar.symbols().len(), corners).cycles();
        cycles.into_iter().map(|members| self.describe_recursion(&members)).collect()
    }

    fn describe_recursion(&self, members: &[usize]) -> LeftRecursion {
        let grammar = &self.grammar;
        let symbols: Vec<_> = members.iter().copied().map(SymbolId::new).collect();
        let mut kind = match symbols.len() {
            1 => LeftRecursionKind::Direct,
            _ => LeftRecursionKind::Indirect,
        };
        let mut rules = Vec::new();
        for &rule in symbols.iter().flat_map(|&symbol| grammar[symbol].rules()) {
            let corners = leading(grammar, &grammar[rule].slots);
            let place = corners.iter().rposition(|s| symbols.binary_search(&s.symbol).is_ok());
            rules.extend(place.map(|_| rule));
            if place > Some(0) {
                kind = LeftRecursionKind::Hidden;
            }
        }
        LeftRecursion { symbols, rules, kind }
    }
}
