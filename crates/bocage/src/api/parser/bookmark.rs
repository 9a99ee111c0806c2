//! What the LR path has made of a text before its first error, for the pass after the repairs.

use crate::{
    base::{ids::SetId, limits::Budget},
    engines::{lr::Headway, reader::Stop},
    scan::Position,
    store::arena::Home,
};

/// The work of a pass up to `at`, which is a place in the text or else a stop of a lattice.
pub(crate) struct Bookmark<'a, P> {
    pub(super) at: P,
    pub(super) home: Home<'a>,
    pub(super) headway: Headway,
    /// What stays charged to the budget for it.
    pub(super) bytes: usize,
}

impl<'a> Bookmark<'a, Position> {
    /// The same place among the stops of a survey that no token passes over, if it is one of them.
    pub fn among(self, stops: &[Stop], budget: &mut Budget) -> Option<Bookmark<'a, SetId>> {
        let Self { at, home, headway, bytes } = self;
        let stop = stops.iter().rfind(|stop| stop.position == at);
        budget.refund(if stop.is_some() { 0 } else { bytes });
        Some(Bookmark { at: stop?.id, home, headway, bytes })
    }
}

impl Bookmark<'_, SetId> {
    /// Itself, if it still holds when the tokens from `stop` on have been edited.
    pub fn before(self, stop: Option<Stop>, budget: &mut Budget) -> Option<Self> {
        let holds = stop.is_some_and(|stop| self.headway.looked_to < stop.previous_end as usize);
        budget.refund(if holds { 0 } else { self.bytes });
        holds.then_some(self)
    }
}
