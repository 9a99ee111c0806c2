//! The events that a grammar declares.

use crate::{Item, SymbolId};

/// What makes an event fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// The scanner has skipped a token of the terminal.
    Discarded,
    /// The scanner has found an expected token of the terminal, and has not read it yet.
    Before,
    /// The scanner has read a token of the terminal.
    After,
    /// The nonterminal has matched one or more tokens that end here.
    Completed,
    /// The nonterminal may match nothing here.
    Nulled,
    /// The symbol may match one or more tokens that start here.
    Predicted,
    /// The scanner finds none of the expected terminals, and text is left.
    Rejected,
    /// No terminal at all is expected, and text is left.
    Exhausted,
}

/// An event that a grammar declares: a name for something that happens to one of its symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EventDeclaration {
    pub(crate) name: String,
    pub(crate) kind: EventKind,
    pub(crate) symbol: SymbolId,
    pub(crate) starts_on: bool,
}

impl EventDeclaration {
    /// Its name. Several events may share one, and are then switched together.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What makes it fire. Rejection and exhaustion concern no symbol, and are never declared.
    pub fn kind(&self) -> EventKind {
        self.kind
    }

    /// The symbol that it watches.
    pub fn symbol(&self) -> SymbolId {
        self.symbol
    }

    /// Whether it is on when a parse starts.
    pub fn starts_on(&self) -> bool {
        self.starts_on
    }
}

/// When an event fires, for [`GrammarBuilder::event`](crate::GrammarBuilder::event). A string is
/// the name of a symbol, and a terminal may also be an [`Item::literal`].
///
/// ```
/// use bocage_grammar::{Alt, Grammar, Item, Trigger};
///
/// let grammar = Grammar::builder()
///     .rule("Pair", Alt::new().literal("(").literal(")"))
///     .event("opening", Trigger::before(Item::literal("(")))
///     .event("pair", Trigger::completed("Pair").off())
///     .build()?;
/// assert!(!grammar.events()[1].starts_on());
/// # Ok::<(), bocage_grammar::GrammarError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Trigger {
    pub(crate) kind: EventKind,
    pub(crate) item: Item,
    pub(crate) starts_on: bool,
}

impl Trigger {
    pub(crate) fn new(kind: EventKind, item: impl Into<Item>) -> Self {
        Self { kind, item: item.into(), starts_on: true }
    }

    /// See [`EventKind::Before`].
    pub fn before(terminal: impl Into<Item>) -> Self {
        Self::new(EventKind::Before, terminal)
    }

    /// See [`EventKind::After`].
    pub fn after(terminal: impl Into<Item>) -> Self {
        Self::new(EventKind::After, terminal)
    }

    /// See [`EventKind::Discarded`].
    pub fn discarded(terminal: impl Into<Item>) -> Self {
        Self::new(EventKind::Discarded, terminal)
    }

    /// See [`EventKind::Completed`].
    pub fn completed(nonterminal: impl Into<Item>) -> Self {
        Self::new(EventKind::Completed, nonterminal)
    }

    /// See [`EventKind::Nulled`].
    pub fn nulled(nonterminal: impl Into<Item>) -> Self {
        Self::new(EventKind::Nulled, nonterminal)
    }

    /// See [`EventKind::Predicted`].
    pub fn predicted(symbol: impl Into<Item>) -> Self {
        Self::new(EventKind::Predicted, symbol)
    }

    /// Leaves the event off until the program switches it on.
    pub fn off(self) -> Self {
        Self { starts_on: false, ..self }
    }
}
