//! Why an evaluation gave no value.

use std::{fmt, ops::Range};

use crate::{Place, TreeCount};

/// Why an evaluation gave no value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EvalError<E = std::convert::Infallible> {
    /// An action failed.
    #[non_exhaustive]
    Action {
        /// What it returned.
        error: E,
        /// Where its node starts.
        place: Place,
        /// The span of its node.
        span: Range<usize>,
    },
    /// The root has no action, and its children hand up this many values, not one.
    RootValues(usize),
    /// The tree comes from another grammar than the actions were built for.
    WrongGrammar,
    /// The forest holds more trees than the caller allowed.
    #[non_exhaustive]
    TooManyTrees {
        /// How many it holds.
        count: TreeCount,
        /// How many were allowed.
        limit: usize,
    },
    /// A rank is not even equal to itself, as NaN is not.
    Unordered,
    /// In a best-first search, a node's rank rose when a child's fell.
    #[non_exhaustive]
    NotMonotone {
        /// The name of the node's symbol.
        symbol: String,
        /// Where it starts.
        place: Place,
        /// Its span.
        span: Range<usize>,
    },
    /// In a best-first search, a node's children can be split up in more ways than can be tried.
    #[non_exhaustive]
    TooManyReadings {
        /// The name of the node's symbol.
        symbol: String,
        /// Where it starts.
        place: Place,
    },
}

impl<E> EvalError<E> {
    /// The action's own error, if that is what this is.
    pub fn action_error(&self) -> Option<&E> {
        match self {
            Self::Action { error, .. } => Some(error),
            _ => None,
        }
    }
}

impl<E: fmt::Display> fmt::Display for EvalError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Action { error, place, .. } => write!(f, "{place}: {error}"),
            Self::RootValues(count) => {
                write!(f, "the tree gives {count} values, not one: its root needs an action")
            }
            Self::WrongGrammar => f.write_str("the actions were built for another grammar"),
            Self::TooManyTrees { count, limit } => {
                write!(f, "the forest holds {count} trees, more than the {limit} allowed")
            }
            Self::Unordered => {
                f.write_str("an action gave a rank that cannot be compared, such as NaN")
            }
            Self::NotMonotone { symbol, place, .. } => write!(
                f,
                "{place}: the rank of {symbol} rose when a child's fell, so best-first order cannot be kept"
            ),
            Self::TooManyReadings { symbol, place } => write!(
                f,
                "{place}: {symbol} can be split into its children in too many ways to rank them all \
                 (`BestFirst::join_ranks` ranks a repetition item by item)"
            ),
        }
    }
}

impl<E: fmt::Display + fmt::Debug> std::error::Error for EvalError<E> {}
