//! A regex's DFA, filled in as texts need it.
//!
//! Each state is a row with a cell for each byte, so that a run of bytes that keeps to one state is
//! skipped with no load waiting on another. A character takes its step at its first byte, and its
//! other bytes stay in the state. Where that byte is not enough to tell the step, because the rest
//! of the character or an assertion bears on it, the cell says so and a hash table has the step.
//!
//! No stretch of text is scanned more than a few times in one state. When a long scan covers ground
//! that another did, it notes its outcome at every [`BLOCK`]th byte, and any later scan that comes
//! there in the same state takes that outcome (Reps, "Maximal-munch" tokenization in linear time).

use hashbrown::HashMap;
use regex_automata::util::look::LookMatcher;

use super::{
    nfa::{Nfa, Test},
    subset::{Stepper, Subset, Transition, foresee, starting_with},
};
use crate::base::limits::{Budget, Limit};

/// A row's index above two flags.
type Cell = u16;
const FLAG_BITS: u16 = 2;
/// A match ended before the byte.
const MATCHED: Cell = 1;
/// No later byte can make a match. The cells that end a run for another reason have it too.
const STOP: Cell = 2;
/// The cell has yet to be filled.
const UNKNOWN: Cell = 1 << FLAG_BITS | STOP;
/// The byte is not enough to tell the step.
const DEPENDS: Cell = 2 << FLAG_BITS | STOP;

/// The DFA starts afresh when it has grown to this size, which keeps its rows within a [`Cell`].
const MAX_BYTES: usize = 6 << 20;
/// A scan that reads no more than this many bytes is never worth remembering.
const BLOCK: usize = 64;
/// How many bytes are scanned between looks at the deadline.
const STRIDE: usize = 1 << 16;

#[derive(Debug)]
pub(super) struct Dfa {
    /// The first row is the start.
    rows: Vec<[Cell; 256]>,
    /// For each row, its state and the tests that a step from it may ask for.
    states: Vec<(Subset, Vec<u32>)>,
    indexes: HashMap<Subset, u16>,
    /// The steps that depend on more than a byte: by row, character and outcomes of the tests.
    dependent: HashMap<(u16, Option<char>, u64), Cell>,
    /// For each look-around that has been tested, the DFA of its body.
    inner: Vec<Option<Box<Dfa>>>,
    stepper: Stepper,
    /// What all of the above has been charged, but for `inner`.
    bytes: usize,
    /// How far into the current text a long scan has come.
    frontier: usize,
    /// By block and row, [`Scan::past`] for the last match from there on.
    outcomes: HashMap<(u32, u16), Option<u32>>,
    /// The blocks that the current scan has entered, and in which row.
    trail: Vec<(u32, u16)>,
}

/// A scan under way.
#[derive(Clone, Copy)]
struct Scan {
    row: u16,
    at: usize,
    /// One more than the end of the match so far, or `NO_MATCH`.
    past: usize,
}

const NO_MATCH: usize = 0;

