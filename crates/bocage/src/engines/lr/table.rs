//! The table of an automaton: what each state does on each symbol.

use std::num::NonZeroU16;

use hashbrown::HashMap;

use crate::base::ids::{CfgSymbol, Id, id_types};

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

/// A [`Cell`] in one word: its kind in the low three bits, and an index above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PackedCell(u32);

const UNBUILT: u32 = 0;
const SHIFT: u32 = 1;
const CLOSE: u32 = 2;
const NULL: u32 = 3;
const CONFLICT: u32 = 4;
const ACCEPT: u32 = 5;
const ERROR: u32 = 6;
/// A shift whose token can only be one more item of the list on top of the stack.
const APPEND: u32 = 7;
/// Such a cell has this many bits, below its state, for the index of an [`Append`](super::append::Append).
const APPEND_BITS: u32 = 9;

impl PackedCell {
    const UNBUILT: Self = Self(UNBUILT);

    #[inline]
    pub fn new(cell: Cell) -> Self {
        let (kind, index) = match cell {
            Cell::Unbuilt => (UNBUILT, 0),
            Cell::Only(Step::Shift(state)) => (SHIFT, state.index()),
            Cell::Only(Step::Close(closing)) => (CLOSE, closing.index()),
            Cell::Only(Step::Null(state)) => (NULL, state.index()),
            Cell::Conflict(conflict) => (CONFLICT, conflict.index()),
            Cell::Only(Step::Accept) => (ACCEPT, 0),
            Cell::Error => (ERROR, 0),
        };
        Self((index as u32) << 3 | kind)
    }

    /// A shift to `state` of a token that can only be one more item of the list on top of the stack.
    /// `None` if a word cannot hold that and the index of how it is appended.
    pub fn appending(state: State, append: usize) -> Option<Self> {
        let fits = append >> APPEND_BITS == 0 && state.index() >> (29 - APPEND_BITS) == 0;
        fits.then(|| Self(((state.index() << APPEND_BITS | append) as u32) << 3 | APPEND))
    }

    #[inline(always)]
    pub fn unpack(self) -> Cell {
        let index = (self.0 >> 3) as usize;
        match self.0 & 7 {
            UNBUILT => Cell::Unbuilt,
            SHIFT => Cell::Only(Step::Shift(State::new(index))),
            APPEND => Cell::Only(Step::Shift(State::new(index >> APPEND_BITS))),
            CLOSE => Cell::Only(Step::Close(ClosingId::new(index))),
            NULL => Cell::Only(Step::Null(State::new(index))),
            CONFLICT => Cell::Conflict(ConflictId::new(index)),
            ACCEPT => Cell::Only(Step::Accept),
            _ => Cell::Error,
        }
    }

    #[inline(always)]
    fn of_kind<I: Id>(self, kind: u32) -> Option<I> {
        (self.0 & 7 == kind).then(|| I::new((self.0 >> 3) as usize))
    }

    #[inline(always)]
    pub fn as_shift(self) -> Option<State> {
        self.of_kind(SHIFT)
    }

    #[inline(always)]
    pub fn as_append(self) -> Option<(State, usize)> {
        let index = (self.0 >> 3) as usize;
        (self.0 & 7 == APPEND)
            .then(|| (State::new(index >> APPEND_BITS), index % (1 << APPEND_BITS)))
    }

    #[inline(always)]
    pub fn as_close(self) -> Option<ClosingId> {
        self.of_kind(CLOSE)
    }

    #[inline(always)]
    pub fn as_null(self) -> Option<State> {
        self.of_kind(NULL)
    }

    #[inline(always)]
    pub fn as_conflict(self) -> Option<ConflictId> {
        self.of_kind(CONFLICT)
    }

    #[inline(always)]
    pub fn is_unbuilt(self) -> bool {
        self == Self::UNBUILT
    }

    #[inline(always)]
    pub fn is_error(self) -> bool {
        self.0 == ERROR
    }
}

/// Only this many cells are laid out in rows.
const MAX_DENSE_CELLS: usize = 1 << 20;
/// Nor are the rows of a grammar with more symbols than this, which would be nearly empty.
const MAX_DENSE_WIDTH: usize = 1500;
/// A long input needs about so many states for each symbol of the grammar.
const USUAL_STATES: usize = 2;
/// What a cell outside the rows is reckoned to take.
const SPARSE_CELL_BYTES: usize = 24;

/// One more than the index of a state. Most of a table is second rows, and this halves them.
type ShortState = NonZeroU16;

/// The first states have a row each, with a cell for every terminal. Those of them that wait for a
/// nonterminal have a second row for those. The other states keep only the cells that have been built.
#[derive(Debug)]
pub(super) struct Table {
    /// The number of terminals, with the end of the input, and that of all symbols.
    terminals: usize,
    symbols: usize,
    rows: Vec<PackedCell>,
    /// The first `symbols` cells are never filled, and serve the states that wait for no nonterminal.
    second_rows: Vec<Option<ShortState>>,
    /// For each state with rows, what to add to the index of a nonterminal to find its cell.
    offsets: Vec<u32>,
    sparse: HashMap<(State, CfgSymbol), PackedCell>,
}

