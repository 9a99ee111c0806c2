//! Fills a chart, a row at a time from the right. A row has the spans that start at one stop.
//!
//! When a state's value over a span is final, each of its joins adds to all longer spans at once:
//! the right side's values lie side by side in a finished row, and so do the sums that they go to.
//! That loop is where the time goes, and it vectorises.

use super::{
    chart::{Layout, Row, Run},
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
        let Self { job, ring, ref mut layout, ref values, ref mut draft } = *self;
        let Job { compiled, tables, lattice, futures } = job;
        let last = lattice.end().index();
        let first = (start.index() + 1) / R::LANES;
        let usual = (last <= SHORT_SENTENCE).then(|| (first, last / R::LANES + 1 - first));
        draft.lines.reset(tables.roles.len(), usual);
        for token in lattice.leaving(start) {
            let (terminal, end) = (lattice.terminal(token), lattice.arrival(token));
            if futures.is_none_or(|futures| futures.allows(terminal, start, end)) {
                let value = ring.token(compiled.cfg.user[terminal]);
                draft.add(ring, tables.state_of[terminal], end.index(), value);
            }
        }
        while draft.due != NEVER {
            let end = std::mem::replace(&mut draft.due, NEVER) as usize;
            let next = layout.row(end);
            let (mut work, mut products) = (1, 0);
            for word in 0..draft.waiting.len() {
                // Lifts wake later states, so the word is read anew each time.
                let mut ahead = u64::MAX;
                while draft.waiting[word] & ahead != 0 {
                    let bit = (draft.waiting[word] & ahead).trailing_zeros();
                    ahead = u64::MAX << bit << 1;
                    let state = State::new(word * 64 + bit as usize);
                    let is_allowed = || {
                        futures.is_none_or(|futures| {
                            let symbol = tables.symbol(compiled, state);
                            symbol.is_none_or(|it| futures.allows(it, start, SetId::new(end)))
                        })
                    };
                    if let Some(value) = draft.take(state, end, is_allowed) {
                        draft.lift_all(job, ring, (state, end), value, budget)?;
                        products += draft.join_all(tables, ring, (state, end), value, next, values);
                        work += 1;
                    }
                }
            }
            layout.products += products;
            budget.tick(work + products / 32)?;
        }
        Ok(())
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
    /// Passes the final value of a state over the span to `end` on to the states over that span.
    #[inline(always)]
    fn lift_all(
        &mut self,
        Job { compiled, tables, .. }: Job,
        ring: &R,
        (state, end): (State, usize),
        value: R::Word,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        for &(to, score) in &tables.lifts_from[state] {
            self.lift(ring, to, end, ring.scaled(value, score));
        }
        if compiled.cfg.has_cycles
            && let Role::Exits(knot, to) = tables.roles[state]
        {
            for (from, &symbol) in compiled.knots().list[knot].symbols.iter_enumerated() {
                let paths = ring.across(Crossing { knot, from, to }, budget)?;
                self.lift(ring, tables.state_of[symbol], end, ring.times(paths, value));
            }
        }
        Ok(())
    }

    /// Joins that value to those of `next`, the row from `end`. Returns how many words that took.
    #[inline(always)]
    fn join_all(
        &mut self,
        tables: &Tables,
        ring: &R,
        (state, end): (State, usize),
        value: R::Word,
        next: Row,
        values: &[R::Word],
    ) -> usize {
        let mut products = 0;
        for join in &tables.joins_from[state] {
            for run in next.from(join.right).iter().take_while(|run| run.state == join.right) {
                let rights = &values[run.offset as usize..][..run.len as usize];
                let first_end = (run.first as usize * R::LANES).max(end + 1);
                self.due = self.due.min(first_end as u32);
                let sums = self.words(join.to, first_end, rights.len());
                add_products(ring, sums, ring.scaled(value, join.score), rights);
                products += rights.len();
            }
        }
        products
    }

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
            let (index, lane) = (end / R::LANES, end % R::LANES);
            let (_, words) = self.lines.rest(state, index).expect("a state that is due has a word");
            value = Some(R::lane(words[0], lane)).filter(|&it| !R::is_zero(it));
            if value.is_some() && !is_allowed() {
                words[0] = R::without(words[0], lane);
                value = None;
            }
            let in_word = (lane + 1 < R::LANES).then(|| R::first_lane(words[0], lane + 1));
            let in_run = in_word.flatten().map(|lane| index * R::LANES + lane);
            let (in_run, later) =
                (in_run.or_else(|| first_end::<R>(index + 1, &words[1..])), index + words.len());
            due = in_run.map_or_else(|| self.next_end(state, later), |next| next as u32);
            self.due_of[state] = due;
            if due == NEVER {
                self.waiting[state.index() / 64] &= !(1 << (state.index() % 64));
            }
        }
        self.due = self.due.min(due);
        value
    }

    /// The first end at which `state` has a value, from the word with this index on.
    #[inline(always)]
    fn next_end(&mut self, state: State, mut index: usize) -> u32 {
        while let Some((first, words)) = self.lines.rest(state, index) {
            if let Some(end) = first_end::<R>(first, words) {
                return end as u32;
            }
            index = first + words.len();
        }
        NEVER
    }
}

/// The first end that has a value in `words`, of which the first has this index.
#[inline(always)]
fn first_end<R: Ring>(first: usize, words: &[R::Word]) -> Option<usize> {
    let index = words.iter().position(|&word| !R::is_zero(word))?;
    Some((first + index) * R::LANES + R::first_lane(words[index], 0)?)
}

/// As a function of its own, it tells the compiler that `sums` and `rights` do not overlap.
#[inline(always)]
fn add_products<R: Ring>(ring: &R, sums: &mut [R::Word], left: R::Word, rights: &[R::Word]) {
    for (sum, &right) in sums.iter_mut().zip(rights) {
        *sum = ring.plus(*sum, ring.times(left, right));
    }
}
