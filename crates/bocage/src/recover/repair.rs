//! A repair, as a strategy proposes it and as the result reports it.

use std::{fmt, ops::Range};

use bocage_grammar::{Symbol, SymbolId};

use crate::error::SyntaxError;

/// An edit that gets a parse past an error: skip a stretch of the input, then assume some tokens.
///
/// It starts at the error, or at one of the [tokens just before it](crate::ErrorSite::starts).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Repair {
    pub(super) skipped: Range<usize>,
    pub(super) assumed: Vec<SymbolId>,
}

impl Repair {
    /// A repair that skips these bytes.
    pub fn skip(span: Range<usize>) -> Self {
        Self { skipped: span, assumed: Vec::new() }
    }

    /// A repair at `offset` that skips nothing.
    pub fn at(offset: usize) -> Self {
        Self::skip(offset..offset)
    }

    /// Also assumes a token of each of these terminals.
    pub fn assume(mut self, terminals: impl IntoIterator<Item = SymbolId>) -> Self {
        self.assumed.extend(terminals);
        self
    }

    /// The bytes that it skips. The assumed tokens stand at their end.
    pub fn skipped(&self) -> Range<usize> {
        self.skipped.clone()
    }

    /// The terminals that it assumes, in order.
    pub fn assumed(&self) -> &[SymbolId] {
        &self.assumed
    }
}

/// A syntax error, and what was done about it.
///
/// It displays the error and then the repair. The alternate form, `{:#}`, is the repair alone.
#[derive(Clone, Debug)]
pub struct RepairedError {
    pub(super) error: SyntaxError,
    pub(super) repair: Repair,
    pub(super) skipped_text: String,
}

impl RepairedError {
    /// The error, given the repairs before it.
    pub fn error(&self) -> &SyntaxError {
        &self.error
    }

    /// The bytes that were skipped, perhaps none. The assumed tokens stand at their end.
    pub fn skipped(&self) -> Range<usize> {
        self.repair.skipped()
    }

    /// The text that was skipped.
    pub fn skipped_text(&self) -> &str {
        &self.skipped_text
    }

    /// The terminals that were assumed, in order.
    pub fn assumed(&self) -> impl ExactSizeIterator<Item = &Symbol> {
        self.repair.assumed.iter().map(|&id| &self.error.grammar[id])
    }
}

impl fmt::Display for RepairedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// More characters or tokens than these are cut short.
        const SHOWN_TEXT: usize = 32;
        const SHOWN_TOKENS: usize = 8;
        if !f.alternate() {
            write!(f, "{}: {:#} (", self.error.place, self.error)?;
        }
        let (text, assumed) = (&self.skipped_text, self.assumed().len());
        match text.char_indices().nth(SHOWN_TEXT) {
            Some((cut, _)) => {
                write!(f, "skipped {:?} and {} more bytes", &text[..cut], text.len() - cut)?
            }
            None if text.is_empty() => {}
            None => write!(f, "skipped {text:?}")?,
        }
        if assumed > 0 {
            f.write_str(if text.is_empty() { "assumed" } else { ", assumed" })?;
        }
        self.assumed().take(SHOWN_TOKENS).try_for_each(|symbol| write!(f, " {}", symbol.name()))?;
        if assumed > SHOWN_TOKENS {
            write!(f, " and {} more", assumed - SHOWN_TOKENS)?;
        }
        if f.alternate() { Ok(()) } else { f.write_str(")") }
    }
}

impl std::error::Error for RepairedError {}
