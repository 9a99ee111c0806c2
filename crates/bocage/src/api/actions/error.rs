//! Why an evaluation gave no value.

use std::{error::Error, fmt, ops::Range};

use super::Misuse;
use crate::{
    base::{error::Place, limits::LimitError},
    forest::TreeCount,
};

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
        #[doc(hidden)]
        cause: Cause<E>,
    },
    /// An action [rejected](crate::Match::reject) a reading of the one tree that was evaluated.
    #[non_exhaustive]
    Rejected {
        /// The name of its node's symbol.
        symbol: String,
        /// Where the node starts.
        place: Place,
        /// Its span.
        span: Range<usize>,
    },
    /// An action does not fit its rule, as when it has a child's name wrong.
    #[non_exhaustive]
    Misuse {
        /// What it asked for.
        misuse: Misuse,
        /// The name of its node's symbol.
        symbol: String,
        /// Where the node starts.
        place: Place,
        /// Its span.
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
    /// The forest is stored in a compact form, and [working it out](crate::Forest::expand) reached a
    /// limit of its parse.
    Limit(LimitError),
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
    /// In a best-first search, actions rejected more readings on the way to one duple than
    /// [allowed](crate::BestFirst::max_rejections).
    #[non_exhaustive]
    TooManyRejections {
        /// How many were allowed.
        limit: usize,
        /// The name of the symbol that was rejected last.
        symbol: String,
        /// Where it starts.
        place: Place,
    },
    /// A best-first search that had begun was given a setting that it needs from the start.
    #[non_exhaustive]
    TooLate {
        /// The name of the method of [`BestFirst`](crate::BestFirst).
        setting: &'static str,
    },
}

/// How to see an `E` as an error, if [`ActionsBuilder::cause`](super::ActionsBuilder::cause) has
/// said. A bound on `E` would do without it, but would shut out a plain `String`.
pub struct Cause<E>(pub(super) Option<fn(&E) -> &(dyn Error + 'static)>);

impl<E> Clone for Cause<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Cause<E> {}

impl<E> PartialEq for Cause<E> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<E> Eq for Cause<E> {}

impl<E> fmt::Debug for Cause<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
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
            // Whoever prints the chain of causes would print the action's error twice.
            Self::Action { place, cause: Cause(Some(_)), .. } => {
                write!(f, "{place}: an action failed")
            }
            Self::Action { error, place, .. } => write!(f, "{place}: {error}"),
            Self::Rejected { symbol, place, .. } => {
                write!(f, "{place}: an action rejected this reading of {symbol}")
            }
            Self::Misuse { misuse, symbol, place, .. } => {
                write!(f, "{place}: an action does not fit this {symbol}: {misuse}")
            }
            Self::TooManyRejections { limit, symbol, place } => write!(
                f,
                "{place}: actions rejected more than {limit} readings in a row, the last of {symbol} \
                 (`BestFirst::trust_rejected_ranks` lets the search try fewer)"
            ),
            Self::TooLate { setting } => {
                write!(f, "`{setting}` must be called before the first duple is taken")
            }
            Self::RootValues(count) => {
                write!(f, "the tree gives {count} values, not one: its root needs an action")
            }
            Self::WrongGrammar => f.write_str("the actions were built for another grammar"),
            Self::TooManyTrees { count, limit } => {
                write!(f, "the forest holds {count} trees, more than the {limit} allowed")
            }
            Self::Limit(error) => fmt::Display::fmt(error, f),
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

impl<E: fmt::Display + fmt::Debug> Error for EvalError<E> {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        match self {
            Self::Action { error, cause: Cause(Some(cause)), .. } => Some(cause(error)),
            _ => None,
        }
    }
}
