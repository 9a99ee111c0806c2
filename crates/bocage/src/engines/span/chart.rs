//! Fills the chart, a row at a time from the right. A row has the spans that start at one token.
//!
//! When a state's value over a span is final, each of its joins adds to all longer spans at once:
//! the right side's values lie side by side in a finished row, and so do the sums that they go to.
//! That loop is where the time goes, and it vectorises.

use super::{
    rings::Ring,
    tables::{Role, State, Tables},
};
use crate::{
    base::{
        ids::{self, IdVec, TokenId},
        limits::{Budget, Limit},
    },
    compile::{Compiled, Crossing},
    store::links::ScannedToken,
};

/// An input cut into tokens. Several may stand at one place, and then they end together.
#[derive(Debug, Default)]
pub(crate) struct Sentence {
    /// A token's `set` is its place.
    pub tokens: IdVec<TokenId, ScannedToken>,
    /// The first token of each place.
    pub firsts: Vec<TokenId>,
}

impl Sentence {
    /// The number of places.
    pub fn len(&self) -> usize {
        self.firsts.len()
    }

    /// Its first `places`, of which it must have more.
    pub fn start(&self, places: usize) -> Self {
        let tokens = self.tokens.raw[..self.firsts[places].index()].to_vec().into();
        Self { tokens, firsts: self.firsts[..places].to_vec() }
    }

    pub(super) fn at(&self, place: usize) -> impl Iterator<Item = (TokenId, &ScannedToken)> {
        let end = self.firsts.get(place + 1).map_or(self.tokens.len(), |next| next.index());
        (self.firsts[place].index()..end).map(TokenId::new).map(|id| (id, &self.tokens[id]))
    }
}

/// The values of one state in a row, from its shortest span to its longest. Some may be zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub state: State,
    /// The place where the shortest span ends.
    pub first_end: u32,
    pub len: u32,
    /// Where the values start among the row's.
    pub offset: u32,
}

#[derive(Debug)]
pub(super) struct Row<V> {
    /// For each 64 states: which have a run, and how many runs come before theirs.
    index: Vec<(u64, u32)>,
    /// In the order of their states.
    pub runs: Vec<Run>,
    pub values: Vec<V>,
}

impl<V: Copy> Row<V> {
    #[inline(always)]
    pub fn run(&self, state: State) -> Option<&Run> {
        let (bits, before) = self.index[state.index() / 64];
        let bit = 1 << (state.index() % 64);
        (bits & bit != 0).then(|| &self.runs[(before + (bits & (bit - 1)).count_ones()) as usize])
    }

    #[inline(always)]
    pub fn values_of(&self, run: &Run) -> &[V] {
        &self.values[run.offset as usize..][..run.len as usize]
    }

    /// The index of the state's value over the span to `end`, if it has one.
    #[inline(always)]
    pub fn position(&self, state: State, end: u32) -> Option<usize> {
        let run = self.run(state)?;
        let index = end.wrapping_sub(run.first_end);
        (index < run.len).then(|| (run.offset + index) as usize)
    }
}

/// A value for each state over each span.
#[derive(Debug)]
pub(crate) struct SpanChart<V> {
    pub(super) rows: Vec<Row<V>>,
    root: State,
    /// How many products the joins have taken.
    pub products: usize,
}

impl<V: Copy> SpanChart<V> {
    /// The sentence must not be empty.
    pub(super) fn new<R: Ring<Value = V>>(
        ring: &R,
        tables: &Tables,
        compiled: &Compiled,
        sentence: &Sentence,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let states = tables.roles.len();
        let mut draft = Draft::<R> {
            width: 0,
            waiting: vec![0; states.div_ceil(64)],
            used: vec![0; states.div_ceil(64)],
            line_of: ids::filled(0, states),
            lines: Vec::new(),
            sums: Vec::new(),
            products: 0,
        };
        // From the right, until they are all there.
        let mut rows: Vec<Row<V>> = Vec::with_capacity(sentence.len());
        for start in (0..sentence.len()).rev() {
            draft.width = sentence.len() - start;
            for (_, token) in sentence.at(start) {
                let value = ring.token(compiled.cfg.user[token.terminal]);
                draft.add(ring, tables.state_of[token.terminal], 0, value, budget)?;
            }
            for column in 0..draft.width {
                let next = rows.len().checked_sub(column + 1).map(|index| &rows[index]);
                let next = next.map(|row| (row, (start + 1) as u32));
                draft.fill(ring, tables, compiled, column, next, budget)?;
            }
            rows.push(draft.finish(start, budget)?);
        }
        budget.release(&mut draft.sums);
        rows.reverse();
        Ok(Self { rows, root: tables.state_of[compiled.cfg.start], products: draft.products })
    }

    #[inline(always)]
    pub(super) fn get(&self, state: State, start: u32, end: u32) -> Option<V> {
        let row = &self.rows[start as usize];
        row.position(state, end).map(|index| row.values[index])
    }

    /// The value of the start symbol over the whole sentence, if that is a parse.
    pub fn whole(&self) -> Option<V> {
        self.get(self.root, 0, self.rows.len() as u32)
    }

    pub(super) fn map<U>(self, convert: impl Fn(V) -> U) -> SpanChart<U> {
        let rows = self.rows.into_iter().map(|Row { index, runs, values }| Row {
            index,
            runs,
            values: values.into_iter().map(&convert).collect(),
        });
        SpanChart { rows: rows.collect(), root: self.root, products: self.products }
    }

    /// About how many ways there are to each value.
    pub fn density(&self) -> f64 {
        self.products as f64 / self.rows.iter().map(|row| row.values.len()).sum::<usize>() as f64
    }

