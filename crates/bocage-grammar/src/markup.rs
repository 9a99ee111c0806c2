//! What the marks of Invisible XML say about the XML of a tree.

use crate::{Grammar, Slot, Symbol};

/// What a node becomes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// `^`: an element, or for a token its text.
    Shown,
    /// `@`: an attribute of the nearest element.
    Attribute,
    /// `-`: only its children, or for a token nothing.
    Hidden,
    /// `+"text"`: this text.
    Insertion(String),
}

/// What is written around a name. That on a use outranks that on the rule.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark {
    /// The mark itself.
    pub role: Option<Role>,
    /// The name after `>`.
    pub alias: Option<String>,
}

/// The mark on a use. That of an option or a repetition is meant for its items.
pub fn of_slot(slot: &Slot) -> Option<&Mark> {
    slot.mark.as_deref()
}

/// The mark on a rule's own name.
pub fn of_symbol(symbol: &Symbol) -> Option<&Mark> {
    symbol.mark.as_deref()
}

/// Whether the grammar declares a version of Invisible XML other than those that are known.
pub fn has_unknown_version(grammar: &Grammar) -> bool {
    grammar.0.settings.unknown_version
}
