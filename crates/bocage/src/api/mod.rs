//! What a program holds: a parser, its forests, and the values made of their trees.

pub(crate) mod actions;
pub(crate) mod owned;
pub(crate) mod parser;
