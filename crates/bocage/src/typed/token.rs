//! The view of a token.

use std::ops::Range;

use super::support::Wrap;
use crate::tree::Node;

/// The view of a token of any terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token<'t>(Node<'t>);

impl<'t> Token<'t> {
    /// The plain node, which also has its terminal, its place and its payload.
    #[inline]
    pub fn node(self) -> Node<'t> {
        self.0
    }

    /// Byte offsets.
    #[inline]
    pub fn span(self) -> Range<usize> {
        self.0.span()
    }

    /// The input within its span.
    #[inline]
    pub fn text(self) -> &'t str {
        self.0.text()
    }

    /// Whether error recovery made it up. Its text is then empty.
    pub fn is_assumed(self) -> bool {
        self.0.is_assumed()
    }
}

impl<'t> Wrap<'t> for Token<'t> {
    #[inline]
    fn wrap(node: Node<'t>) -> Self {
        Self(node)
    }
}

impl<'t> From<Token<'t>> for Node<'t> {
    #[inline]
    fn from(token: Token<'t>) -> Self {
        token.0
    }
}
