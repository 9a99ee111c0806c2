//! The notation of ANTLR 4.

use std::sync::Arc;

use super::tokens::invalid;
use crate::{GrammarBuilder, Loader, Location, Source};

/// Fills `builder` from `source`.
pub(super) fn read(
    source: &Arc<Source>,
    _: Option<&dyn Loader>,
    _: bool,
    builder: &mut GrammarBuilder,
) {
    builder.errors.push(invalid("ANTLR's notation cannot be read", Location::new(source, 0..0)));
}

/// Whether `text` starts as only ANTLR's grammars can.
pub(super) fn is_antlr(text: &str) -> bool {
    text.starts_with("lexer grammar ") || text.starts_with("parser grammar ")
}
