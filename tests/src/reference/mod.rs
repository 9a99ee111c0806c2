//! The semantics by brute force: list every tree, then filter and order the list.
//!
//! It shares only the grammar model with the engine.

mod filters;
mod ordered;
mod priorities;
mod ranking;
mod trees;
mod weights;

pub use filters::best_tokens;
pub use ordered::written_order;
pub use priorities::{Shifts, best_steps, defeats};
pub use ranking::{high_rule_only, rank_sum, rule_order};
pub use trees::{Tree, all_trees, is_cyclic};
pub use weights::{Stretch, log_weight, total};
