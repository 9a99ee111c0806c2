//! Finds the longest match among all the rules of a mode, by a DFA that is built as texts need it.
//!
//! A state is a list of *threads*, the ways through the rules that are still open, in order of
//! preference. That order settles ties, and ends a lazy loop as soon as its rule has matched.

use bocage_grammar::lexer::{Lexer, State, StateId};
use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexSet;
use regex_syntax::hir::ClassUnicode;

use crate::base::limits::{Budget, Limit};

/// Past this size it starts afresh, between two matches.
const MAX_BYTES: usize = 32 << 20;
/// What one entry of a hash table is reckoned to take.
const ENTRY_BYTES: usize = 32;
/// Dead ends are noted at multiples of this offset. Reading less in vain is not worth noting.
const STRIDE: usize = 64;

/// Where a state's entries start in the table, plus 1 if a rule has matched there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Row(u32);

impl Row {
    const WIDTH: usize = 128;
    const UNKNOWN: Self = Self(u32::MAX);
    const DEAD: Self = Self(u32::MAX - 1);

    #[inline(always)]
    fn has_matched(self) -> bool {
        self.0 & 1 != 0
    }

    #[inline(always)]
    fn entry(self, ascii: u8) -> usize {
        (self.0 & !1) as usize + usize::from(ascii)
    }

    fn index(self) -> usize {
        self.0 as usize / Self::WIDTH
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub state: StateId,
    /// An index into [`Dfa::calls`], unless it is in its token's own rule.
    call: Option<u32>,
    /// Its rule's place in the mode.
    pub rule: u32,
    is_lazy: bool,
}

/// A match, with an index into [`Lexer::outcomes`].
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub end: usize,
    pub outcome: u32,
}

#[derive(Debug, Default)]
pub(super) struct Dfa {
    /// Where each ASCII character leads from each state.
    table: Vec<Row>,
    /// The same for the other characters, and for the end of the text.
    wide: HashMap<(Row, Option<char>), Row>,
    threads: IndexSet<Box<[Thread]>, DefaultHashBuilder>,
    /// For each state that has matched, that of the first thread to do so.
    outcomes: Vec<Option<u32>>,
    /// By mode.
    starts: Vec<Row>,
    /// Where a call returns to, and the call around it.
    calls: IndexSet<(StateId, Option<u32>), DefaultHashBuilder>,
    closure: Closure,
    bytes: usize,
    /// How far this text has been read in vain, as from the start of an unclosed comment.
    read_in_vain: usize,
    /// The states that lead to no match from some offsets of this text.
    dead_ends: HashSet<(Row, usize)>,
}

/// The threads of a state while it is being made.
#[derive(Debug, Default)]
struct Closure {
    threads: Vec<Thread>,
    pending: Vec<Thread>,
    seen: HashSet<Thread>,
    /// The latest rule that has matched.
    matched: Option<u32>,
}

/// How far a search has got.
struct Progress {
    row: Row,
    at: usize,
    /// The last state that has matched, and where.
    best: (Row, usize),
}

impl Dfa {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// It must be called before it serves another text.
    pub fn forget_text(&mut self) {
        self.read_in_vain = 0;
        self.bytes -= ENTRY_BYTES * self.dead_ends.len();
        self.dead_ends = HashSet::new();
    }

    /// The longest match at `start`, which may be empty.
    #[inline(always)]
    pub fn longest(
        &mut self,
        lexer: &Lexer,
        mode: u32,
        text: &str,
        start: usize,
        budget: &mut Budget,
    ) -> Result<Option<Match>, Limit> {
        let row = match self.starts.get(mode as usize) {
            Some(&row) if row != Row::UNKNOWN && self.bytes <= MAX_BYTES => row,
            _ => self.start(lexer, mode, budget)?,
        };
        let first = if row.has_matched() { row } else { Row::DEAD };
        let mut progress = Progress { row, at: start, best: (first, start) };
        if start < self.read_in_vain {
            progress = self.run_with_care(lexer, text, progress, budget)?;
        } else {
            self.run(lexer, text, text.len(), &mut progress, budget)?;
        }
        if progress.row != Row::DEAD {
            let ended = self.step(lexer, progress.row, None, budget)?;
            if let Some(ended) = ended.filter(|it| it.has_matched()) {
                progress.best = (ended, text.len());
            }
        }
        let (best, end) = progress.best;
        if progress.at - start > STRIDE {
            budget.tick((progress.at - start) / STRIDE)?;
            if progress.at - end > STRIDE {
                self.read_in_vain = self.read_in_vain.max(progress.at);
            }
        }
        Ok(self.outcome(best).map(|outcome| Match { end, outcome }))
    }

