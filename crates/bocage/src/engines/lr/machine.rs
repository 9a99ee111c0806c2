//! The parser's parts, and the shift-reduce loop on a plain stack.

use std::ops::Range;

use bumpalo::Bump;

use super::{
    Automaton, Halt, Reached,
    automaton::Closing,
    cells::Conflict,
    credit::Credit,
    fork::Heads,
    peek::{Ahead, Prospect},
    rejoin::Writer,
    stack::{Frame, Paths, Place, Stack},
    table::{Cell, ClosingId, ConflictId, State, Step},
};
use crate::{
    base::{
        ids::{CfgSymbol, SetId},
        limits::Budget,
    },
    compile::Compiled,
    engines::guide::Guide,
    forest::GraphBuf,
    store::{
        islands::Islands,
        record::{Assembler, Chunks, Record, Store},
    },
};

/// Prunes the graph of one island.
pub(crate) type Filters<'a> = &'a dyn Fn(&mut GraphBuf, &mut Budget) -> Result<(), Halt>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub terminal: CfgSymbol,
    pub record: Record,
}

/// How far the steps before one token have come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Taken,
    /// The token was the end of the input, and the tree is whole.
    Accepted,
    /// The other kind of stack must go on from here.
    HandOver,
}

/// One run of the LR path. `'b` is the life of the arena.
pub(crate) struct Machine<'a, 'b> {
    pub(super) compiled: &'a Compiled,
    pub(super) automaton: &'a mut Automaton,
    pub(super) budget: &'a mut Budget,
    pub(super) filters: Option<Filters<'a>>,
    pub(super) guide: Option<Guide<'a>>,
    pub(super) credit: Credit,

    pub(super) tree: Assembler<'a, Chunks<'b>>,
    pub(super) islands: Islands,
    pub(super) stack: Stack,
    /// The tops of a forked stack. There are none while the last frame is the only top.
    pub(super) tops: Vec<Place>,
    /// The offsets at which no winner is taken on trust.
    pub(super) wary: Range<usize>,
    /// Whether a winner has been taken on trust.
    pub(super) has_decided: bool,
    /// Whether tokens have ever tied.
    pub(super) has_tied: bool,
    /// The offset of the furthest token that a peek or a probe has looked at.
    pub(super) looked_to: usize,
    /// How many frames have stayed as they are since the guide last looked.
    pub(super) unchanged: usize,
    pub reached: Reached,

    // Lists that are reused from one position to the next.
    pub(super) expected: Vec<u64>,
    pub(super) trials: Vec<(State, Place)>,
    pub(super) paths: Paths,
    pub(super) heads: Heads,
    pub(super) writer: Writer,
}

impl<'a, 'b> Machine<'a, 'b> {
    /// `filters` is `None` if no filter prunes islands.
    pub fn new(
        compiled: &'a Compiled,
        automaton: &'a mut Automaton,
        filters: Option<Filters<'a>>,
        guide: Option<Guide<'a>>,
        credit: Credit,
        bump: &'b Bump,
        budget: &'a mut Budget,
    ) -> Self {
        Self {
            expected: automaton.grammar.lookaheads.empty(),
            compiled,
            automaton,
            budget,
            filters,
            credit,
            guide,
            tree: Assembler::new(&compiled.grammar, &compiled.shapes, Chunks::new(bump)),
            islands: Islands::default(),
            stack: Stack::default(),
            tops: Vec::new(),
            wary: 0..0,
            has_decided: false,
            has_tied: false,
            looked_to: 0,
            unchanged: 0,
            reached: Reached::default(),
            trials: Vec::new(),
            paths: Paths::default(),
            heads: Heads::default(),
            writer: Writer::default(),
        }
    }

    /// Pays for putting `state` on a forked stack.
    #[inline(always)]
    pub(super) fn pay_for(&mut self, state: State) -> Result<(), Halt> {
        let state = &self.automaton.states[state];
        self.credit.spend(state.weight as usize, state.user_symbol)
    }

