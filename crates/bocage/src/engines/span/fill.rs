//! Fills a chart, a row at a time from the right. A row has the spans that start at one stop.
//!
//! When a state's value over a span is final, each of its joins adds to all longer spans at once:
//! the right side's values lie side by side in a finished row, and so do the sums that they go to.
//! That loop is where the time goes, and it vectorises.

use super::{
    chart::{Layout, Run},
    rings::Ring,
    tables::{Role, State, Tables},
};
use crate::{
    base::{
        ids::{self, IdVec, SetId},
        limits::{Budget, Limit},
        line::Line,
        tuning::SHORT_SENTENCE,
        vectors::with_widest_vectors,
    },
    compile::{Compiled, Crossing},
    engines::futures::Futures,
    store::lattice::Lattice,
};

/// What a chart is filled for.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub compiled: &'a Compiled,
    pub tables: &'a Tables,
    pub lattice: &'a Lattice,
    /// With these, a symbol is kept only over the spans where both sides allow it. So deterministic
    /// text leaves a chart of linear size.
    pub futures: Option<&'a Futures>,
}

/// No end is due.
const NEVER: usize = usize::MAX;

struct Filler<'a, R: Ring> {
    job: Job<'a>,
    ring: &'a R,
    layout: Layout,
    values: Vec<R::Word>,
    draft: Draft<R>,
}

/// The row that is being filled.
struct Draft<R: Ring> {
    /// The states that have a line.
    used: Vec<u64>,
    /// Those of them that may have a value at an end that is still to come.
    waiting: Vec<u64>,
    line_of: IdVec<State, u32>,
    /// Each with the first such end. Only the first `len` are in use.
    lines: Vec<(Line<R::Word>, usize)>,
    len: usize,
    /// The first such end of any line.
    due: usize,
    /// The first word and the number of words that a line starts out with.
    usual: (usize, usize),
}

impl Job<'_> {
    pub(super) fn fill<R: Ring>(
        self,
        ring: &R,
        budget: &mut Budget,
    ) -> Result<(Layout, Vec<R::Word>), Limit> {
        let states = self.tables.roles.len();
        let draft = Draft {
            used: vec![0; states.div_ceil(64)],
            waiting: vec![0; states.div_ceil(64)],
            line_of: ids::filled(0, states),
            lines: Vec::new(),
            len: 0,
            due: NEVER,
            usual: (0, 0),
        };
        let layout = Layout::new(self.lattice.end());
        let mut filler = Filler { job: self, ring, layout, values: Vec::new(), draft };
        for start in ids::all::<SetId>(self.lattice.end().index()).rev() {
            with_widest_vectors(
                #[inline(always)]
                || filler.fill_row(start, budget),
            )?;
            filler.finish_row(budget)?;
        }
        Ok((filler.layout, filler.values))
    }
}

impl<R: Ring> Filler<'_, R> {
    #[inline(always)]
    fn fill_row(&mut self, start: SetId, budget: &mut Budget) -> Result<(), Limit> {
        let Job { compiled, tables, lattice, .. } = self.job;
        let last = lattice.end().index();
        if last <= SHORT_SENTENCE {
            let first = (start.index() + 1) / R::LANES;
            self.draft.usual = (first, last / R::LANES + 1 - first);
        }
        for token in lattice.leaving(start) {
            let terminal = lattice.terminal(token);
            let value = self.ring.token(compiled.cfg.user[terminal]);
            self.draft.add(
                self.ring,
                tables.state_of[terminal],
                lattice.arrival(token).index(),
                value,
            );
        }
        while self.draft.due != NEVER {
            let end = std::mem::replace(&mut self.draft.due, NEVER);
            let mut work = 1;
            for word in 0..self.draft.waiting.len() {
                // Lifts wake later states, so the word is read anew each time.
                let mut ahead = u64::MAX;
                while self.draft.waiting[word] & ahead != 0 {
                    let bit = (self.draft.waiting[word] & ahead).trailing_zeros();
                    ahead = u64::MAX << bit << 1;
                    let state = State::new(word * 64 + bit as usize);
                    let is_allowed = || match (self.job.futures, tables.symbol(compiled, state)) {
                        (Some(futures), Some(symbol)) => {
                            futures.allows(symbol, start, SetId::new(end))
                        }
                        _ => true,
                    };
                    if let Some(value) = self.draft.take(state, end, is_allowed) {
                        work += self.pass_on(state, end, value, budget)?;
                    }
                }
            }
            budget.tick(work)?;
        }
        Ok(())
    }

    /// Passes on the final value of a state over the span to `end`. Returns the steps that took.
    #[inline(always)]
    fn pass_on(
        &mut self,
        state: State,
        end: usize,
        value: R::Word,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let (Job { compiled, tables, .. }, ring) = (self.job, self.ring);
        for &(to, score) in &tables.lifts_from[state] {
            self.draft.lift(ring, to, end, ring.scaled(value, score));
        }
        if let Role::Exits(knot, to) = tables.roles[state] {
            for (from, &symbol) in compiled.knots().list[knot].symbols.iter_enumerated() {
                let paths = ring.across(Crossing { knot, from, to }, budget)?;
                self.draft.lift(ring, tables.state_of[symbol], end, ring.times(paths, value));
            }
        }
        let mut products = 0;
        let next = self.layout.row(end);
        for join in &tables.joins_from[state] {
            for run in next.from(join.right).iter().take_while(|run| run.state == join.right) {
                let rights = &self.values[run.offset as usize..][..run.len as usize];
                let first_end = (run.first as usize * R::LANES).max(end + 1);
                self.draft.due = self.draft.due.min(first_end);
                let sums = self.draft.words(join.to, first_end, rights.len());
                for (sum, &right) in sums.iter_mut().zip(rights) {
                    *sum = ring.plus(*sum, ring.times(value, right));
                }
                products += rights.len();
            }
        }
        self.layout.products += products;
        Ok(1 + products / 32)
    }

    /// Stores the row, without the zeros at the ends of each run.
    fn finish_row(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let Draft { used, line_of, lines, .. } = &mut self.draft;
        for (word, bits) in used.iter_mut().enumerate() {
            while *bits != 0 {
                let state = State::new(word * 64 + bits.trailing_zeros() as usize);
                *bits &= *bits - 1;
                for (first, words) in lines[line_of[state] as usize].0.runs() {
                    let Some(skipped) = words.iter().position(|&it| !R::is_zero(it)) else {
                        continue;
                    };
                    let last = words.iter().rposition(|&it| !R::is_zero(it)).unwrap_or(skipped);
                    let words = &words[skipped..=last];
                    let (first, offset) = ((first + skipped) as u32, self.values.len() as u32);
                    self.layout
                        .add_run(Run { state, first, len: words.len() as u32, offset }, budget)?;
                    if self.values.capacity() - self.values.len() < words.len() {
                        budget.reserve(&mut self.values, words.len())?;
                    }
                    self.values.extend_from_slice(words);
                }
            }
        }
        self.draft.len = 0;
        self.layout.finish_row(self.job.tables.roles.len(), budget)
    }
}

