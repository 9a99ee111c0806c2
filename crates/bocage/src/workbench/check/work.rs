//! Bounds the check by a count of steps, so that it says the same on every machine, and holds it to
//! the parser's limit on memory.

use crate::{
    base::limits::{Limit, LimitError},
    workbench::watch::Watch,
};

/// The clock is read once in this many steps.
const STEPS_UNWATCHED: usize = 4096;

/// Why a part of the check ended early.
pub(super) enum Halt {
    /// It has used its steps. The check goes on without it.
    Spent,
    /// The whole check must fail.
    Limit(Limit),
}

impl From<LimitError> for Halt {
    fn from(error: LimitError) -> Self {
        Self::Limit(error.limit())
    }
}

pub(super) struct Work<'a> {
    spent: usize,
    limit: usize,
    unwatched: usize,
    /// The bytes that it may still take.
    room: usize,
    watch: &'a Watch,
}

impl<'a> Work<'a> {
    pub fn new(steps: usize, room: usize, watch: &'a Watch) -> Self {
        Self { spent: 0, limit: steps, unwatched: STEPS_UNWATCHED, room, watch }
    }

    /// Further work, in the room that this has left. What it holds is free again when it ends.
    pub fn beside(&self, steps: usize) -> Self {
        Self::new(steps, self.room, self.watch)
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

    /// Counts memory that is about to be taken, or has just been.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Halt> {
        self.room = self.room.checked_sub(bytes).ok_or(Halt::Limit(Limit::Memory))?;
        Ok(())
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    pub fn leave_at_most(&mut self, steps: usize) {
        self.limit = self.limit.min(self.spent + steps);
    }
}

/// The bytes of a set of `len` bits, with what the allocator adds.
pub(super) fn set_bytes(len: usize) -> usize {
    size_of::<fixedbitset::FixedBitSet>() + len / 8 + 32
}
