//! Sets of origins as rows of bits.

use crate::base::{flat::Interner, ids::id_types};

id_types! {
    /// One of the contexts in which the rules of some symbol have begun. Each symbol numbers its own,
    /// so that its rows have no gaps for those of others.
    pub(crate) struct Origin;
}

/// Some origins whose numbers lie close together. Equal rows have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Row(u32);

/// Marks a row that is stored. Most have one origin, which is then their id.
const STORED: u32 = 1 << 31;

impl Row {
    #[inline(always)]
    pub fn of_one(origin: Origin) -> Self {
        Self(origin.index() as u32)
    }

    #[inline(always)]
    pub fn only(self) -> Option<Origin> {
        (self.0 < STORED).then(|| Origin::new(self.0 as usize))
    }

    pub(super) fn key(self) -> u32 {
        self.0
    }
}

/// The word of each bit alone.
static BITS: [u64; 64] = {
    let mut bits = [1; 64];
    let mut bit = 1;
    while bit < 64 {
        bits[bit] = 1 << bit;
        bit += 1;
    }
    bits
};

/// The rows of several origins, each as the index of its first word and then its words.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    stored: Interner<u32, u64>,
    draft: Vec<u64>,
}

impl Rows {
    pub fn bytes(&self) -> usize {
        self.stored.bytes()
    }

    /// The index of a row's first word, and its words.
    #[inline(always)]
    pub fn words(&self, row: Row) -> (usize, &[u64]) {
        match row.only() {
            Some(origin) => (origin.index() / 64, &BITS[origin.index() % 64..][..1]),
            None => {
                let stored = &self.stored[row.0 ^ STORED];
                (stored[0] as usize, &stored[1..])
            }
        }
    }

    pub fn origins(&self, row: Row) -> impl Iterator<Item = Origin> {
        let (first, words) = self.words(row);
        (first..).zip(words).flat_map(|(index, &word)| origins_in(index, word))
    }

    /// The row of a stretch of a line, whose outer words are not zero.
    #[inline]
    pub(super) fn name(&mut self, first: usize, words: &[u64]) -> Row {
        if let &[word] = words
            && word.is_power_of_two()
        {
            return Row::of_one(Origin::new(64 * first + word.trailing_zeros() as usize));
        }
        self.draft.clear();
        self.draft.push(first as u64);
        self.draft.extend_from_slice(words);
        Row(self.stored.intern(&self.draft).0 | STORED)
    }
}

/// The origins whose bits are set in the word with this index.
#[inline(always)]
pub(crate) fn origins_in(index: usize, mut word: u64) -> impl Iterator<Item = Origin> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(Origin::new(64 * index + bit as usize))
    })
}
