//! The orders in which trees are picked from a graph.

mod by_index;
mod by_rule;
mod by_weight;
mod choices;
mod counts;
mod graph_ways;
mod in_turn;
pub(crate) mod kbest;
mod search;
mod top_down;
mod ways;

pub(crate) use by_index::ByIndex;
pub(crate) use by_rule::ByRule;
pub(crate) use by_weight::{Sampler, Stretch, Summed, posteriors};
pub(crate) use choices::Choices;
pub(crate) use counts::visible_counts;
pub(crate) use graph_ways::GraphWays;
pub(crate) use in_turn::InTurn;
pub(crate) use search::Search;
pub(crate) use top_down::{GraphOutlook, SetsOutlook, TopDown};
pub(crate) use ways::{Chooser, Measure, Part, Way, Ways, has_several_paths, has_several_trees};

use bocage_grammar::RuleId;

use crate::{base::ids::VertexId, store::links::Child};

/// Picks one tree, a vertex at a time, top-down and from left to right.
pub(crate) trait Picker {
    /// What a parent has already decided about a child.
    type Hint;

    fn root_hint(&mut self) -> Self::Hint;

    /// Picks a reading of a symbol's vertex and returns its rule. `emit` gets the children from
    /// the last to the first that is visible.
    fn pick(
        &mut self,
        vertex: VertexId,
        hint: Self::Hint,
        emit: impl FnMut(Child, Self::Hint),
    ) -> RuleId;
}
