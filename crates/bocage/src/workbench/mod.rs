//! Tools for finding out why a grammar is ambiguous.
//!
//! | To | Use |
//! |---|---|
//! | see where an input is ambiguous, and what would settle it | [`Explainer`] |
//! | look at a forest or a tree | [`Picture`] |
//! | find a shortest ambiguous input | [`AmbiguitySearch`] |
//! | parse top-down, as a hand-written parser would | [`Descent`] |
//!
//! What needs no parser is in [`grammar::analysis`](crate::grammar::analysis) and
//! [`grammar::rewrite`](crate::grammar::rewrite).

mod descent;
mod draw;
mod explain;
mod kept;
mod search;
mod text;

pub use descent::{Descent, Step, StepKind, Unsupported};
pub use draw::{Picture, TooLarge};
pub use explain::{Contest, Explainer, Explanation, Move, Removal, Side, Suggestion};
pub use search::{AmbiguitySearch, Findings};
