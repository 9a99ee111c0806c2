//! Parse with any context-free grammar.

pub use bocage_grammar as grammar;
pub use bocage_operators as operators;
