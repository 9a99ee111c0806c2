//! The deterministic path: while the next token leaves one thing to do, parse as an LR(1) parser
//! does and build the tree directly.
//!
//! The path is optimistic. Where tokens or priorities compete, it takes the step that beats all
//! the others, without knowing whether any of them would lead to a parse. If it reaches the end,
//! its tree beats every other tree at their first difference, so the filters would have left just
//! that one. Where nothing decides a conflict, it looks a little way ahead for proof that all the
//! steps but one lead nowhere. Failing that, or if it meets an error after a choice, the Earley
//! recognizer starts over.

mod automaton;
mod closure;
mod probe;
mod row;
mod run;

pub(crate) use automaton::{Automaton, LrGrammar};
pub(crate) use run::{Driver, Outcome};
