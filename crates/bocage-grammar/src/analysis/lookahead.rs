//! FIRST and FOLLOW.

use fixedbitset::FixedBitSet;

use super::{Analysis, graph::Graph, leading, may_vanish, trailing};
use crate::{Grammar, Slot, SymbolId};

/// Sets of terminals. Bit 0 is the end of the input, and the terminals follow in order.
#[derive(Debug)]
pub(crate) struct Lookahead {
    grammar: Grammar,
    terminals: Vec<SymbolId>,
    first: Vec<FixedBitSet>,
    follow: Vec<FixedBitSet>,
}

impl Lookahead {
    pub const END: usize = 0;

    pub(super) fn new(analysis: &Analysis) -> Self {
        let grammar = &analysis.grammar;
        let count = grammar.symbols().len();
        let terminals: Vec<_> =
            grammar.symbols().iter().filter(|s| s.is_terminal()).map(|s| s.id).collect();
        let mut first = vec![FixedBitSet::new(); count];
        for (bit, terminal) in (1..).zip(&terminals) {
            first[terminal.index()].grow_and_insert(bit);
        }
        let usable = grammar.rules().iter().filter(|rule| analysis.is_usable(rule));
        let corners = usable.flat_map(|rule| {
            let slots = leading(grammar, &rule.slots);
            slots.iter().map(|slot| (rule.symbol.index(), slot.symbol.index()))
        });
        Graph::new(count, corners).gather(&mut first);

        let mut follow = vec![FixedBitSet::new(); count];
        follow[analysis.start.index()].grow_and_insert(Self::END);
        let mut ends = Vec::new();
        for rule in analysis.live_rules() {
            let mut next = FixedBitSet::new();
            for slot in rule.slots.iter().rev() {
                follow[slot.symbol.index()].union_with(&next);
                if !may_vanish(grammar, slot) {
                    next.clear();
                }
                next.union_with(&first[slot.symbol.index()]);
            }
            let last = trailing(grammar, &rule.slots);
            ends.extend(last.iter().map(|slot| (slot.symbol.index(), rule.symbol.index())));
        }
        Graph::new(count, ends).gather(&mut follow);
        Self { grammar: grammar.clone(), terminals, first, follow }
    }

    pub fn first(&self, symbol: SymbolId) -> &FixedBitSet {
        &self.first[symbol.index()]
    }

    pub fn follow(&self, symbol: SymbolId) -> &FixedBitSet {
        &self.follow[symbol.index()]
    }

    /// What a match of `slots` can begin with.
    pub fn first_of(&self, slots: &[Slot]) -> FixedBitSet {
        let mut set = FixedBitSet::new();
        for slot in leading(&self.grammar, slots) {
            set.union_with(self.first(slot.symbol));
        }
        set
    }

    /// What can come next where `slots` are all that is left of a rule of `owner`.
    pub fn next(&self, slots: &[Slot], owner: SymbolId) -> FixedBitSet {
        let mut set = self.first_of(slots);
        if slots.iter().all(|slot| may_vanish(&self.grammar, slot)) {
            set.union_with(self.follow(owner));
        }
        set
    }

    pub fn terminal(&self, bit: usize) -> Option<SymbolId> {
        bit.checked_sub(1).map(|index| self.terminals[index])
    }

    pub fn terminals(&self, set: &FixedBitSet) -> Vec<SymbolId> {
        set.ones().filter_map(|bit| self.terminal(bit)).collect()
    }
}
