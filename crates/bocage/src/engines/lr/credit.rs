//! Keeps a forked stack from costing much more than the general parser would.

use bocage_grammar::SymbolId;

use super::Halt;
use crate::{
    base::tuning::{FORK_BASE, FORK_BYTES_PER_STEP, FORK_PER_TOKEN, GUIDED_FORK_BASE},
    plan::Reason,
};

/// The steps that a forked stack may still take.
///
/// Light ambiguity pays its way token by token. A heavy stretch draws on a reserve that is in
/// proportion to the whole input, since giving up means parsing all of that again. Nothing here
/// depends on which states earlier parses have built, so an input always takes the same path.
pub(super) struct Credit {
    left: usize,
    most: usize,
}

impl Credit {
    /// For an input of about this many bytes, under a grammar of so many dots.
    pub fn new(size: usize, dots: usize) -> Self {
        let most = FORK_BASE + dots + size / FORK_BYTES_PER_STEP;
        Self { left: most, most }
    }

    /// The same once the futures are known. Giving up then costs little, so the reserve is smaller.
    pub fn with_guide(size: usize) -> Self {
        let most = GUIDED_FORK_BASE + size / FORK_BYTES_PER_STEP;
        Self { left: most, most }
    }

    #[inline(always)]
    pub fn earn(&mut self) {
        self.left = self.most.min(self.left + FORK_PER_TOKEN);
    }

    /// Pays for steps that make a node of `symbol`, or take a token of it.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize, symbol: SymbolId) -> Result<(), Halt> {
        self.left = self.left.checked_sub(steps).ok_or(Halt::GaveUp(Reason::Forks(symbol)))?;
        Ok(())
    }
}
