//! The steps between named sets that have been worked out.

use hashbrown::HashMap;

use super::{ENTRY_BYTES, NamedSet};
use crate::base::ids::CfgSymbol;

/// Only this many steps have a place in the rows.
const MOST_IN_ROWS: usize = 1 << 15;
/// Wider rows would be too few to be worth their memory.
const WIDEST_ROW: usize = 512;

/// Each step needs the outcome of the one before, so hashing would be most of the time that it
/// takes. The first sets, which are the ones most in use, therefore have a row each.
#[derive(Debug, Default)]
pub(super) struct Steps {
    /// The set after each symbol, where that is known and there is one.
    rows: Vec<Option<NamedSet>>,
    /// The number of symbols.
    width: usize,
    /// The steps of later sets, and those that lead nowhere.
    others: HashMap<(NamedSet, CfgSymbol), Option<NamedSet>>,
}

impl Steps {
    /// With room for so many steps in a grammar of `width` symbols.
    pub fn with_capacity(steps: usize, width: usize) -> Self {
        let others = HashMap::with_capacity(if width > WIDEST_ROW { steps } else { 0 });
        Self { others, ..Self::default() }
    }

    /// Where a step leads, unless it has yet to be worked out.
    #[inline(always)]
    pub fn get(&self, from: NamedSet, symbol: CfgSymbol) -> Option<Option<NamedSet>> {
        match self.rows.get(from.index() * self.width + symbol.index()) {
            Some(&Some(to)) => Some(Some(to)),
            _ => self.others.get(&(from, symbol)).copied(),
        }
    }

    /// Remembers a step in a grammar of `width` symbols, and returns the bytes that took.
    pub fn insert(
        &mut self,
        (from, symbol): (NamedSet, CfgSymbol),
        to: Option<NamedSet>,
        width: usize,
    ) -> usize {
        self.width = width;
        let place = from.index() * width + symbol.index();
        if to.is_none() || place >= MOST_IN_ROWS || width > WIDEST_ROW {
            self.others.insert((from, symbol), to);
            return ENTRY_BYTES;
        }
        let missing = (place + 1).saturating_sub(self.rows.len());
        self.rows.resize(self.rows.len() + missing, None);
        self.rows[place] = to;
        missing * size_of::<NamedSet>()
    }
}
