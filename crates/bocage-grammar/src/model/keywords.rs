//! What `%keywords` and `%reserved` declare.

use crate::{Pattern, SymbolId};

/// How words are told from names. A literal that a name matches whole is a *keyword*: it matches
/// only where that name would match just its text.
#[derive(Clone, Debug)]
pub struct Keywords {
    pub(crate) names: Vec<SymbolId>,
    pub(crate) reserved: Vec<Pattern>,
    pub(crate) reserves_all: bool,
}

impl Keywords {
    /// The terminals that `%keywords` lists. Each is a regex.
    pub fn names(&self) -> &[SymbolId] {
        &self.names
    }

    /// The literals that `%reserved` lists. No name matches one of them.
    pub fn reserved(&self) -> &[Pattern] {
        &self.reserved
    }

    /// Whether every keyword is reserved too, as by `%reserved;`.
    pub fn reserves_all(&self) -> bool {
        self.reserves_all
    }
}
