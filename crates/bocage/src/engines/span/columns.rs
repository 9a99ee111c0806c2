//! A chart turned on its side: for each end, where the symbols start that end there.
//!
//! The ways to split a span are the stops that are both in the row of the left part and in the column
//! of the right one. With rows alone, each such stop would need a search in a row of its own.

use std::ops::Range;

use super::{
    SpanChart,
    tables::{Role, State, Tables},
};
use crate::base::{flat::Buckets, tuning::SHORT_SENTENCE};

/// Up to 64 starts of a symbol, as bits.
#[derive(Clone, Copy, Debug)]
struct Word {
    state: State,
    index: u32,
    bits: u64,
}

/// The words at each end, by state and then by index. None is zero.
#[derive(Debug)]
pub(super) struct Columns(Buckets<u32, Word>);

/// The starts of one symbol that has one end.
#[derive(Clone, Copy)]
pub(super) struct Column<'a>(&'a [Word]);

impl Columns {
    pub fn new(chart: &SpanChart, tables: &Tables) -> Self {
        let ends = chart.last_stop() as usize + 1;
        let is_symbol = |&state: &State| !matches!(tables.roles[state], Role::Prefix(_));
        let mut words = Vec::with_capacity(4 * ends.min(SHORT_SENTENCE));
        // The symbols of 64 rows, each with a start.
        let mut block = Vec::with_capacity(4 * 64);
        // The word that is being made at each end, and the ends at which it is not zero.
        let (mut draft, mut used) = (vec![0_u64; ends], Vec::new());
        for index in 0..chart.last_stop().div_ceil(64) {
            block.clear();
            for start in 64 * index..chart.last_stop().min(64 * index + 64) {
                chart.states(start).filter(is_symbol).for_each(|state| block.push((state, start)));
            }
            block.sort_unstable_by_key(|&(state, _)| state);
            for rows in block.chunk_by(|a, b| a.0 == b.0) {
                for &(state, start) in rows {
                    chart.each_end((state, start), 0..u32::MAX, |end, _| {
                        if draft[end as usize] == 0 {
                            used.push(end);
                        }
                        draft[end as usize] |= 1 << (start % 64);
                    });
                }
                for end in used.drain(..) {
                    let bits = std::mem::take(&mut draft[end as usize]);
                    words.push((end, Word { state: rows[0].0, index, bits }));
                }
            }
        }
        let mut columns = Buckets::new(ends, words.iter().copied());
        columns.sort_each_by_key(|word| (word.state, word.index));
        Self(columns)
    }

    #[inline]
    pub fn get(&self, symbol: State, end: u32) -> Column<'_> {
        let words = &self.0[end];
        let rest = &words[words.partition_point(|word| word.state < symbol)..];
        Column(&rest[..rest.partition_point(|word| word.state == symbol)])
    }
}

impl Column<'_> {
    /// The stops from its first start to its last, as far as they lie after `start`.
    #[inline]
    pub fn after(self, start: u32) -> Range<u32> {
        let (Some(first), Some(last)) = (self.0.first(), self.0.last()) else { return 0..0 };
        let first = 64 * first.index + first.bits.trailing_zeros();
        first.max(start + 1)..64 * (last.index + 1) - last.bits.leading_zeros()
    }

    /// Whether it has `start`. It forgets those before, so they must be asked for in order.
    #[inline(always)]
    pub fn has(&mut self, start: u32) -> bool {
        if self.0.first().is_some_and(|word| word.index < start / 64) {
            self.0 = &self.0[self.0.partition_point(|word| word.index < start / 64)..];
        }
        self.0.first().is_some_and(|it| it.index == start / 64 && it.bits >> (start % 64) & 1 != 0)
    }
}
