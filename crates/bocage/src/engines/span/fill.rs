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
        lines::Lines,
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
const NEVER: u32 = u32::MAX;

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
    /// The first such end of each state, and of any.
    due_of: IdVec<State, u32>,
    due: u32,
    lines: Lines<State, R::Word>,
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
            due_of: ids::filled(NEVER, states),
            due: NEVER,
            lines: Lines::default(),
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
        let first = (start.index() + 1) / R::LANES;
        let usual = (last <= SHORT_SENTENCE).then(|| (first, last / R::LANES + 1 - first));
        self.draft.lines.reset(tables.roles.len(), usual);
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
            let end = std::mem::replace(&mut self.draft.due, NEVER) as usize;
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
                self.draft.due = self.draft.due.min(first_end as u32);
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

    /// Stores the row, without its longer stretches of zeros.
    fn finish_row(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        let Self { draft: Draft { used, lines, .. }, layout, values, .. } = self;
        let mut store = |state, first: usize, words: &[R::Word]| {
            let (len, offset) = (words.len() as u32, values.len() as u32);
            layout.add_run(Run { state, first: first as u32, len, offset }, budget)?;
            if values.capacity() - values.len() < words.len() {
                budget.reserve(values, words.len())?;
            }
            values.extend_from_slice(words);
            Ok(())
        };
        let mut outcome = Ok(());
        for (word, bits) in used.iter_mut().enumerate() {
            while *bits != 0 {
                let state = State::new(word * 64 + bits.trailing_zeros() as usize);
                *bits &= *bits - 1;
                lines.each_stretch(state, R::is_zero, |first, words| {
                    outcome = outcome.and_then(|()| store(state, first, words));
                });
            }
        }
        outcome?;
        layout.finish_row(self.job.tables.roles.len(), budget)
    }
}

impl<R: Ring> Draft<R> {
    /// The sums of `state`, in `len` words from that of `end` on.
    #[inline(always)]
    fn words(&mut self, state: State, end: usize, len: usize) -> &mut [R::Word] {
        let due = &mut self.due_of[state];
        if *due == NEVER {
            let (word, bit) = (state.index() / 64, 1 << (state.index() % 64));
            self.used[word] |= bit;
            self.waiting[word] |= bit;
        }
        *due = (end as u32).min(*due);
        self.lines.words(state, end / R::LANES, len, R::ZERO)
    }

    /// Adds to the value of a span that ends later than those being passed on.
    fn add(&mut self, ring: &R, state: State, end: usize, value: R::Word) {
        self.due = self.due.min(end as u32);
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
        let mut due = self.due_of[state];
        let mut value = None;
        if due as usize == end {
            let (mut first, mut words) =
                self.lines.rest(state, end / R::LANES).expect("a state that is due has a word");
            value = Some(R::lane(words[0], end % R::LANES)).filter(|&it| !R::is_zero(it));
            if value.is_some() && !is_allowed() {
                words[0] = R::without(words[0], end % R::LANES);
                value = None;
            }
            due = loop {
                if let Some(next) = first_end::<R>(first, words, end + 1) {
                    break next as u32;
                }
                let later = first + words.len();
                match self.lines.rest(state, later) {
                    Some(rest) => (first, words) = rest,
                    None => break NEVER,
                }
            };
            self.due_of[state] = due;
            self.waiting[state.index() / 64] &= !(u64::from(due == NEVER) << (state.index() % 64));
        }
        self.due = self.due.min(due);
        value
    }
}

/// The first end from `from` on that has a value in `words`, of which the first has this index.
#[inline(always)]
fn first_end<R: Ring>(first: usize, words: &[R::Word], from: usize) -> Option<usize> {
    for index in first.max(from / R::LANES)..first + words.len() {
        let lanes_before = from.saturating_sub(index * R::LANES);
        if let Some(lane) = R::first_lane(words[index - first], lanes_before) {
            return Some(index * R::LANES + lane);
        }
    }
    None
}
