//! The table of an automaton: what each state does on each symbol.

use hashbrown::HashMap;

use crate::ids::{CfgSymbol, id_types};

id_types! {
    /// A state of the [`Automaton`](super::Automaton).
    pub(super) struct State;

    /// A [`Closing`](super::automaton::Closing).
    pub(super) struct ClosingId;

    /// A cell of the table that allows several steps.
    pub(super) struct ConflictId;
}

/// One thing that a shift-reduce parser can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Take the token, or go over a nonterminal, to this state.
    Shift(State),
    Close(ClosingId),
    /// Null the symbol that leads to this state.
    Null(State),
    Accept,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cell {
    /// No input has needed it yet.
    Unbuilt,
    Error,
    Only(Step),
    Conflict(ConflictId),
}

impl Cell {
    /// The kind goes in the low three bits, and an index above them.
    fn pack(self) -> u32 {
        let (kind, index) = match self {
            Self::Unbuilt => (0, 0),
            Self::Only(Step::Shift(state)) => (1, state.index()),
            Self::Only(Step::Close(closing)) => (2, closing.index()),
            Self::Only(Step::Null(state)) => (3, state.index()),
            Self::Conflict(conflict) => (4, conflict.index()),
            Self::Only(Step::Accept) => (5, 0),
            Self::Error => (6, 0),
        };
        (index as u32) << 3 | kind
    }

    #[inline(always)]
    fn unpack(word: u32) -> Self {
        let index = (word >> 3) as usize;
        match word & 7 {
            0 => Self::Unbuilt,
            1 => Self::Only(Step::Shift(State::new(index))),
            2 => Self::Only(Step::Close(ClosingId::new(index))),
            3 => Self::Only(Step::Null(State::new(index))),
            4 => Self::Conflict(ConflictId::new(index)),
            5 => Self::Only(Step::Accept),
            _ => Self::Error,
        }
    }
}

/// Only this many cells are laid out in rows.
const MAX_DENSE_CELLS: usize = 1 << 20;
/// Nor are rows wider than this, which would be nearly empty.
const MAX_DENSE_WIDTH: usize = 1500;
/// What a cell outside the rows is reckoned to take.
const SPARSE_CELL_BYTES: usize = 24;

/// The first states have a row each, with a cell for every symbol. The others keep only the cells
/// that have been built.
#[derive(Debug, Default)]
pub(super) struct Table {
    width: usize,
    rows: Vec<u32>,
    sparse: HashMap<(State, CfgSymbol), u32>,
}

impl Table {
    /// Makes room for one more state, and returns the bytes that took.
    pub fn add_state(&mut self, width: usize) -> usize {
        self.width = width;
        if width > MAX_DENSE_WIDTH || self.rows.len() + width > MAX_DENSE_CELLS {
            return 0;
        }
        self.rows.resize(self.rows.len() + width, Cell::Unbuilt.pack());
        width * size_of::<u32>()
    }

    #[inline(always)]
    pub fn get(&self, state: State, symbol: CfgSymbol) -> Cell {
        match self.rows.get(state.index() * self.width + symbol.index()) {
            Some(&word) => Cell::unpack(word),
            None => Cell::unpack(self.sparse_word(state, symbol)),
        }
    }

    #[inline(never)]
    fn sparse_word(&self, state: State, symbol: CfgSymbol) -> u32 {
        self.sparse.get(&(state, symbol)).copied().unwrap_or(Cell::Unbuilt.pack())
    }

    /// Fills a cell, and returns the bytes that took.
    pub fn set(&mut self, state: State, symbol: CfgSymbol, cell: Cell) -> usize {
        match self.rows.get_mut(state.index() * self.width + symbol.index()) {
            Some(word) => {
                *word = cell.pack();
                0
            }
            None => {
                self.sparse.insert((state, symbol), cell.pack());
                SPARSE_CELL_BYTES
            }
        }
    }
}
