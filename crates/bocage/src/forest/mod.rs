//! The shared packed forest: its storage, its cycles, and how it is walked.

mod branches;
mod count;
mod cycles;
mod extract;
mod graph;
mod island;
mod loops;
mod numbering;
mod parts;
mod restate;
mod runs;
mod share;
mod subtree;
mod thin;
mod unfold;
mod variants;
mod walk;

pub(crate) use branches::{Branches, GraphBranches, Split};
pub use count::TreeCount;
pub(crate) use count::{Counts, product};
pub(crate) use graph::{Graph, GraphBuf};
pub(crate) use island::Vertices;
pub(crate) use numbering::{PAGE, Paged};
pub(crate) use parts::Part;
pub(crate) use restate::Purpose;
pub(crate) use subtree::Subtree;
pub(crate) use unfold::Wanted;
pub(crate) use variants::{Misfits, Variants, is_demerit};
pub(crate) use walk::Packed;
pub use walk::{ForestNode, ForestNodeId, Reading, Readings};
