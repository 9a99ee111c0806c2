//! The shared packed forest: its storage, how it is read out of a chart, and how it is walked.

mod count;
mod cycles;
mod extract;
mod from_tree;
mod graph;
mod parts;
mod share;
mod walk;

pub(crate) use count::Counts;
pub use count::TreeCount;
pub(crate) use graph::{Graph, GraphBuf};
pub(crate) use parts::Part;
pub(crate) use walk::Packed;
pub use walk::{ForestNode, ForestNodeId, Reading, Readings};
