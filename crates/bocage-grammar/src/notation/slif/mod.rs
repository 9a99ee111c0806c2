//! Marpa's SLIF notation.
//!
//! A SLIF source holds two grammars. The *structural* one (G1, written with `::=`) becomes the
//! rules. Its undefined symbols are *lexemes*, which the *lexical* one (L0, written with `~`)
//! defines, and those become the terminals.

mod adverbs;
mod class;
mod layers;
mod lower;
mod parse;
mod property;
mod regular;
mod scan;
mod syntax;

use std::sync::Arc;

pub(super) use class::Property;

use crate::{GrammarBuilder, Lexing, Source};

/// Fills `builder` from `source`.
pub(super) fn read(source: &Arc<Source>, properties: &[Property], builder: &mut GrammarBuilder) {
    builder.lexing = Lexing::Longest;
    let document = parse::parse(source, properties, builder);
    lower::lower(&document, builder);
}

/// Whether `text` starts as only SLIF can.
pub(super) fn is_slif(text: &str) -> bool {
    let start = text.trim_start_matches('\u{FEFF}').trim_start();
    start.starts_with(['#', ':', '{', '<'])
        || parse::at_statement(&super::tokens::Tokens::new(&Source::new("", start), scan::scan))
}
