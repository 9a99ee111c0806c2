//! Times one piece of work in this process.

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

/// A warm figure is the best of this many runs at least, and of as many as fit in this time.
const FEWEST_RUNS: usize = 3;
const ENOUGH: Duration = Duration::from_millis(150);

/// Which run of the work counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heat {
    /// The first in the process.
    Cold,
    /// The first, together with what was [loaded](Stopwatch::load) for it.
    Loaded,
    /// The best of those after the first.
    Warm,
}

/// Times some work. Freeing its result is never timed.
pub struct Stopwatch {
    heat: Heat,
    loading: Duration,
}

impl Stopwatch {
    /// A stopwatch that has timed nothing yet.
    pub fn new(heat: Heat) -> Self {
        Self { heat, loading: Duration::ZERO }
    }

    /// Runs what must be done once before any parse, such as reading a grammar.
    pub fn load<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let loaded = black_box(work());
        self.loading += start.elapsed();
        loaded
    }

    /// The time of `work`.
    pub fn time<T>(&self, mut work: impl FnMut() -> T) -> Duration {
        let mut once = || {
            let start = Instant::now();
            let result = black_box(work());
            let elapsed = start.elapsed();
            drop(result);
            elapsed
        };
        let first = once();
        match self.heat {
            Heat::Cold => first,
            Heat::Loaded => self.loading + first,
            Heat::Warm => {
                let start = Instant::now();
                let mut runs = 0;
                let mut best = Duration::MAX;
                while runs < FEWEST_RUNS || start.elapsed() < ENOUGH {
                    best = best.min(once());
                    runs += 1;
                }
                best
            }
        }
    }
}
