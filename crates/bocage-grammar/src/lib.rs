//! Grammars for the Bocage parser. Most programs depend on `bocage`, which re-exports this crate.
//!
//! # Vocabulary
//!
//! - A **symbol** is a *terminal*, which matches text, or a *nonterminal*, which has rules.
//! - A **rule** is one alternative of a nonterminal: a row of **slots**, each holding a symbol.
//! - A **helper** is a nonterminal that stands for a group, an option, a repetition or a class.
//! - A symbol is **nullable** if it can match nothing, and **nulled** where it does.
//! - **Layout** is the text skipped between tokens.
//! - A **marker** is a token with no text, such as `STOP`.
//!
//! A [`GrammarBuilder`] collects definitions as a person writes them ([`Alt`], [`Item`],
//! [`Terminal`]) and lowers them to a [`Grammar`], which holds plain rules only.

pub mod analysis;
mod build;
mod diagnostic;
mod event;
mod id;
#[doc(hidden)]
pub mod lexer;
mod limits;
#[doc(hidden)]
pub mod markup;
mod model;
mod notation;
mod nulls;
mod pattern;
mod python_regex;
mod quote;
pub mod rewrite;
pub mod text;
mod weight;
mod words;

pub use build::{Alt, GrammarBuilder, Item, Terminal};
pub use diagnostic::{Diagnostic, DiagnosticKind, GrammarError, Location, Source};
pub use event::{EventDeclaration, EventKind, Trigger};
pub use id::{RuleId, SymbolId};
pub use limits::GrammarLimits;
pub use model::{
    Assoc, Counts, Datum, Grammar, Keywords, Lexing, NullRanking, Rule, Slot, Symbol, SymbolKind,
};
pub use notation::{FileLoader, GrammarReader, Loader, Notation, UnknownNotation};
pub use pattern::{Marker, Pattern, Regex};
pub use quote::quoted;
