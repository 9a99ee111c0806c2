//! The user's say in scanning: recognizers for single terminals, and a hook over all of them.

use std::{fmt, sync::Arc};

use bocage_grammar::{Grammar, Symbol, SymbolId};

pub(crate) type Recognizer = Arc<dyn Fn(&str, usize) -> Option<usize> + Send + Sync>;
pub(crate) type TokenHook = Arc<dyn Fn(&mut TokenRequest<'_>) -> Vec<Token> + Send + Sync>;

/// A token at the position of a [`TokenRequest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token {
    terminal: SymbolId,
    length: usize,
}

impl Token {
    /// A token of `terminal` that covers `length` bytes.
    pub fn new(terminal: SymbolId, length: usize) -> Self {
        Self { terminal, length }
    }

    /// Its terminal.
    pub fn terminal(&self) -> SymbolId {
        self.terminal
    }

    /// The bytes that it covers.
    pub fn length(&self) -> usize {
        self.length
    }
}

/// What the [token hook](crate::ParserBuilder::token_hook) is asked: which tokens stand here?
pub struct TokenRequest<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) text: &'a str,
    pub(super) offset: usize,
    pub(super) expected: &'a [SymbolId],
    pub(super) scan: &'a mut dyn FnMut() -> Vec<Token>,
}

impl<'a> TokenRequest<'a> {
    /// The whole input.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// The position, in bytes. Layout has been skipped.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The input from the position on. It is never empty.
    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// The terminals that the grammar expects here. Tokens of any other are ignored.
    pub fn expected(&self) -> impl ExactSizeIterator<Item = &'a Symbol> + use<'a> {
        let grammar = self.grammar;
        self.expected.iter().map(move |&id| &grammar[id])
    }

    /// Runs the default scanner: a token for each expected terminal that matches here.
    pub fn scan(&mut self) -> Vec<Token> {
        (self.scan)()
    }
}

impl fmt::Debug for TokenRequest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TokenRequest").field("offset", &self.offset).finish_non_exhaustive()
    }
}
