//! The Earley recognizer. It records every way in which each item came about, as [`Links`].

mod chart;
mod inspect;
mod leo;
mod links;
mod recognizer;
mod tables;

pub(crate) use chart::Chart;
pub(crate) use inspect::ChartView;
pub(crate) use links::{Child, Link, Links, ScannedToken};
pub(crate) use recognizer::{Checkpoint, Progress, Recognizer, RecognizerSettings};
pub(crate) use tables::{EarleyCache, Viability};
