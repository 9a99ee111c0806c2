//! Sorted lists of the places where something can end. Equal lists are one list.

use std::{cmp::Ordering, hash::BuildHasher};

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::{
    base::{
        ids::{IdVec, id_types},
        limits::{Budget, Limit},
    },
    scan::Position,
};

id_types! {
    /// The first cell of a list.
    pub(super) struct CellId;
}

/// `None` is the empty list.
pub(super) type List = Option<CellId>;

/// What a cell is reckoned to take in the table, besides its own size.
const ENTRY_BYTES: usize = 12;

/// Where an attempt stands after a token. Each token leads to a greater spot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Spot {
    /// The end of the last token that has text.
    pub end: u32,
    pub position: Position,
}

#[derive(Clone, Copy)]
struct Cell {
    spot: Spot,
    rest: List,
    /// The greatest end in the list at which a match may end, or 0.
    furthest: u32,
}

#[derive(Default)]
pub(super) struct Lists {
    cells: IdVec<CellId, Cell>,
    ids: HashTable<CellId>,
    hasher: DefaultHashBuilder,
    /// The spots that a union has passed.
    passed: Vec<Spot>,
}

impl Lists {
    /// The first spot of a list, and the rest.
    #[inline]
    pub fn split(&self, list: List) -> Option<(Spot, List)> {
        list.map(|id| (self.cells[id].spot, self.cells[id].rest))
    }

    /// The greatest end in `list` at which a match may end, or 0.
    #[inline]
    pub fn furthest(&self, list: List) -> usize {
        list.map_or(0, |id| self.cells[id].furthest as usize)
    }

    /// `spot` and then `rest`, whose spots are greater. `may_end` says where a match may end.
    pub fn prepend(
        &mut self,
        spot: Spot,
        rest: List,
        may_end: impl Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Result<List, Limit> {
        let furthest = match self.furthest(rest) {
            0 if may_end(spot.end as usize) => spot.end,
            later => later as u32,
        };
        let Self { cells, ids, hasher, .. } = self;
        let key = |id: &CellId| (cells[*id].spot, cells[*id].rest);
        let hash = hasher.hash_one((spot, rest));
        if let Some(&known) = ids.find(hash, |id| key(id) == (spot, rest)) {
            return Ok(Some(known));
        }
        budget.charge(ENTRY_BYTES)?;
        let id = budget.add(cells, Cell { spot, rest, furthest })?;
        ids.insert_unique(hash, id, |&id| hasher.hash_one((cells[id].spot, cells[id].rest)));
        Ok(Some(id))
    }

    /// The spots of both. It reads the lists only as far as they differ.
    #[inline]
    pub fn union(
        &mut self,
        mut a: List,
        mut b: List,
        may_end: impl Fn(usize) -> bool + Copy,
        budget: &mut Budget,
    ) -> Result<List, Limit> {
        while a != b
            && let (Some((x, after_x)), Some((y, after_y))) = (self.split(a), self.split(b))
        {
            budget.tick(1)?;
            budget.push(&mut self.passed, x.min(y))?;
            match x.cmp(&y) {
                Ordering::Less => a = after_x,
                Ordering::Greater => b = after_y,
                Ordering::Equal => (a, b) = (after_x, after_y),
            }
        }
        let mut union = a.or(b);
        while let Some(spot) = self.passed.pop() {
            union = self.prepend(spot, union, may_end, budget)?;
        }
        Ok(union)
    }

    /// Forgets every list.
    pub fn clear(&mut self, budget: &mut Budget) {
        budget.refund(ENTRY_BYTES * self.cells.len());
        // Clearing a table takes time for its size, and not for its entries.
        if self.ids.capacity() > 64 + 4 * self.ids.len() {
            self.ids = HashTable::new();
        }
        self.ids.clear();
        self.cells.clear();
    }
}
