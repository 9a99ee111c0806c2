//! A SLIF source after parsing.

use super::{adverbs::Adverbs, class::Class};
use crate::{EventKind, Location, build::Repeat};

#[derive(Default)]
pub(super) struct Document {
    pub structural: Vec<Rule>,
    pub lexical: Vec<Rule>,
    pub start: Option<(String, Location)>,
    pub discards: Vec<Discard>,
    /// What `discard default` says, for the discards that name no event of their own.
    pub discard_event: Option<EventName>,
    /// The `:lexeme` statements.
    pub lexemes: Vec<(String, Location, Adverbs)>,
    pub lexeme_default: Option<Adverbs>,
    pub inaccessible: Option<Treatment>,
    pub events: Vec<EventStatement>,
}

/// A `:discard` statement.
pub(super) struct Discard {
    pub primary: Primary,
    pub event: Option<EventName>,
}

/// `event name = completed symbol`, or the like.
pub(super) struct EventStatement {
    pub name: EventName,
    pub kind: EventKind,
    pub symbol: String,
    pub symbol_at: Location,
}

#[derive(Clone)]
pub(super) struct EventName {
    /// `None` for `:symbol`, which stands for the symbol's own name.
    pub name: Option<String>,
    pub starts_on: bool,
    pub at: Location,
}

/// What to do about a symbol that the start does not lead to.
#[derive(Clone, Copy)]
pub(super) enum Treatment {
    Ok,
    Warn,
    Fatal,
}

/// One alternative.
#[derive(Clone)]
pub(super) struct Rule {
    /// The name on the left, or that of one of its [layers](super::layers).
    pub name: String,
    pub name_at: Location,
    pub primaries: Vec<Primary>,
    /// The quantifier on the only primary.
    pub repeat: Option<Repeat>,
    pub adverbs: Adverbs,
    /// It only leads from one layer to the next.
    pub is_step: bool,
    pub at: Location,
}

impl Rule {
    /// The primaries and the separator.
    pub fn parts(&self) -> impl Iterator<Item = &Primary> {
        self.primaries.iter().chain(&self.adverbs.separator)
    }

    pub fn allows_trailing_separator(&self) -> bool {
        self.adverbs.separator.is_some() && !self.adverbs.proper
    }
}

#[derive(Clone)]
pub(super) struct Primary {
    pub term: Term,
    pub hidden: bool,
    pub at: Location,
}

impl Primary {
    pub fn name(&self) -> Option<&str> {
        match &self.term {
            Term::Name(name) => Some(name),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(super) enum Term {
    Name(String),
    Text { text: String, caseless: bool },
    Class(Class),
}
