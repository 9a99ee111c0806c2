//! The filters, each a pass from graph to graph. They run in the order of
//! [`Filter::ALL`](crate::Filter::ALL).

pub(crate) mod dynamic;
mod endings;
pub(crate) mod known_tokens;
pub(crate) mod priority;
pub(crate) mod ranks;
pub(crate) mod tokens;

use crate::{base::limits::Limit, store::links::Child};

/// Why a filter that may drop every parse left no graph.
pub(crate) enum Failure {
    Limit(Limit),
    /// This part of the graph, which is unchanged, lost all its readings.
    Dropped(Child),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}
