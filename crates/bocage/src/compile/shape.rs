//! What closing each rule involves when a tree is built.

use bocage_grammar::{Grammar, Rule, Slot, SymbolKind};

/// What closing a rule involves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Plain,
    /// Its children are the items of a repetition, and none is nulled or hidden.
    List,
    /// Some child may be nulled.
    Nullable,
    /// Some child is hidden, and any may be nulled.
    Hiding,
    /// The children go to the parent.
    Transparent,
}

impl Shape {
    /// The shape of each rule.
    pub fn all(grammar: &Grammar) -> Vec<Self> {
        grammar.rules().iter().map(|rule| Self::of(grammar, rule)).collect()
    }

    fn of(grammar: &Grammar, rule: &Rule) -> Self {
        let is_nullable = |slot: &Slot| grammar[slot.symbol()].is_nullable();
        let first = rule.slots().first().map(|slot| &grammar[slot.symbol()]);
        let items = first.filter(|symbol| symbol.kind() == SymbolKind::Items);
        let mut inner =
            items.iter().flat_map(|items| items.rules()).flat_map(|&id| grammar[id].slots());
        if rule.is_transparent() {
            Self::Transparent
        } else if rule.slots().iter().any(Slot::is_hidden) {
            Self::Hiding
        } else if rule.slots().iter().any(is_nullable) || inner.any(is_nullable) {
            Self::Nullable
        } else if items.is_some() {
            Self::List
        } else {
            Self::Plain
        }
    }
}
