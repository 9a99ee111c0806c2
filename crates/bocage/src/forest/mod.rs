//! The shared packed forest: its storage, how it is read out of a chart, and how it is walked.

mod count;
mod cycles;
mod extract;
mod graph;
mod island;
mod loops;
mod parts;
mod restate;
mod runs;
mod share;
mod sole_tree;
mod subtree;
mod thin;
mod unfold;
mod variants;
mod walk;

pub(crate) use count::Counts;
pub use count::TreeCount;
pub(crate) use graph::{Graph, GraphBuf};
pub(crate) use parts::Part;
pub(crate) use restate::Purpose;
pub(crate) use sole_tree::sole_tree;
pub(crate) use subtree::Subtree;
pub(crate) use unfold::Wanted;
pub(crate) use variants::is_demerit;
pub(crate) use walk::Packed;
pub use walk::{ForestNode, ForestNodeId, Reading, Readings};