    /// The records and the islands of a run that has returned a root.
    pub fn finish(mut self) -> (&'b [&'b [Record]], Islands) {
        let mut islands = self.islands;
        if islands.is_empty() {
            islands = Islands { enclaves: islands.enclaves, ..Islands::default() };
        } else {
            islands.list.sort_by_key(|island| island.spot.last.end);
            islands.chains.clone_from(&self.automaton.chains);
        }
        self.stack.release(self.budget);
        (self.tree.store.finish(), islands)
    }

    pub fn begin(&mut self) -> Result<(), Halt> {
        let state = self.automaton.start(self.budget)?;
        self.tree.store.make_room(0, self.budget)?;
        Ok(self.budget.push(&mut self.stack.frames, Frame { state, top: 0 })?)
    }

    /// Takes all the steps up to `token`, and then the token. It leaves the stop `stop`. Nothing is
    /// `ahead` of the end of the input.
    pub(super) fn read(
        &mut self,
        token: Token,
        stop: SetId,
        mut ahead: Option<&mut (dyn Ahead + '_)>,
    ) -> Result<Progress, Halt> {
        loop {
            if self.tops.is_empty() {
                match self.read_plainly(token, stop, ahead.as_deref_mut())? {
                    Progress::HandOver => {}
                    done => return Ok(done),
                }
            }
            match self.read_forked(&[token])? {
                Progress::HandOver => {}
                done => return Ok(done),
            }
        }
    }

    /// As [`read`](Self::read), for as long as the stack is plain.
    fn read_plainly(
        &mut self,
        token: Token,
        stop: SetId,
        mut ahead: Option<&mut (dyn Ahead + '_)>,
    ) -> Result<Progress, Halt> {
        let mut state = self.stack.state(self.stack.top());
        loop {
            let step = match self.automaton.cell(state, token.terminal, self.budget)?.unpack() {
                Cell::Only(step) => step,
                Cell::Conflict(conflict) => {
                    match (self.resolve(conflict, token, stop)?, ahead.as_deref_mut()) {
                        (Some(step), _) => step,
                        (None, None) => return Ok(Progress::HandOver),
                        (None, Some(ahead)) => match self.peek(conflict, token.terminal, ahead)? {
                            Prospect::Only(step) => step,
                            Prospect::Fork => return Ok(Progress::HandOver),
                        },
                    }
                }
                Cell::Error | Cell::Unbuilt => return Err(Halt::STUCK),
            };
            match step {
                Step::Shift(next) => {
                    self.push(next, token.record)?;
                    return Ok(Progress::Taken);
                }
                Step::Close(closing) => {
                    let Closing { rule, lhs, passed, .. } = self.automaton.closings[closing];
                    let frames = &mut self.stack.frames;
                    if frames.len() <= self.stack.floor + passed as usize {
                        return Ok(Progress::HandOver);
                    }
                    let first = frames.len() - passed as usize;
                    let below = frames[first - 1];
                    state = self.automaton.after(below.state, lhs, self.budget)?;
                    self.tree.close(rule, below.top as usize, self.budget)?;
                    frames[first] = Frame { state, top: self.tree.stack.len() as u32 };
                    frames.truncate(first + 1);
                    self.unchanged = self.unchanged.min(first);
                    // A long right recursion moves all of the stack into the tree.
                    self.budget.trim(&mut self.tree.stack);
                }
                Step::Null(next) => {
                    let symbol = self.automaton.states[next].user_symbol;
                    self.push(next, Record::nulled(symbol, 0))?;
                    state = next;
                }
                Step::Accept => return Ok(Progress::Accepted),
            }
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, state: State, record: Record) -> Result<(), Halt> {
        self.budget.push(&mut self.tree.stack, record)?;
        let top = self.tree.stack.len() as u32;
        Ok(self.budget.push(&mut self.stack.frames, Frame { state, top })?)
    }

    /// The step of a conflict that beats the others, if it is to be taken.
    #[inline(always)]
    fn resolve(
        &mut self,
        conflict: ConflictId,
        Token { terminal, record }: Token,
        stop: SetId,
    ) -> Result<Option<Step>, Halt> {
        let Conflict { winner, is_sure, .. } = self.automaton.conflicts[conflict];
        if is_sure {
            return Ok(winner);
        }
        // With several readings below, the winner might lead to a parse for only some of them.
        if self.stack.floor > 0 {
            return Ok(None);
        }
        if self.guide.is_some() {
            return self.ask_guide(conflict, stop, terminal);
        }
        let is_possible = match winner.filter(|_| !self.wary.contains(&(record.start as usize))) {
            None => false,
            Some(Step::Close(closing)) => self.can_take_after(closing, terminal)?,
            Some(Step::Null(next)) => self.could_take(next, self.stack.top(), terminal)?,
            Some(Step::Shift(_) | Step::Accept) => true,
        };
        self.has_decided |= is_possible;
        Ok(winner.filter(|_| is_possible))
    }

    /// Whether `terminal` can be taken once a rule is closed.
    #[inline(always)]
    fn can_take_after(&mut self, closing: ClosingId, terminal: CfgSymbol) -> Result<bool, Halt> {
        let Closing { lhs, passed, .. } = self.automaton.closings[closing];
        let below = self.stack.frames.len() - 1 - passed as usize;
        let state = self.automaton.after(self.stack.frames[below].state, lhs, self.budget)?;
        if self.automaton.reads(state, terminal) {
            return Ok(true);
        }
        self.could_take(state, Place::Frame(below as u32), terminal)
    }
}
