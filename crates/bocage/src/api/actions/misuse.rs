//! An action that does not fit its rule, as when it asks for a child by a wrong name.
//!
//! [`Match::value`](super::Match::value) and its kin return plain values, so they cannot report
//! that. They unwind to the evaluation instead, which makes it an [`EvalError`]. This runs no panic
//! hook and prints nothing. In a build that cannot unwind, it is a panic with the same message.

use std::{
    fmt,
    ops::Range,
    panic::{self, AssertUnwindSafe},
};

use super::EvalError;
use crate::base::error::Place;

/// What an action asked of its [`Match`](super::Match) that the match could not give.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misuse {
    /// The rule has no child of this name or position.
    #[non_exhaustive]
    NoSuchChild {
        /// The name or position.
        child: String,
        /// The names that the rule has.
        names: Vec<String>,
    },
    /// This child has no value: it has no action, or its value was taken.
    NoValue(String),
    /// This child has several values, and was asked for one.
    SeveralValues(String),
    /// The [`InputContext`](super::InputContext) has another text than the one that was parsed.
    WrongInput,
}

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSuchChild { child, names } if names.is_empty() => {
                write!(f, "it has no child `{child}`")
            }
            Self::NoSuchChild { child, names } => {
                write!(f, "it has no child `{child}`, but has `{}`", names.join("`, `"))
            }
            Self::NoValue(child) => {
                write!(f, "child `{child}` has no value: it has no action, or was taken")
            }
            Self::SeveralValues(child) => {
                write!(f, "child `{child}` has several values: use `list`")
            }
            Self::WrongInput => f.write_str("the context has another text than was parsed"),
        }
    }
}

struct Unwinding {
    misuse: Misuse,
    symbol: String,
    span: Range<usize>,
}

/// Leaves the action that is running for `symbol` over `span`.
#[cold]
#[track_caller]
pub(super) fn raise(misuse: Misuse, symbol: &str, span: Range<usize>) -> ! {
    if cfg!(panic = "unwind") {
        panic::resume_unwind(Box::new(Unwinding { misuse, symbol: symbol.to_owned(), span }))
    }
    panic!("an action does not fit `{symbol}`: {misuse}")
}

/// Runs an evaluation of `input`. A real panic goes on as it was.
pub(super) fn catch<T, E>(
    input: &str,
    evaluate: impl FnOnce() -> Result<T, EvalError<E>>,
) -> Result<T, EvalError<E>> {
    // The caller empties the machine or ends the search, as after any error.
    let payload = match panic::catch_unwind(AssertUnwindSafe(evaluate)) {
        Ok(outcome) => return outcome,
        Err(payload) => payload,
    };
    match payload.downcast::<Unwinding>() {
        Ok(unwinding) => {
            let Unwinding { misuse, symbol, span } = *unwinding;
            Err(EvalError::Misuse { misuse, symbol, place: Place::new(input, span.start), span })
        }
        Err(payload) => panic::resume_unwind(payload),
    }
}
