//! Keeps a forked stack from costing much more than the general parser would.

use bocage_grammar::SymbolId;

use super::Halt;
use crate::{
    base::tuning::{
        FORK_BASE, FORK_BYTES_PER_STEP, FORK_PER_TOKEN, GUIDED_BYTES_PER_STEP, GUIDED_FORK_BASE,
        HANDOVER_STEPS, HANDOVER_STEPS_PER_DOT,
    },
    plan::Reason,
};

/// The steps that a forked stack may still take.
///
/// Light ambiguity pays its way token by token. A heavy stretch draws on a reserve, and is soon
/// [handed over](super::handover). If it cannot be, giving up means parsing the whole input again, so
/// the reserve is in proportion to that. Nothing here depends on which states earlier parses have
/// built, so an input always takes the same path.
#[derive(Clone, Copy)]
pub(crate) struct Credit {
    left: usize,
    most: usize,
    /// With less than this left, it is low.
    low: usize,
    was_low: bool,
}

impl Credit {
    /// For an input of about this many bytes, under a grammar of so many dots.
    pub fn new(size: usize, dots: usize) -> Self {
        Self::of(FORK_BASE + dots + size / FORK_BYTES_PER_STEP, dots)
    }

    /// The same once the futures are known. Giving up then costs little, so the reserve is smaller.
    pub fn with_guide(size: usize, dots: usize) -> Self {
        Self::of(GUIDED_FORK_BASE + size / GUIDED_BYTES_PER_STEP, dots)
    }

    fn of(most: usize, dots: usize) -> Self {
        let low = most.saturating_sub(HANDOVER_STEPS + HANDOVER_STEPS_PER_DOT * dots);
        Self { left: most, most, low, was_low: false }
    }

    /// The same, but low as soon as one token has taken more than so many steps.
    pub fn low_after(self, steps: usize) -> Self {
        Self { low: self.most - steps, ..self }
    }

    /// The same with nothing spent.
    pub(super) fn renewed(self) -> Self {
        Self { left: self.most, was_low: false, ..self }
    }

    #[inline(always)]
    pub(super) fn earn(&mut self) {
        self.left = self.most.min(self.left + FORK_PER_TOKEN);
    }

    /// Pays for steps that make a node of `symbol`, or take a token of it.
    #[inline(always)]
    pub(super) fn spend(&mut self, steps: usize, symbol: SymbolId) -> Result<(), Halt> {
        self.left = self.left.checked_sub(steps).ok_or(Halt::GaveUp(Reason::Forks(symbol)))?;
        Ok(())
    }

    /// Whether it is low, and was not when this was last asked.
    #[inline(always)]
    pub(super) fn has_run_low(&mut self) -> bool {
        let is_low = self.left < self.low;
        !std::mem::replace(&mut self.was_low, is_low) && is_low
    }
}
