//! Readers for grammars written as text.

mod pg;
mod tokens;

use std::str::FromStr;

use crate::{Grammar, GrammarBuilder, GrammarError, Source};

impl Grammar {
    /// Reads a grammar in the `.pg` notation.
    pub fn from_pg(text: &str) -> Result<Self, GrammarError> {
        let mut builder = GrammarBuilder::default();
        pg::parse(&Source::new("<grammar>", text), &mut builder);
        builder.build()
    }
}

impl FromStr for Grammar {
    type Err = GrammarError;

    fn from_str(text: &str) -> Result<Self, GrammarError> {
        Self::from_pg(text)
    }
}
