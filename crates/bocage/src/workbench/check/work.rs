//! Bounds the check by a count of steps, so that it says the same on every machine.

use crate::{base::limits::Limit, workbench::watch::Watch};

/// The clock is read once in this many steps.
const STEPS_UNWATCHED: usize = 4096;

/// Why a part of the check ended early.
pub(super) enum Halt {
    /// It has used its steps. The check goes on without it.
    Spent,
    /// The whole check must fail.
    Limit(Limit),
}

pub(super) struct Work<'a> {
    spent: usize,
    limit: usize,
    unwatched: usize,
    watch: &'a Watch,
}

impl<'a> Work<'a> {
    pub fn new(steps: usize, watch: &'a Watch) -> Self {
        Self { spent: 0, limit: steps, unwatched: STEPS_UNWATCHED, watch }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Halt> {
        self.unwatched = self.unwatched.saturating_add(steps);
        if self.unwatched >= STEPS_UNWATCHED {
            self.unwatched = 0;
            self.watch.check().map_err(Halt::Limit)?;
        }
        self.spent = self.spent.saturating_add(steps);
        if self.spent >= self.limit { Err(Halt::Spent) } else { Ok(()) }
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    pub fn leave_at_most(&mut self, steps: usize) {
        self.limit = self.limit.min(self.spent + steps);
    }
}
