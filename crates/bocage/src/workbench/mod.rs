//! Tools for finding out why a grammar is ambiguous.
//!
//! | To | Use |
//! |---|---|
//! | see where an input is ambiguous, and what would settle it | [`Explainer`] |
//! | look at a forest or a tree | [`Picture`] |
//! | narrow a forest down to one tree, in a browser | [`Explorer`] |
//! | find a grammar's ambiguities, or prove that it has none | [`Checker`] |
//! | find the terminals that comments swallow | [`hidden_terminals`] |
//! | try every short sentence | [`AmbiguitySearch`] |
//! | parse top-down, as a hand-written parser would | [`Descent`] |
//!
//! What needs no parser is in [`grammar::analysis`](crate::grammar::analysis) and
//! [`grammar::rewrite`](crate::grammar::rewrite).

mod check;
mod descent;
mod draw;
mod explain;
mod explore;
mod hidden;
mod kept;
mod search;
mod text;
mod watch;
mod written;

pub use check::{Ambiguity, Checked, Checker, OpenConflict, Verdict};
pub use descent::{Descent, Step, StepKind, Unsupported};
pub use draw::{Picture, TooLarge};
pub use explain::{Contest, Explainer, Explanation, Move, Removal, Side, Suggestion};
pub use explore::{Explorer, Page};
pub use hidden::hidden_terminals;
pub use search::{AmbiguitySearch, Findings};