/// The rows of a [`Table`]. The cells of other states read as unbuilt.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    cells: &'a [PackedCell],
    width: usize,
    second_cells: &'a [Option<ShortState>],
    offsets: &'a [u32],
}

impl Rows<'_> {
    #[inline(always)]
    pub fn before(self, state: State, terminal: CfgSymbol) -> PackedCell {
        let cell = self.cells.get(state.index() * self.width + terminal.index());
        cell.copied().unwrap_or(PackedCell::UNBUILT)
    }

    #[inline(always)]
    pub fn after(self, state: State, nonterminal: CfgSymbol) -> Option<State> {
        let offset = *self.offsets.get(state.index())? as usize;
        let short = (*self.second_cells.get(offset + nonterminal.index())?)?;
        Some(State::new(usize::from(short.get()) - 1))
    }
}

impl Table {
    pub fn new(terminals: usize, symbols: usize) -> Self {
        // Room that is never written to costs nothing, while each move of a table maps new memory.
        let width = if symbols > MAX_DENSE_WIDTH { 0 } else { symbols };
        let rows = Vec::with_capacity((USUAL_STATES * width * terminals).min(MAX_DENSE_CELLS));
        let mut second_rows = Vec::with_capacity((width * width).min(MAX_DENSE_CELLS));
        second_rows.resize(symbols.min(MAX_DENSE_WIDTH), None);
        let (offsets, sparse) = Default::default();
        Self { terminals, symbols, rows, second_rows, offsets, sparse }
    }

    /// Makes room for one more state, and returns the bytes that took.
    pub fn add_state(&mut self, waits_for_nonterminal: bool) -> usize {
        let cells = self.rows.len() + self.second_rows.len();
        if self.symbols > MAX_DENSE_WIDTH || cells + self.symbols > MAX_DENSE_CELLS {
            return 0;
        }
        self.rows.resize(self.rows.len() + self.terminals, PackedCell::UNBUILT);
        let (mut offset, mut bytes) = (0, (1 + self.terminals) * size_of::<PackedCell>());
        if waits_for_nonterminal {
            offset = self.second_rows.len() - self.terminals;
            self.second_rows.resize(offset + self.symbols, None);
            bytes += (self.symbols - self.terminals) * size_of::<ShortState>();
        }
        self.offsets.push(offset as u32);
        bytes
    }

    #[inline(always)]
    pub fn rows(&self) -> Rows<'_> {
        let Self { terminals, rows, second_rows, offsets, .. } = self;
        Rows { cells: rows, width: *terminals, second_cells: second_rows, offsets }
    }

    /// What `state` does before `terminal`.
    #[inline(always)]
    pub fn before(&self, state: State, terminal: CfgSymbol) -> PackedCell {
        match self.rows.get(state.index() * self.terminals + terminal.index()) {
            Some(&cell) => cell,
            None => self.sparse_cell(state, terminal),
        }
    }

    /// The state after `nonterminal`, if that has been needed.
    #[inline(always)]
    pub fn after(&self, state: State, nonterminal: CfgSymbol) -> Option<State> {
        self.rows()
            .after(state, nonterminal)
            .or_else(|| self.sparse_cell(state, nonterminal).as_shift())
    }

    #[inline(never)]
    fn sparse_cell(&self, state: State, symbol: CfgSymbol) -> PackedCell {
        self.sparse.get(&(state, symbol)).copied().unwrap_or(PackedCell::UNBUILT)
    }

    /// Fills the cell of a terminal, and returns the bytes that took.
    pub fn set_before(&mut self, state: State, terminal: CfgSymbol, cell: PackedCell) -> usize {
        let Some(own) = self.rows.get_mut(state.index() * self.terminals + terminal.index()) else {
            return self.set_sparse(state, terminal, cell);
        };
        *own = cell;
        0
    }

    /// The same for a nonterminal.
    pub fn set_after(&mut self, from: State, nonterminal: CfgSymbol, to: State) -> usize {
        let (Some(&offset), Ok(short)) =
            (self.offsets.get(from.index()), u16::try_from(to.index() + 1))
        else {
            return self.set_sparse(
                from,
                nonterminal,
                PackedCell::new(Cell::Only(Step::Shift(to))),
            );
        };
        self.second_rows[offset as usize + nonterminal.index()] = ShortState::new(short);
        0
    }

    fn set_sparse(&mut self, state: State, symbol: CfgSymbol, cell: PackedCell) -> usize {
        self.sparse.insert((state, symbol), cell);
        SPARSE_CELL_BYTES
    }
}

#[cfg(test)]
mod tests {
    use super::{CfgSymbol, State, Table};

    #[test]
    fn a_state_that_is_too_large_for_a_row_is_kept_beside_it() {
        let mut table = Table::new(2, 6);
        table.add_state(true);
        let targets = [0, 65_534, 65_535, 70_000].map(State::new);
        for (index, to) in (2..).zip(targets) {
            assert_eq!(table.after(State::new(0), CfgSymbol::new(index)), None);
            table.set_after(State::new(0), CfgSymbol::new(index), to);
        }
        for (index, to) in (2..).zip(targets) {
            assert_eq!(table.after(State::new(0), CfgSymbol::new(index)), Some(to));
        }
    }
}
