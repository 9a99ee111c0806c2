//! Works out which tails of an edge are to blame when an action rejects it.
//!
//! The derivations of a tail differ only in their values. So if no action has seen those, another
//! derivation of that tail would be rejected in the same way.

use std::ops::Range;

use crate::{actions::machine::Machine, rank::kbest::Rejection};

/// The default limit, beyond the size of the forest.
const SPARE_REJECTIONS: usize = 1_000_000;

pub(super) struct Rejections {
    /// Whether the duple of a rejected reading has its true rank.
    pub trusts_ranks: bool,
    pub limit: usize,
    /// How many there have been since the last duple.
    pub count: usize,
    /// That of the derivation just scored.
    pub last: Option<Rejection>,
    /// Whether the running program is closing its own node, and not one within it.
    pub is_last_step: bool,
    /// The tails that the running program has pushed.
    tails: Vec<Pushed>,
}

struct Pushed {
    /// Where its values lie on the machine's stack.
    values: Range<usize>,
    /// How many actions had run before.
    calls: usize,
}

impl Rejections {
    pub fn new(forest_size: usize) -> Self {
        Self {
            trusts_ranks: false,
            limit: forest_size + SPARE_REJECTIONS,
            count: 0,
            last: None,
            is_last_step: false,
            tails: Vec::new(),
        }
    }

    /// A derivation is about to be scored.
    pub fn begin(&mut self) {
        self.is_last_step = false;
        self.tails.clear();
    }

    pub fn pushed(&mut self, values: Range<usize>, calls: usize) {
        self.tails.push(Pushed { values, calls });
    }

    /// Rejects the derivation, whose edge has this many `tails`. Returns whether the rank that the
    /// action gave can stand for it.
    pub fn reject<V, E, C>(
        &mut self,
        machine: &Machine<'_, V, E, C>,
        peeked: bool,
        tails: usize,
    ) -> bool {
        let was_seen = |tail: &Pushed| {
            // An earlier action may have put what it made of the values in their place.
            let may_be_replaced = machine.calls > tail.calls;
            !tail.values.is_empty()
                && (peeked || may_be_replaced || !machine.holds(tail.values.clone()))
        };
        let mut blamed: Vec<bool> = self.tails.iter().map(was_seen).collect();
        blamed.resize(tails, false);
        let is_scored = self.trusts_ranks && self.is_last_step;
        self.last = Some(Rejection { blamed, is_scored });
        self.count += 1;
        is_scored
    }
}
