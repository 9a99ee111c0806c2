//! The Earley recognizer. It records every way in which each item came about, as [`Links`](crate::store::links::Links).

mod chart;
mod gather;
mod inspect;
mod leo;
mod recognizer;
mod sets;
mod tables;

pub(crate) use chart::Chart;
pub(crate) use inspect::ChartView;
pub(crate) use recognizer::{Checkpoint, Progress, Recognizer};
pub(crate) use tables::EarleyCache;
