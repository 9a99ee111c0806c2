//! The span chart: a forest for dense grammars, such as those read off a treebank.
//!
//! There nearly every symbol spans nearly every stretch of a sentence, in so many ways that storing
//! them costs far more than finding them. This chart keeps only a number for each *state* over each
//! span: its best score, its sum or its count. A state is a symbol, or a prefix that rules share.
//! The ways of a node are worked out again from those numbers when someone asks.

mod chart;
mod count;
mod rings;
mod stuck;
mod tables;
mod ways;

pub(crate) use chart::{Sentence, SpanChart};
pub(crate) use count::count;
pub(crate) use rings::{best_chart, total_chart};
pub(crate) use tables::Tables;
pub(crate) use ways::{Cell, ChartWays};
