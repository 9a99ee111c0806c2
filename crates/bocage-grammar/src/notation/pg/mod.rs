//! The `.pg` notation.

mod braces;
mod parse;
mod scan;

pub(super) use parse::parse;
