//! How a filled chart is stored and read.

use std::{ops::Range, sync::OnceLock};

use super::{
    columns::{Column, Columns},
    tables::{State, Tables},
};
use crate::base::{
    ids::SetId,
    limits::{Budget, Limit},
    tuning::SHORT_SENTENCE,
};

/// Looking at so many stops is quicker than looking up which of them matter.
const FEW_STOPS: u32 = 8;

/// Neighbouring words of one state in a row. A word has the values of one or more ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub state: State,
    /// The index of its first word among those of all ends.
    pub first: u32,
    pub len: u32,
    /// Where its words are stored.
    pub offset: u32,
}

/// For 64 states of a row: which have a run, and how many of the row's runs come before theirs.
type Directory = (u64, u32);

/// Where the values of each state lie.
#[derive(Debug)]
pub(super) struct Layout {
    /// Row by row from the last stop back, each by state and then by end.
    runs: Vec<Run>,
    /// For each row, where its runs and its directory end.
    rows: Vec<(u32, u32)>,
    /// Only rows with many runs have one.
    directories: Vec<Directory>,
    last_stop: usize,
    /// How many words the joins have taken.
    pub products: usize,
}

/// The runs of the spans that start at one stop.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub runs: &'a [Run],
    directory: &'a [Directory],
}

impl<'a> Row<'a> {
    /// The runs from the first one of `state` on, if it has any.
    #[inline(always)]
    pub fn from(self, state: State) -> &'a [Run] {
        let mut runs = self.runs;
        if let Some(&(bits, before)) = self.directory.get(state.index() / 64) {
            let bit = 1 << (state.index() % 64);
            if bits & bit == 0 {
                return &[];
            }
            runs = &runs[(before + (bits & (bit - 1)).count_ones()) as usize..];
            if runs[0].state == state {
                return runs;
            }
        }
        &runs[runs.partition_point(|run| run.state < state)..]
    }

    /// The runs of `state`, from the one that has the word with this index or a later one.
    #[inline(always)]
    fn reaching(self, state: State, word: u32) -> impl Iterator<Item = &'a Run> {
        let mut runs = self.from(state);
        let is_before = move |run: &Run| run.state == state && run.first + run.len <= word;
        if runs.first().is_some_and(is_before) {
            runs = &runs[runs.partition_point(is_before)..];
        }
        runs.iter().take_while(move |run| run.state == state)
    }
}

impl Layout {
    /// It has the row of the last stop, which is empty.
    pub fn new(last_stop: SetId) -> Self {
        let (runs, directories) = Default::default();
        Self { runs, rows: vec![(0, 0); 2], directories, last_stop: last_stop.index(), products: 0 }
    }

    /// Adds a run to the row before those that are finished.
    pub fn add_run(&mut self, run: Run, budget: &mut Budget) -> Result<(), Limit> {
        budget.push(&mut self.runs, run)
    }

    pub fn finish_row(&mut self, states: usize, budget: &mut Budget) -> Result<(), Limit> {
        let runs = &self.runs[self.rows[self.rows.len() - 1].0 as usize..];
        let (first, words) = (self.directories.len(), states.div_ceil(64));
        if runs.len() > words {
            budget.reserve(&mut self.directories, words)?;
            self.directories.resize(first + words, (0, 0));
            for (index, run) in runs.iter().enumerate().rev() {
                let (bits, before) = &mut self.directories[first + run.state.index() / 64];
                *bits |= 1 << (run.state.index() % 64);
                *before = index as u32;
            }
        }
        budget.push(&mut self.rows, (self.runs.len() as u32, self.directories.len() as u32))
    }

    #[inline(always)]
    pub fn row(&self, start: usize) -> Row<'_> {
        let index = self.last_stop - start;
        let (from, to) = (self.rows[index], self.rows[index + 1]);
        Row {
            runs: &self.runs[from.0 as usize..to.0 as usize],
            directory: &self.directories[from.1 as usize..to.1 as usize],
        }
    }

    /// Where the word with this index of a state's row is stored, if it is.
    #[inline(always)]
    pub fn offset(&self, state: State, start: u32, word: u32) -> Option<usize> {
        let row = self.row(start as usize);
        let mut run = row.from(state).first().filter(|run| run.state == state)?;
        if run.first + run.len <= word {
            run = row.reaching(state, word).next()?;
        }
        Some((run.offset + word.checked_sub(run.first)?) as usize)
    }
}

/// The scores of a chart, in the least room that holds them exactly.
#[derive(Debug)]
pub(super) enum Values {
    /// Each is 0, so a bit says all.
    Bits(Vec<u64>),
    Narrow(Vec<f32>),
    Wide(Vec<f64>),
}

/// A score for each state over each span that it has.
#[derive(Debug)]
pub(crate) struct SpanChart {
    layout: Layout,
    values: Values,
    /// A word has the values of `1 << shift` ends.
    shift: u32,
    columns: OnceLock<Columns>,
}

impl SpanChart {
    pub(super) fn new(layout: Layout, values: Values) -> Self {
        let shift = if matches!(values, Values::Bits(_)) { 6 } else { 0 };
        Self { layout, values, shift, columns: OnceLock::new() }
    }

    pub(super) fn last_stop(&self) -> u32 {
        self.layout.last_stop as u32
    }

