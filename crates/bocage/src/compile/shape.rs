//! What closing each rule involves when a tree is built.

use bocage_grammar::{Grammar, Rule, Slot, SymbolKind};

/// What closing a rule involves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Plain,
    /// Some child may be nulled or hidden.
    Irregular,
    /// The children go to the parent.
    Transparent,
}

impl Shape {
    /// The shape of each rule.
    pub fn all(grammar: &Grammar) -> Vec<Self> {
        let shape = |rule: &Rule| {
            let odd = |slot: &Slot| {
                let symbol = &grammar[slot.symbol()];
                let spliced = symbol.kind() == SymbolKind::Items;
                slot.is_hidden() || symbol.is_nullable() || spliced
            };
            match rule.is_transparent() {
                true => Self::Transparent,
                false if rule.slots().iter().any(odd) => Self::Irregular,
                false => Self::Plain,
            }
        };
        grammar.rules().iter().map(shape).collect()
    }
}
