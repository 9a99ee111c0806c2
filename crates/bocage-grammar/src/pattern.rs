//! What a terminal matches.

use crate::SymbolId;

/// What a terminal matches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Exactly this text.
    Literal(String),
    /// This text in any mix of upper and lower case.
    CaselessLiteral(String),
    /// A regular expression.
    Regex(Regex),
    /// The longest text that this nonterminal derives, with no layout inside.
    Derived(SymbolId),
    /// Whatever the user's recognizer or lexer says.
    Custom,
}

/// A terminal's regular expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regex {
    pub(crate) written: String,
    pub(crate) translated: String,
    pub(crate) longest: bool,
}

impl Regex {
    /// The expression as the grammar has it.
    pub fn as_str(&self) -> &str {
        &self.written
    }

    /// The same expression in the syntax of the `regex` crate, or of `fancy-regex` where it needs
    /// look-around or back-references. It carries its own flags.
    pub fn to_rust(&self) -> &str {
        &self.translated
    }

    /// Whether the longest match counts, as in SLIF, rather than the first alternative that
    /// matches, as in Python.
    pub fn is_longest(&self) -> bool {
        self.longest
    }
}