    pub fn bytes(&self) -> usize {
        let bytes = |Row { index, runs, values }: &Row<V>| {
            size_of_val(&index[..]) + size_of_val(&runs[..]) + size_of_val(&values[..])
        };
        self.rows.iter().map(bytes).sum()
    }
}

/// The columns in which a state has values. Column 0 is the span of one token.
#[derive(Clone, Copy)]
struct Line {
    first: u32,
    last: u32,
}

/// The row that is being filled.
struct Draft<R: Ring> {
    width: usize,
    /// The states that may have a value in a column that is still to come.
    waiting: Vec<u64>,
    /// The states that have a line.
    used: Vec<u64>,
    line_of: IdVec<State, u32>,
    lines: Vec<Line>,
    /// For each line, a value for every column.
    sums: Vec<R::Value>,
    products: usize,
}

impl<R: Ring> Draft<R> {
    /// The sums of `state` in `len` columns from `first` on, the outer two of which will not be zero.
    #[inline(always)]
    fn columns(
        &mut self,
        state: State,
        first: usize,
        len: usize,
        budget: &mut Budget,
    ) -> Result<&mut [R::Value], Limit> {
        let (word, bit) = (state.index() / 64, 1 << (state.index() % 64));
        if self.used[word] & bit == 0 {
            self.used[word] |= bit;
            self.line_of[state] = self.lines.len() as u32;
            self.lines.push(Line { first: u32::MAX, last: 0 });
            if self.sums.capacity() - self.sums.len() < self.width {
                budget.reserve(&mut self.sums, self.width)?;
            }
            self.sums.resize(self.sums.len() + self.width, R::ZERO);
        }
        self.waiting[word] |= bit;
        let index = self.line_of[state] as usize;
        let line = &mut self.lines[index];
        line.first = line.first.min(first as u32);
        line.last = line.last.max((first + len - 1) as u32);
        Ok(&mut self.sums[index * self.width + first..][..len])
    }

    #[inline(always)]
    fn add(
        &mut self,
        ring: &R,
        state: State,
        column: usize,
        value: R::Value,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let sum = &mut self.columns(state, column, 1, budget)?[0];
        *sum = ring.plus(*sum, value);
        Ok(())
    }

    /// Passes on the values of one column. `next` has the row that starts where its span ends,
    /// and the place where this row's shortest span ends.
    fn fill(
        &mut self,
        ring: &R,
        tables: &Tables,
        compiled: &Compiled,
        column: usize,
        next: Option<(&Row<R::Value>, u32)>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut work = 0;
        for word in 0..self.waiting.len() {
            // Lifts wake later states, so the word is read anew each time.
            let mut ahead = u64::MAX;
            while self.waiting[word] & ahead != 0 {
                let bit = (self.waiting[word] & ahead).trailing_zeros();
                ahead = u64::MAX << bit << 1;
                let state = State::new(word * 64 + bit as usize);
                let line = self.line_of[state] as usize;
                let is_last = self.lines[line].last as usize == column;
                self.waiting[word] &= !(u64::from(is_last) << bit);
                let value = self.sums[line * self.width + column];
                if R::is_zero(value) {
                    continue;
                }
                work += 1;
                for &(to, score) in &tables.lifts_from[state] {
                    self.add(ring, to, column, ring.scaled(value, score), budget)?;
                }
                if let Role::Exits(knot, to) = tables.roles[state] {
                    for (from, &symbol) in compiled.knots().list[knot].symbols.iter_enumerated() {
                        let paths = ring.across(Crossing { knot, from, to }, budget)?;
                        let value = ring.times(paths, value);
                        self.add(ring, tables.state_of[symbol], column, value, budget)?;
                    }
                }
                let Some((next, first_end)) = next else { continue };
                for join in &tables.joins_from[state] {
                    let Some(run) = next.run(join.right) else { continue };
                    let left = ring.scaled(value, join.score);
                    let rights = next.values_of(run);
                    let first = (run.first_end - first_end) as usize;
                    self.products += rights.len();
                    let sums = self.columns(join.to, first, rights.len(), budget)?;
                    for (sum, &right) in sums.iter_mut().zip(rights) {
                        *sum = ring.plus(*sum, ring.times(left, right));
                    }
                }
            }
        }
        budget.tick(1 + work)
    }

    /// Moves the values to a row of their own, without the zeros at the ends of each line.
    fn finish(&mut self, start: usize, budget: &mut Budget) -> Result<Row<R::Value>, Limit> {
        let len: usize = self.lines.iter().map(|line| (line.last + 1 - line.first) as usize).sum();
        let mut row = Row { index: Vec::new(), runs: Vec::new(), values: Vec::new() };
        budget.reserve(&mut row.index, self.used.len())?;
        budget.reserve(&mut row.runs, self.lines.len())?;
        budget.reserve(&mut row.values, len)?;
        for (word, bits) in self.used.iter_mut().enumerate() {
            row.index.push((*bits, row.runs.len() as u32));
            while *bits != 0 {
                let state = State::new(word * 64 + bits.trailing_zeros() as usize);
                *bits &= *bits - 1;
                let line = self.line_of[state] as usize;
                let Line { first, last } = self.lines[line];
                let (first_end, offset) = (start as u32 + 1 + first, row.values.len() as u32);
                row.runs.push(Run { state, first_end, len: last + 1 - first, offset });
                let sums = &self.sums[line * self.width..];
                row.values.extend_from_slice(&sums[first as usize..=last as usize]);
            }
        }
        self.lines.clear();
        self.sums.clear();
        Ok(row)
    }
}
