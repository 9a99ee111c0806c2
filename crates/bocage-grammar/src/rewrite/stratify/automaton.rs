//! The states of an LR(0) automaton, which tell which rules can be under way together.

use hashbrown::HashSet;

use crate::{Grammar, RuleId, SymbolId};

/// A rule, and how many of its slots have been matched.
pub(super) type Item = (RuleId, usize);

/// Yields each state's items, the predicted ones included.
pub(super) struct States<'a> {
    grammar: &'a Grammar,
    /// The usable rules of each symbol.
    rules: &'a [Vec<RuleId>],
    seen: HashSet<Vec<Item>>,
    pending: Vec<Vec<Item>>,
}

impl<'a> States<'a> {
    pub fn new(grammar: &'a Grammar, rules: &'a [Vec<RuleId>]) -> Self {
        let start = rules[grammar.start().index()].iter().map(|&rule| (rule, 0)).collect();
        Self { grammar, rules, seen: HashSet::new(), pending: vec![start] }
    }

    fn awaited(&self, (rule, dot): Item) -> Option<SymbolId> {
        self.grammar[rule].slots.get(dot).map(|slot| slot.symbol)
    }
}

impl Iterator for States<'_> {
    type Item = Vec<Item>;

    fn next(&mut self) -> Option<Vec<Item>> {
        let mut items = self.pending.pop()?;
        let begun = items.iter().filter(|&&(_, dot)| dot == 0);
        let mut predicted: HashSet<_> = begun.map(|&(rule, _)| self.grammar[rule].symbol).collect();
        let mut moves = Vec::new();
        let mut index = 0;
        while let Some(&(rule, dot)) = items.get(index) {
            index += 1;
            let Some(symbol) = self.awaited((rule, dot)) else { continue };
            moves.push((symbol, (rule, dot + 1)));
            if predicted.insert(symbol) {
                items.extend(self.rules[symbol.index()].iter().map(|&rule| (rule, 0)));
            }
        }
        moves.sort_unstable();
        for moves in moves.chunk_by(|a, b| a.0 == b.0) {
            let kernel: Vec<Item> = moves.iter().map(|&(_, item)| item).collect();
            if self.seen.insert(kernel.clone()) {
                self.pending.push(kernel);
            }
        }
        Some(items)
    }
}
