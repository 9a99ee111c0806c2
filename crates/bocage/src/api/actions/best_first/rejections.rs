//! Works out which tails of an edge are to blame when an action rejects it.
//!
//! The derivations of a tail differ only in their values, and if it is a row of children, in where
//! those meet. So if no action has seen that, another derivation of the tail would be rejected in the
//! same way.

use std::ops::Range;

use crate::{
    api::{
        actions::{
            EvalError,
            evaluator::check_rank,
            machine::{Machine, Rejected},
        },
        parser::Forest,
    },
    base::error::Place,
    rank::kbest::Rejection,
};

/// The default limit, beyond the size of the forest.
const SPARE_REJECTIONS: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Rejections {
    /// Whether the duple of a rejected reading has its true rank.
    pub trusts_ranks: bool,
    /// The user's own limit, if there is one.
    pub limit: Option<usize>,
    pub forest_size: usize,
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
    is_row: bool,
}

impl Rejections {
    /// A derivation is about to be scored.
    pub fn begin(&mut self) {
        self.is_last_step = false;
        self.tails.clear();
    }

    pub fn pushed(&mut self, values: Range<usize>, calls: usize, is_row: bool) {
        self.tails.push(Pushed { values, calls, is_row });
    }

    /// Rejects the derivation, whose edge has this many `tails`, and empties the machine. Returns
    /// the duple that the action gave.
    pub fn reject<R: PartialOrd, T, E, C>(
        &mut self,
        machine: &mut Machine<'_, (R, T), E, C>,
        rejected: Rejected<(R, T)>,
        tails: usize,
        forest: &Forest,
    ) -> Result<(R, T), EvalError<E>> {
        let was_seen = |tail: &Pushed| {
            // An earlier action may have put what it made of the values in their place.
            let may_be_replaced = machine.calls > tail.calls;
            let saw_values = !tail.values.is_empty()
                && (rejected.peeked || may_be_replaced || !machine.holds(tail.values.clone()));
            saw_values || (tail.is_row && rejected.measured)
        };
        let mut blamed: Vec<bool> = self.tails.iter().map(was_seen).collect();
        blamed.resize(tails, false);
        let is_scored = self.trusts_ranks && self.is_last_step;
        self.last = Some(Rejection { blamed, is_scored });
        self.count += 1;
        drop(machine.finish());

        let limit = self.limit.unwrap_or(self.forest_size + SPARE_REJECTIONS);
        if self.count > limit {
            let symbol = forest.grammar()[rejected.symbol].name().to_owned();
            let place = Place::new(forest.input(), rejected.span.start);
            return Err(EvalError::TooManyRejections { limit, symbol, place });
        }
        if is_scored {
            check_rank(&rejected.value.0)?;
        }
        Ok(rejected.value)
    }
}
