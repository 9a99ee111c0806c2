//! The semantics by brute force: list every tree, then filter and order the list.
//!
//! It shares only the grammar model with the engine.

mod filters;
mod ranking;
mod trees;

pub use filters::{Shifts, best_steps, best_tokens};
pub use ranking::{high_rule_only, rank_sum, rule_order};
pub use trees::{Tree, all_trees, is_cyclic};
