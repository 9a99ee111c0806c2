//! The span chart: what spans what, with one number for each, and no links.
//!
//! Take `E: E '+' E | 'n';` on `n + n + n`. The chart has a row for each stop, and in it for each
//! *state* the values of the spans that start there. A state is a symbol or a prefix that rules
//! share, such as `E '+'`. Once `E '+'` is known to span `n +`, the row of `E` after it is joined
//! whole to that of `E '+' E`. A value is a bit, a best score, a sum or a count. The ways of a node
//! are worked out again from those when someone asks.

mod branches;
mod chart;
mod columns;
mod count;
mod fill;
mod rings;
mod tables;
mod ways;

pub(crate) use branches::ChartBranches;
pub(crate) use chart::SpanChart;
pub(crate) use count::{Counted, count};
pub(crate) use fill::Job;
pub(crate) use rings::{best_chart, total_chart};
pub(crate) use tables::Tables;
pub(crate) use ways::{Cell, ChartWays};
