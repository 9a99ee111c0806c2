//! The semantics by brute force: list every tree, then filter and order the list.
//!
//! It shares only the grammar's data with the engine: its rules, and what each declares.

mod filters;
mod operators;
mod ordered;
mod priorities;
mod ranking;
mod trees;
mod weights;

pub use filters::best_tokens;
pub use ordered::written_order;
pub use priorities::{Shifts, best_steps, defeats};
pub use ranking::{choices_depend_on_parents, high_rule_only, rank_sum, rule_order};
pub use trees::{Tree, all_trees, is_cyclic};
pub use weights::{Stretch, log_weight, total};
