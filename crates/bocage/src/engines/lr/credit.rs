//! Keeps a forked stack from costing much more than the Earley recognizer would.

use super::Stop;

/// The steps that any input may take, however short.
const BASE: usize = 3000;
/// The steps that each token read on a forked stack pays for.
const PER_TOKEN: usize = 64;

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
    /// For an input of about this many bytes.
    pub fn new(size: usize) -> Self {
        let most = BASE + size / 8;
        Self { left: most, most }
    }

    #[inline(always)]
    pub fn earn(&mut self) {
        self.left = self.most.min(self.left + PER_TOKEN);
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.left = self.left.checked_sub(steps).ok_or(Stop::TooCostly)?;
        Ok(())
    }
}