    /// Reads on until no thread is left, or up to `limit`.
    #[inline(always)]
    fn run(
        &mut self,
        lexer: &Lexer,
        text: &str,
        limit: usize,
        progress: &mut Progress,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Progress { mut row, mut at, mut best } = *progress;
        let bytes = &text.as_bytes()[..limit];
        while let Some(&byte) = bytes.get(at) {
            let mut next = if byte.is_ascii() { self.table[row.entry(byte)] } else { Row::UNKNOWN };
            let mut length = 1;
            if next.0 >= Row::DEAD.0 {
                if next == Row::UNKNOWN {
                    (next, length) = self.step_at(lexer, row, text, at, budget)?;
                }
                if next == Row::DEAD {
                    row = next;
                    break;
                }
            }
            row = next;
            at += length;
            // While the state stays the same, as in a name or a string, no step waits for the last.
            let entries = &self.table[row.entry(0)..][..Row::WIDTH];
            while bytes.get(at).is_some_and(|&byte| entries.get(usize::from(byte)) == Some(&row)) {
                at += 1;
            }
            if row.has_matched() {
                best = (row, at);
            }
        }
        *progress = Progress { row, at, best };
        Ok(())
    }

    /// Where the character at `at` leads, and its length.
    #[cold]
    fn step_at(
        &mut self,
        lexer: &Lexer,
        from: Row,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<(Row, usize), Limit> {
        let c = text[at..].chars().next();
        Ok((self.step(lexer, from, c, budget)?.unwrap_or(Row::DEAD), c.map_or(1, char::len_utf8)))
    }

    /// As [`run`](Self::run) to the end of the text, but for stopping at dead ends and noting new
    /// ones. Otherwise `/* /* /*` would take quadratic time.
    #[cold]
    fn run_with_care(
        &mut self,
        lexer: &Lexer,
        text: &str,
        mut progress: Progress,
        budget: &mut Budget,
    ) -> Result<Progress, Limit> {
        let mut trail = Vec::new();
        loop {
            let limit = (progress.at + 1).next_multiple_of(STRIDE).min(text.len());
            self.run(lexer, text, limit, &mut progress, budget)?;
            if progress.row == Row::DEAD {
                break;
            } else if progress.at == text.len() {
                let ended = self.step(lexer, progress.row, None, budget)?;
                if ended.is_some_and(Row::has_matched) {
                    return Ok(progress);
                }
                break;
            } else if self.dead_ends.contains(&(progress.row, progress.at)) {
                progress.row = Row::DEAD;
                break;
            }
            trail.push((progress.row, progress.at));
        }
        trail.retain(|&(_, at)| at > progress.best.1);
        self.charge(ENTRY_BYTES * trail.len(), budget)?;
        self.dead_ends.extend(trail);
        Ok(progress)
    }

    #[inline(always)]
    pub fn outcome(&self, row: Row) -> Option<u32> {
        *self.outcomes.get(row.index())?
    }

    pub fn threads(&self, row: Row) -> &[Thread] {
        &self.threads[row.index()]
    }

    /// The first state of a mode. No row from before this call may be used after it.
    #[cold]
    pub fn start(&mut self, lexer: &Lexer, mode: u32, budget: &mut Budget) -> Result<Row, Limit> {
        if self.bytes > MAX_BYTES {
            budget.refund(self.bytes);
            *self = Self::default();
        }
        self.starts.resize(lexer.modes.len(), Row::UNKNOWN);
        if self.starts[mode as usize] == Row::UNKNOWN {
            self.closure.clear();
            for (rule, compiled) in (0..).zip(&lexer.modes[mode as usize]) {
                let thread = Thread { state: compiled.start, call: None, rule, is_lazy: false };
                self.follow(lexer, thread, false, budget)?;
            }
            self.starts[mode as usize] = self.intern(lexer, budget)?;
        }
        Ok(self.starts[mode as usize])
    }

    /// Where a character, or the end of the text, leads.
    #[inline(never)]
    pub fn step(
        &mut self,
        lexer: &Lexer,
        from: Row,
        c: Option<char>,
        budget: &mut Budget,
    ) -> Result<Option<Row>, Limit> {
        let entry = c.filter(char::is_ascii).map(|ascii| from.entry(ascii as u8));
        let mut next = match entry {
            Some(entry) => self.table[entry],
            None => self.wide.get(&(from, c)).copied().unwrap_or(Row::UNKNOWN),
        };
        if next == Row::UNKNOWN {
            next = self.successor(lexer, from, c, budget)?;
            if let Some(entry) = entry {
                self.table[entry] = next;
            } else {
                self.charge(ENTRY_BYTES, budget)?;
                self.wide.insert((from, c), next);
            }
        }
        Ok(Some(next).filter(|&next| next != Row::DEAD))
    }

    fn successor(
        &mut self,
        lexer: &Lexer,
        from: Row,
        c: Option<char>,
        budget: &mut Budget,
    ) -> Result<Row, Limit> {
        self.closure.clear();
        budget.tick(self.threads(from).len() / 8)?;
        for index in 0..self.threads(from).len() {
            let thread = self.threads(from)[index];
            let state = match (lexer.states[thread.state as usize], c) {
                _ if self.closure.drops(thread) => continue,
                (State::Take { class, next }, Some(c))
                    if has(&lexer.classes[class as usize], c) =>
                {
                    next
                }
                (State::AtEnd { next }, None) => next,
                _ => continue,
            };
            self.follow(lexer, Thread { state, ..thread }, c.is_none(), budget)?;
        }
        if self.closure.threads.is_empty() { Ok(Row::DEAD) } else { self.intern(lexer, budget) }
    }

    /// Adds to the closure all that `thread` leads to without taking a character.
    fn follow(
        &mut self,
        lexer: &Lexer,
        thread: Thread,
        is_at_end: bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        self.closure.pending.push(thread);
        while let Some(thread) = self.closure.pending.pop() {
            if !self.closure.seen.insert(thread) {
                continue;
            }
            budget.tick(1)?;
            let closure = &mut self.closure;
            match (lexer.states[thread.state as usize], thread.call) {
                (State::AtEnd { next }, _) if is_at_end => {
                    closure.pending.push(Thread { state: next, ..thread });
                }
                (State::Take { .. } | State::AtEnd { .. }, _) if closure.drops(thread) => {}
                (State::Take { .. } | State::AtEnd { .. }, _) => closure.threads.push(thread),
                (State::Fork { first, second, is_lazy }, _) => {
                    let is_lazy = is_lazy || thread.is_lazy;
                    closure.pending.extend([second, first].map(|state| Thread {
                        state,
                        is_lazy,
                        ..thread
                    }));
                }
                (State::Call { callee, next }, outer) => {
                    let (call, is_new) = self.calls.insert_full((next, outer));
                    closure.pending.push(Thread {
                        state: callee,
                        call: Some(call as u32),
                        ..thread
                    });
                    if is_new {
                        self.charge(2 * ENTRY_BYTES, budget)?;
                    }
                }
                (State::Stop { .. }, Some(call)) => {
                    let (state, call) = self.calls[call as usize];
                    closure.pending.push(Thread { state, call, ..thread });
                }
                (State::Stop { .. }, None) => {
                    closure.threads.push(thread);
                    closure.matched = Some(thread.rule);
                }
            }
        }
        Ok(())
    }

    /// The state with the closure's threads.
    fn intern(&mut self, lexer: &Lexer, budget: &mut Budget) -> Result<Row, Limit> {
        let index = match self.threads.get_index_of(&self.closure.threads[..]) {
            Some(index) => index,
            None => {
                if self.table.len() + Row::WIDTH >= Row::DEAD.0 as usize {
                    return Err(Limit::Memory);
                }
                let size = size_of_val(&self.closure.threads[..]) + size_of::<[Row; Row::WIDTH]>();
                self.charge(size + 2 * ENTRY_BYTES, budget)?;
                let stops = |thread: &Thread| match lexer.states[thread.state as usize] {
                    State::Stop { outcome } => Some(outcome),
                    _ => None,
                };
                self.outcomes.push(self.closure.threads.iter().find_map(stops));
                self.table.extend([Row::UNKNOWN; Row::WIDTH]);
                self.threads.insert_full(self.closure.threads[..].into()).0
            }
        };
        Ok(Row((index * Row::WIDTH) as u32 + u32::from(self.outcomes[index].is_some())))
    }

    fn charge(&mut self, bytes: usize, budget: &mut Budget) -> Result<(), Limit> {
        self.bytes += bytes;
        budget.charge(bytes)
    }
}

impl Closure {
    fn clear(&mut self) {
        self.threads.clear();
        self.pending.clear();
        self.seen.clear();
        self.matched = None;
    }

    fn drops(&self, thread: Thread) -> bool {
        thread.is_lazy && self.matched == Some(thread.rule)
    }
}

pub(super) fn has(class: &ClassUnicode, c: char) -> bool {
    let ranges = class.ranges();
    ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|it| it.start() <= c)
}