impl Dfa {
    /// The DFA in `slot`, made now if there is none.
    #[inline(always)]
    pub fn of<'a>(
        slot: &'a mut Option<Box<Self>>,
        nfa: &Nfa,
        budget: &mut Budget,
    ) -> Result<&'a mut Self, Limit> {
        match slot {
            Some(dfa) => Ok(dfa),
            None => Ok(slot.insert(Self::new(nfa, budget)?)),
        }
    }

    #[cold]
    fn new(nfa: &Nfa, budget: &mut Budget) -> Result<Box<Self>, Limit> {
        let mut dfa = Box::new(Self {
            rows: Vec::new(),
            states: Vec::new(),
            indexes: HashMap::new(),
            dependent: HashMap::new(),
            inner: nfa.tests.iter().map(|_| None).collect(),
            stepper: Stepper::default(),
            bytes: 0,
            frontier: 0,
            outcomes: HashMap::new(),
            trail: Vec::new(),
        });
        dfa.restart(nfa, budget)?;
        Ok(dfa)
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.inner.iter().flatten().map(|inner| inner.bytes()).sum::<usize>()
    }

    /// Forgets what it knows of one text.
    pub fn forget_text(&mut self) {
        if self.frontier > 0 {
            self.frontier = 0;
            self.outcomes = HashMap::new();
            self.trail = Vec::new();
        }
        self.inner.iter_mut().flatten().for_each(|inner| inner.forget_text());
    }

    /// The end of the match at `at`, or no more than `at` if there is none.
    #[inline(always)]
    pub fn end(
        &mut self,
        nfa: &Nfa,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let mut scan = Scan { row: 0, at, past: NO_MATCH };
        let window = &text.as_bytes()[..text.len().min(at + BLOCK)];
        if !self.run(window, &mut scan) {
            return self.finish(nfa, text, at, scan, budget);
        }
        Ok(scan.past.saturating_sub(1))
    }

    /// Whether anything matches at `at`, if only nothing.
    pub fn matches(
        &mut self,
        nfa: &Nfa,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let mut scan = Scan { row: 0, at, past: NO_MATCH };
        self.scan_to_end(nfa, text, at, &mut scan, budget)?;
        Ok(scan.past != NO_MATCH)
    }

    /// Reports the end of every match at `at` but an empty one. Returns where no match could go
    /// on, and whether that is only because the text ends there.
    pub fn each_end(
        &mut self,
        nfa: &Nfa,
        text: &str,
        from: usize,
        budget: &mut Budget,
        mut found: impl FnMut(usize),
    ) -> Result<(usize, bool), Limit> {
        let mut row = 0;
        let starts = text[from..].char_indices().map(|(index, _)| from + index);
        for at in starts.chain([text.len()]) {
            budget.tick(1)?;
            let is_open =
                at == text.len() && self.stepper.can_read(nfa, &self.states[usize::from(row)].0);
            let cell = self.cell(nfa, text, row, at, budget)?;
            if cell & MATCHED != 0 && at > from {
                found(at);
            }
            if cell & STOP != 0 {
                return Ok((at, is_open));
            }
            row = cell >> FLAG_BITS;
        }
        Ok((text.len(), false))
    }

    /// Scans by the rows alone. Says whether the scan is over, and not just out of text or cells.
    #[inline(always)]
    fn run(&self, text: &[u8], scan: &mut Scan) -> bool {
        let mut row = &self.rows[usize::from(scan.row)];
        while let Some(&byte) = text.get(scan.at) {
            let cell = row[usize::from(byte)];
            if cell & STOP != 0 {
                if cell == STOP | MATCHED {
                    scan.past = scan.at + 1;
                }
                return cell < UNKNOWN;
            }
            scan.row = cell >> FLAG_BITS;
            row = &self.rows[usize::from(scan.row)];
            scan.at += 1;
            while text.get(scan.at).is_some_and(|&byte| row[usize::from(byte)] == cell) {
                scan.at += 1;
            }
            if cell & MATCHED != 0 {
                scan.past = scan.at;
            }
        }
        false
    }

    #[inline(never)]
    fn finish(
        &mut self,
        nfa: &Nfa,
        text: &str,
        from: usize,
        mut scan: Scan,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        self.scan_to_end(nfa, text, from, &mut scan, budget)?;
        Ok(scan.past.saturating_sub(1))
    }

    fn scan_to_end(
        &mut self,
        nfa: &Nfa,
        text: &str,
        from: usize,
        scan: &mut Scan,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let mut limit = (from + BLOCK).next_multiple_of(BLOCK);
        if self.scan_to(nfa, text, limit, scan, budget)? {
            return Ok(());
        }
        self.trail.clear();
        loop {
            let stride = if limit < self.frontier { BLOCK } else { STRIDE };
            if limit < self.frontier {
                let place = ((limit / BLOCK) as u32, scan.row);
                if let Some(&outcome) = self.outcomes.get(&place) {
                    scan.past = outcome.map_or(scan.past, |past| past as usize);
                    break;
                }
                budget.charge(4 * size_of::<((u32, u16), Option<u32>)>())?;
                self.trail.push(place);
            }
            let is_over = self.scan_to(nfa, text, limit + stride, scan, budget)?;
            budget.tick(1 + (scan.at - limit) / 16)?;
            if is_over {
                break;
            }
            limit += stride;
        }
        self.frontier = self.frontier.max(scan.at);
        for (block, row) in self.trail.drain(..) {
            let is_later = scan.past > block as usize * BLOCK;
            self.outcomes.insert((block, row), is_later.then_some(scan.past as u32));
        }
        Ok(())
    }

    /// Scans up to `limit`, or to the end of the text and over it. Says whether the scan is over.
    fn scan_to(
        &mut self,
        nfa: &Nfa,
        text: &str,
        limit: usize,
        scan: &mut Scan,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        while !self.run(&text.as_bytes()[..limit.min(text.len())], scan) {
            if scan.at == limit {
                return Ok(false);
            }
            let cell = self.cell(nfa, text, scan.row, scan.at, budget)?;
            if cell & MATCHED != 0 {
                scan.past = scan.at + 1;
            }
            if cell & STOP != 0 {
                break;
            }
            scan.row = cell >> FLAG_BITS;
            scan.at += 1;
        }
        Ok(true)
    }

    /// The step from `row` over the character at `at`, or over the end of the text.
    fn cell(
        &mut self,
        nfa: &Nfa,
        text: &str,
        mut row: u16,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Cell, Limit> {
        if self.bytes > MAX_BYTES {
            let state = self.states[usize::from(row)].0.clone();
            self.restart(nfa, budget)?;
            row = self.row(nfa, state, budget)?;
        }
        if let Some(&byte) = text.as_bytes().get(at) {
            let mut cell = self.rows[usize::from(row)][usize::from(byte)];
            if cell == UNKNOWN {
                let state = &self.states[usize::from(row)].0;
                let holds = |test: u32| foresee(&nfa.tests[test as usize], state, byte);
                cell = match self.stepper.step(nfa, state, Some(&starting_with(byte)), holds) {
                    Some(step) => self.encode(nfa, step, budget)?,
                    None => DEPENDS,
                };
                self.rows[usize::from(row)][usize::from(byte)] = cell;
            }
            if cell != DEPENDS {
                return Ok(cell);
            }
        }
        self.dependent_cell(nfa, text, row, at, budget)
    }

    fn dependent_cell(
        &mut self,
        nfa: &Nfa,
        text: &str,
        row: u16,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Cell, Limit> {
        budget.tick(1)?;
        let c = text[at..].chars().next();
        let (state, tests) = &self.states[usize::from(row)];
        let chars = c.map(|c| c..=c);
        let mut holds = |test: u32, budget: &mut Budget| {
            test_at(&nfa.tests[test as usize], &mut self.inner[test as usize], text, at, budget)
        };
        // A state with more tests than a key has bits is worked out anew each time.
        let mut key = None;
        if tests.len() <= u64::BITS as usize {
            let mut outcomes = 0;
            for &test in tests {
                outcomes = outcomes << 1 | u64::from(holds(test, budget)?);
            }
            if let Some(&cell) = self.dependent.get(&(row, c, outcomes)) {
                return Ok(cell);
            }
            key = Some((row, c, outcomes));
        }
        let outcomes: Vec<bool> =
            tests.iter().map(|&test| holds(test, budget)).collect::<Result<_, _>>()?;
        let known = |test: u32| tests.binary_search(&test).ok().map(|index| outcomes[index]);
        let step = self.stepper.step(nfa, state, chars.as_ref(), known);
        let step = step.expect("one character and every test are enough to tell a step");
        let cell = self.encode(nfa, step, budget)?;
        if let Some(key) = key {
            self.charge(2 * size_of_val(&(key, cell)), budget)?;
            self.dependent.insert(key, cell);
        }
        Ok(cell)
    }

    fn encode(&mut self, nfa: &Nfa, step: Transition, budget: &mut Budget) -> Result<Cell, Limit> {
        budget.tick(1 + step.next.threads.len())?;
        let matched = if step.matched { MATCHED } else { 0 };
        if step.next.threads.is_empty() {
            return Ok(STOP | matched);
        }
        Ok(self.row(nfa, step.next, budget)? << FLAG_BITS | matched)
    }

    fn row(&mut self, nfa: &Nfa, state: Subset, budget: &mut Budget) -> Result<u16, Limit> {
        if let Some(&index) = self.indexes.get(&state) {
            return Ok(index);
        }
        let tests = self.stepper.tests(nfa, &state);
        let lists = 2 * size_of_val(&state.threads[..]) + size_of_val(&tests[..]);
        self.charge(size_of::<[Cell; 256]>() + 4 * size_of::<Subset>() + lists, budget)?;
        let index = self.rows.len() as u16;
        let mut row = [UNKNOWN; 256];
        row[0x80..0xC0].fill(index << FLAG_BITS);
        self.rows.push(row);
        self.indexes.insert(state.clone(), index);
        self.states.push((state, tests));
        Ok(index)
    }

    fn charge(&mut self, bytes: usize, budget: &mut Budget) -> Result<(), Limit> {
        budget.charge(bytes)?;
        self.bytes += bytes;
        Ok(())
    }

    /// Drops every state but the start.
    fn restart(&mut self, nfa: &Nfa, budget: &mut Budget) -> Result<(), Limit> {
        budget.refund(std::mem::take(&mut self.bytes));
        self.rows.clear();
        self.states.clear();
        self.indexes.clear();
        self.dependent.clear();
        self.outcomes.clear();
        self.trail.clear();
        self.row(nfa, Subset { threads: [nfa.start].into(), behind: None }, budget).map(drop)
    }
}

/// Whether `test` holds at `at`. It recurses only as deep as look-arounds nest.
fn test_at(
    test: &Test,
    dfa: &mut Option<Box<Dfa>>,
    text: &str,
    at: usize,
    budget: &mut Budget,
) -> Result<bool, Limit> {
    let (body, is_negated, start) = match *test {
        Test::Look(look) => return Ok(LookMatcher::new().matches(look, text.as_bytes(), at)),
        Test::Ahead { ref body, is_negated } => (body, is_negated, Some(at)),
        Test::Behind { ref body, is_negated, chars } => {
            let starts = text[..at].char_indices().map(|(start, _)| start);
            (body, is_negated, starts.chain([at]).nth_back(chars))
        }
    };
    let Some(start) = start else { return Ok(is_negated) };
    Ok(Dfa::of(dfa, body, budget)?.matches(body, text, start, budget)? != is_negated)
}