    /// A number below [`len`](Self::len) that no other span has, if there is room for this one.
    #[inline(always)]
    pub(super) fn index(&self, state: State, start: u32, end: u32) -> Option<usize> {
        let offset = self.layout.offset(state, start, end >> self.shift)?;
        Some(offset << self.shift | (end & ((1 << self.shift) - 1)) as usize)
    }

    #[inline(always)]
    fn value(&self, index: usize) -> Option<f64> {
        let score = match &self.values {
            Values::Bits(words) => {
                return (words[index / 64] >> (index % 64) & 1 != 0).then_some(0.0);
            }
            Values::Narrow(scores) => scores[index].into(),
            Values::Wide(scores) => scores[index],
        };
        (score > f64::NEG_INFINITY).then_some(score)
    }

    #[inline(always)]
    pub(super) fn score(&self, state: State, start: u32, end: u32) -> Option<f64> {
        self.value(self.index(state, start, end)?)
    }

    /// Reports each span of `state` from `start` that ends within `ends`, in order, with its score.
    #[inline(always)]
    pub(super) fn each_end(
        &self,
        (state, start): (State, u32),
        ends: Range<u32>,
        mut visit: impl FnMut(u32, f64),
    ) {
        for run in self.layout.row(start as usize).reaching(state, ends.start >> self.shift) {
            let (first, offset) = (run.first << self.shift, (run.offset as usize) << self.shift);
            if first >= ends.end {
                return;
            }
            let (from, to) = (ends.start.max(first), ends.end.min(first + (run.len << self.shift)));
            let Values::Bits(words) = &self.values else {
                for end in from..to {
                    if let Some(score) = self.value(offset + (end - first) as usize) {
                        visit(end, score);
                    }
                }
                continue;
            };
            for index in from / 64..to.div_ceil(64) {
                let mut word = words[(run.offset + index - run.first) as usize];
                word &= u64::MAX << from.saturating_sub(64 * index);
                word &= u64::MAX >> (64 * index + 64).saturating_sub(to);
                while word != 0 {
                    visit(64 * index + word.trailing_zeros(), 0.0);
                    word &= word - 1;
                }
            }
        }
    }

    /// Whether `state` has a span that lies within this one.
    pub(super) fn has_span_within(&self, state: State, start: u32, end: u32) -> bool {
        (start..end).any(|from| {
            let mut has_one = false;
            self.each_end((state, from), from..end + 1, |_, _| has_one = true);
            has_one
        })
    }

    /// The states that have a run in the row of `start`.
    pub(super) fn states(&self, start: u32) -> impl Iterator<Item = State> {
        let runs = self.layout.row(start as usize).runs;
        runs.chunk_by(|a, b| a.state == b.state).map(|runs| runs[0].state)
    }

    /// Reports the state and the end of each span from `start`.
    pub(super) fn each_span(&self, start: u32, mut visit: impl FnMut(State, u32)) {
        for state in self.states(start) {
            self.each_end((state, start), 0..u32::MAX, |end, _| visit(state, end));
        }
    }

    #[inline]
    pub(super) fn column(&self, tables: &Tables, symbol: State, end: u32) -> Column<'_> {
        self.columns.get_or_init(|| Columns::new(self, tables)).get(symbol, end)
    }

    /// Reports each stop, in order, that `left` spans to from `start` and `right` from to its end.
    #[inline(always)]
    pub(super) fn each_middle(
        &self,
        (left, start): (State, u32),
        mut right: Column,
        mut visit: impl FnMut(u32),
    ) {
        let middles = right.after(start);
        if !middles.is_empty() {
            self.each_end(
                (left, start),
                middles,
                #[inline(always)]
                |middle, _| {
                    if right.has(middle) {
                        visit(middle);
                    }
                },
            );
        }
    }

    /// The stops between `start` and `end` at which a symbol that ends at `end` may begin. A list of
    /// `n` items has `n` prefixes, and without this each would look at all the shorter ones.
    #[inline]
    pub(super) fn middles(
        &self,
        tables: &Tables,
        symbol: State,
        start: u32,
        end: u32,
    ) -> Range<u32> {
        if end - start <= FEW_STOPS || self.layout.last_stop <= SHORT_SENTENCE {
            return start + 1..end;
        }
        let middles = self.column(tables, symbol, end).after(start);
        if middles.is_empty() { end..end } else { middles }
    }

    /// Whether the start symbol spans all the tokens.
    pub fn has_parse(&self, tables: &Tables) -> bool {
        self.score(tables.root, 0, self.last_stop()).is_some()
    }

    /// How many values it has room for.
    pub(super) fn len(&self) -> usize {
        match &self.values {
            Values::Bits(words) => 64 * words.len(),
            Values::Narrow(scores) => scores.len(),
            Values::Wide(scores) => scores.len(),
        }
    }

    /// About how many ways there are to all its nodes together.
    pub fn readings(&self) -> usize {
        self.layout.products << self.shift
    }

    pub fn bytes(&self) -> usize {
        let Layout { runs, rows, directories, .. } = &self.layout;
        let values = match &self.values {
            Values::Bits(words) => size_of_val(&words[..]),
            Values::Narrow(scores) => size_of_val(&scores[..]),
            Values::Wide(scores) => size_of_val(&scores[..]),
        };
        values + size_of_val(&runs[..]) + size_of_val(&rows[..]) + size_of_val(&directories[..])
    }
}
