//! The union of some rows for each of a few keys.

use super::rows::{Row, Rows};
use crate::base::{ids::Id, lines::Lines};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Union {
    Empty,
    /// Most keys get one row, which has its name already.
    Of(Row),
    InLine,
}

#[derive(Debug)]
pub(super) struct Unions<K> {
    all: Vec<Union>,
    /// Those that are not empty.
    keys: Vec<K>,
    lines: Lines<K, u64>,
}

impl<K> Default for Unions<K> {
    fn default() -> Self {
        Self { all: Vec::new(), keys: Vec::new(), lines: Lines::default() }
    }
}

impl<K: Id> Unions<K> {
    /// Empties it, for keys whose indexes are below `keys`.
    pub fn reset(&mut self, keys: usize) {
        for key in self.keys.drain(..) {
            self.all[key.index()] = Union::Empty;
        }
        self.all.resize(keys, Union::Empty);
        self.lines.reset(keys, None);
    }

    /// Adds a row, and returns whether the key has gained an origin.
    #[inline(always)]
    pub fn join(&mut self, key: K, row: Row, rows: &Rows) -> bool {
        if let Some(is_new) = self.take_whole(key, row, rows) {
            return is_new;
        }
        let (first, words) = rows.words(row);
        let mut gained = 0;
        for (known, &word) in self.lines.words(key, first, words.len(), 0).iter_mut().zip(words) {
            gained |= word & !*known;
            *known |= word;
        }
        gained != 0
    }

    /// Adds a row, and reports each word of the origins that the key gains, with its index.
    #[inline(always)]
    pub fn gain(&mut self, key: K, row: Row, rows: &Rows, mut found: impl FnMut(usize, u64)) {
        let is_new = self.take_whole(key, row, rows);
        let (first, words) = rows.words(row);
        match is_new {
            Some(false) => {}
            Some(true) => (first..).zip(words).for_each(|(index, &word)| found(index, word)),
            None => {
                let known = self.lines.words(key, first, words.len(), 0);
                if known.iter().zip(words).fold(0, |new, (known, word)| new | word & !known) == 0 {
                    return;
                }
                for (index, (known, &word)) in (first..).zip(known.iter_mut().zip(words)) {
                    if word & !*known != 0 {
                        found(index, word & !*known);
                        *known |= word;
                    }
                }
            }
        }
    }

    /// If the key has no other row than this, adds it and says whether it is new. Otherwise the key
    /// is left with a line, for the row to be added to.
    #[inline(always)]
    fn take_whole(&mut self, key: K, row: Row, rows: &Rows) -> Option<bool> {
        let union = &mut self.all[key.index()];
        match *union {
            Union::InLine => None,
            Union::Empty => {
                *union = Union::Of(row);
                self.keys.push(key);
                Some(true)
            }
            Union::Of(own) if own == row => Some(false),
            Union::Of(own) => {
                *union = Union::InLine;
                let (first, words) = rows.words(own);
                self.lines.words(key, first, words.len(), 0).copy_from_slice(words);
                None
            }
        }
    }

    /// Reports the rows that each key has come to hold.
    #[inline]
    pub fn name_all(&self, rows: &mut Rows, mut found: impl FnMut(K, Row)) {
        self.keys.iter().for_each(|&key| self.name(key, rows, |row| found(key, row)));
    }

    /// Reports the rows that `key` has come to hold.
    #[inline(always)]
    pub fn name(&self, key: K, rows: &mut Rows, mut found: impl FnMut(Row)) {
        match self.all[key.index()] {
            Union::Empty => {}
            Union::Of(row) => found(row),
            Union::InLine => {
                let is_zero = |word| word == 0;
                self.lines.each_stretch(key, is_zero, |at, words| found(rows.name(at, words)));
            }
        }
    }
}