impl<R: Ring> Draft<R> {
    /// The sums of `state`, in `len` words from that of `end` on.
    #[inline(always)]
    fn words(&mut self, state: State, end: usize, len: usize) -> &mut [R::Word] {
        let (word, bit) = (state.index() / 64, 1 << (state.index() % 64));
        if self.used[word] & bit == 0 {
            self.used[word] |= bit;
            self.add_line(state);
        }
        self.waiting[word] |= bit;
        let (line, due) = &mut self.lines[self.line_of[state] as usize];
        *due = end.min(*due);
        line.words(end / R::LANES, len, R::ZERO)
    }

    fn add_line(&mut self, state: State) {
        if self.len == self.lines.len() {
            self.lines.push(Default::default());
        }
        let (line, due) = &mut self.lines[self.len];
        line.clear();
        *due = NEVER;
        if let (first, len @ 1..) = self.usual {
            line.words(first, len, R::ZERO);
        }
        self.line_of[state] = self.len as u32;
        self.len += 1;
    }

    /// Adds to the value of a span that ends later than those being passed on.
    fn add(&mut self, ring: &R, state: State, end: usize, value: R::Word) {
        self.due = self.due.min(end);
        self.lift(ring, state, end, value);
    }

    #[inline(always)]
    fn lift(&mut self, ring: &R, state: State, end: usize, value: R::Word) {
        let sum = &mut self.words(state, end, 1)[0];
        *sum = ring.plus(*sum, R::alone(value, end % R::LANES));
    }

    /// The value of a waiting state at `end`, if it has one that `is_allowed`. Otherwise that is
    /// struck out. Notes when the state is next due.
    #[inline(always)]
    fn take(&mut self, state: State, end: usize, is_allowed: impl Fn() -> bool) -> Option<R::Word> {
        let (line, due) = &mut self.lines[self.line_of[state] as usize];
        let mut value = None;
        if *due == end {
            let word = &mut line.words(end / R::LANES, 1, R::ZERO)[0];
            value = Some(R::lane(*word, end % R::LANES)).filter(|&it| !R::is_zero(it));
            if value.is_some() && !is_allowed() {
                *word = R::without(*word, end % R::LANES);
                value = None;
            }
            *due = next_end::<R>(line, end + 1);
        }
        if *due == NEVER {
            self.waiting[state.index() / 64] &= !(1 << (state.index() % 64));
        }
        self.due = self.due.min(*due);
        value
    }
}

/// The first end from `from` on at which `line` has a value.
#[inline(always)]
fn next_end<R: Ring>(line: &mut Line<R::Word>, from: usize) -> usize {
    let mut index = from / R::LANES;
    while let Some((first, words)) = line.rest(index) {
        for (at, &word) in (first..).zip(&*words) {
            let lanes_before = from.saturating_sub(at * R::LANES);
            if let Some(lane) = R::first_lane(word, lanes_before) {
                return at * R::LANES + lane;
            }
        }
        index = first + words.len();
    }
    NEVER
}
