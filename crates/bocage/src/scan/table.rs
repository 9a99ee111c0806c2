//! A regex's DFA laid out for short anchored matches, and filled in as texts need it.
//!
//! The lazy DFA of `regex-automata` supplies the transitions. This table has a cell for each byte,
//! so that a run of bytes that keeps to one state is skipped with no load waiting on another, and
//! it stops as soon as a match cannot grow.

use hashbrown::HashMap;
use regex_automata::hybrid::{
    LazyStateID,
    dfa::{Cache, DFA},
};

/// A cell holds a row's index above these flags.
const FLAG_BITS: u16 = 2;
/// A match ended before the byte.
const MATCHED: u16 = 1;
/// No later byte can make a match.
const STOP: u16 = 2;
const UNKNOWN: u16 = !MATCHED;
/// A regex with more states than this is left to the lazy DFA.
const MAX_ROWS: usize = 1024;

#[derive(Debug, Default)]
pub(super) struct Table {
    rows: Vec<[u16; 256]>,
    /// The lazy DFA's state for each row. These ids last until its cache is cleared.
    states: Vec<LazyStateID>,
    indexes: HashMap<LazyStateID, u16>,
    clears: usize,
}

pub(super) enum Run {
    End(usize),
    /// The text ends at `at`, or the cell for its byte there has yet to be filled. `end` is that of
    /// the match so far.
    Paused {
        row: usize,
        at: usize,
        end: usize,
    },
}

impl Table {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Matches from `at`, starting in the row `index`.
    #[inline(always)]
    pub fn run(&self, text: &[u8], mut index: usize, mut at: usize, mut end: usize) -> Run {
        let mut row = &self.rows[index];
        while let Some(&byte) = text.get(at) {
            let cell = row[usize::from(byte)];
            if cell & STOP != 0 {
                if cell == UNKNOWN {
                    break;
                }
                return Run::End(if cell & MATCHED != 0 { at } else { end });
            }
            index = usize::from(cell >> FLAG_BITS);
            row = &self.rows[index];
            at += 1;
            while text.get(at).is_some_and(|&byte| row[usize::from(byte)] == cell) {
                at += 1;
            }
            if cell & MATCHED != 0 {
                end = at - 1;
            }
        }
        Run::Paused { row: index, at, end }
    }

    /// The row for a state of the lazy DFA, or `None` if the table is full or out of date.
    pub fn row(&mut self, state: LazyStateID, cache: &Cache) -> Option<usize> {
        if self.is_empty() {
            self.clears = cache.clear_count();
        }
        if self.clears != cache.clear_count() {
            return None;
        }
        if let Some(&index) = self.indexes.get(&state) {
            return Some(index.into());
        }
        let index = Some(self.rows.len()).filter(|&index| index < MAX_ROWS)?;
        self.indexes.insert(state, index as u16);
        self.states.push(state);
        self.rows.push([UNKNOWN; 256]);
        Some(index)
    }

    /// The lazy DFA's state for a row, unless its cache has been cleared since.
    pub fn state(&self, index: usize, cache: &Cache) -> Option<LazyStateID> {
        (self.clears == cache.clear_count()).then(|| self.states[index])
    }

    /// Fills one cell. `None` if the DFA gives up there or the table cannot grow.
    #[cold]
    pub fn fill(&mut self, index: usize, byte: u8, dfa: &DFA, cache: &mut Cache) -> Option<()> {
        let next = dfa.next_state(cache, self.state(index, cache)?, byte).ok()?;
        if next.is_quit() {
            return None;
        }
        let matched = if next.is_match() { MATCHED } else { 0 };
        self.rows[index][usize::from(byte)] = match self.is_last(next, dfa, cache)? {
            true => STOP | matched,
            false => (self.row(next, cache)? as u16) << FLAG_BITS | matched,
        };
        Some(())
    }

    /// Whether nothing can follow a state.
    fn is_last(&self, state: LazyStateID, dfa: &DFA, cache: &mut Cache) -> Option<bool> {
        if !state.is_match() || self.indexes.contains_key(&state) {
            return Some(state.is_dead());
        }
        for unit in dfa.byte_classes().representatives(..) {
            self.state(0, cache)?;
            let next = match unit.as_u8() {
                Some(byte) => dfa.next_state(cache, state, byte),
                None => dfa.next_eoi_state(cache, state),
            };
            if !next.ok()?.is_dead() {
                return Some(false);
            }
        }
        Some(true)
    }
}
