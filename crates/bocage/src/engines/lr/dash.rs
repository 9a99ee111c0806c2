//! The inner loop, in which most parses spend most of their time.
//!
//! It takes only the steps that need nothing new: no state, no memory and no second thought. So it
//! cannot fail, and it keeps to a few registers. At anything else it stops short, and the
//! [`Machine`]'s own steps go on from there.

use super::{
    Automaton, Halt, Machine, Source,
    append::{Append, MOST_WRAPPERS},
    automaton::{Closing, StateInfo},
    cells::Conflict,
    peek::{Cursor, Surroundings, Verdict},
    source::{Found, Glance},
    stack::Frame,
    table::{Cell, ClosingId, ConflictId, PackedCell, Rows, State},
};
use crate::{
    base::ids::{CfgSymbol, IdSlice},
    store::record::{Assembler, Chunks, Record, Store},
};

/// It stops after this many tokens, so that the deadline and checkpoints are seen to.
const BATCH: usize = 256;

/// What the loop saw where it stopped. It may have taken some steps towards that token.
pub(super) enum Pause<P> {
    /// It did not look.
    Unseen,
    Seen(Glance<P>),
    /// The stack must fork before this token.
    Fork(Found<P>),
}

/// How the steps before a token have ended.
enum Outcome {
    Taken,
    Stopped,
    /// At a conflict that has no winner.
    Open(ConflictId),
}

struct Dash<'m, 'a, 'b> {
    rows: Rows<'m>,
    states: &'m IdSlice<State, StateInfo>,
    closings: &'m IdSlice<ClosingId, Closing>,
    conflicts: &'m IdSlice<ConflictId, Conflict>,
    appends: &'m [Append],
    frames: &'m mut Vec<Frame>,
    floor: usize,
    /// Whether a winner that is not sure may be taken.
    may_trust: bool,
    tree: &'m mut Assembler<'a, Chunks<'b>>,
    state: State,
    has_decided: bool,
}

impl Machine<'_, '_> {
    /// Takes tokens on a plain stack for as long as that is simple.
    #[inline(never)]
    pub(super) fn dash<S: Source>(
        &mut self,
        source: &mut S,
        position: &mut S::Position,
    ) -> Result<Pause<S::Position>, Halt> {
        let Automaton { table, states, closings, conflicts, appends, peeks, bits, shortlists, .. } =
            &mut *self.automaton;
        let symbols = self.compiled.cfg.user.as_slice();
        let mut dash = Dash {
            rows: table.rows(),
            states,
            closings,
            conflicts,
            appends,
            may_trust: self.stack.floor == 0 && source.offset(*position) >= self.wary.end,
            state: self.stack.state(self.stack.top()),
            floor: self.stack.floor,
            frames: &mut self.stack.frames,
            tree: &mut self.tree,
            has_decided: self.has_decided,
        };
        let mut at = *position;
        let mut pause = Pause::Unseen;
        let mut taken = 0;
        'tokens: while taken < BATCH {
            let state = &dash.states[dash.state];
            let candidates = state.candidates(dash.has_decided);
            let Some(list) = &mut shortlists[candidates] else { break };
            let found = match source.obvious(at, list, self.budget) {
                Some(found) => found,
                None => match source.glance(
                    at,
                    |terminal| bits.has(candidates, terminal),
                    list,
                    self.budget,
                )? {
                    Glance::Only(found) => found,
                    Glance::Best(found)
                        if bits.has(state.reads, found.lexeme.terminal)
                            && !source.is_doubtful(found.lexeme) =>
                    {
                        found
                    }
                    other => {
                        pause = Pause::Seen(other);
                        break;
                    }
                },
            };
            let token = found.lexeme;
            let record =
                Record::token(symbols[token.terminal], token.start, token.end, found.payload);
            let mut cell = dash.rows.get(dash.state, token.terminal);
            loop {
                let verdict = match dash.take(cell, token.terminal, record) {
                    Outcome::Taken => break,
                    Outcome::Stopped => None,
                    Outcome::Open(conflict) => {
                        let frames = &dash.frames[dash.floor..];
                        let ahead = &mut Cursor::new(source, found.next);
                        let around = Surroundings { frames, ahead, bits, shortlists };
                        peeks.recall(conflict, around, self.budget)
                    }
                };
                pause = match verdict {
                    Some(Verdict::Only(step)) => {
                        cell = PackedCell::new(Cell::Only(step));
                        continue;
                    }
                    Some(Verdict::Fork) => Pause::Fork(found),
                    None => Pause::Seen(Glance::Only(found)),
                };
                break 'tokens;
            }
            at = found.next;
            taken += 1;
        }
        self.has_decided = dash.has_decided;
        *position = at;
        self.budget.tick(taken)?;
        Ok(pause)
    }
}

impl Dash<'_, '_, '_> {
    /// Takes the steps up to a token, beginning with that in `cell`, and then the token.
    #[inline(always)]
    fn take(&mut self, mut cell: PackedCell, terminal: CfgSymbol, token: Record) -> Outcome {
        let outcome = |is_taken| if is_taken { Outcome::Taken } else { Outcome::Stopped };
        loop {
            if let Some((next, append)) = cell.as_append() {
                return outcome(self.append(next, append, token) || self.push(next, token));
            }
            if let Some(conflict) = cell.as_conflict() {
                let Conflict { winner, plain_winner, is_sure, .. } = self.conflicts[conflict];
                if winner.is_none() {
                    return Outcome::Open(conflict);
                }
                let Some(winner) = plain_winner.filter(|_| is_sure || self.may_trust) else {
                    return Outcome::Stopped;
                };
                self.has_decided |= !is_sure;
                cell = winner;
            }
            if let Some(next) = cell.as_shift() {
                return outcome(self.push(next, token));
            }
            let has_stepped = if let Some(closing) = cell.as_close() {
                self.close(closing)
            } else if let Some(next) = cell.as_null() {
                self.push(next, Record::nulled(self.states[next].user_symbol, 0))
            } else {
                false
            };
            if !has_stepped {
                return Outcome::Stopped;
            }
            cell = self.rows.get(self.state, terminal);
        }
    }

    #[inline(always)]
    fn push(&mut self, state: State, record: Record) -> bool {
        let records = &mut self.tree.stack;
        if records.len() == records.capacity() || self.frames.len() == self.frames.capacity() {
            return false;
        }
        self.frames.push(Frame { state, top: records.len() as u32 + 1 });
        records.push(record);
        self.state = state;
        true
    }

    /// Takes a token that can only be [one more item](super::append), unless that needs something
    /// new. `next` is the state that shifting it would lead to.
    #[inline(always)]
    fn append(&mut self, next: State, append: usize, token: Record) -> bool {
        let Assembler { stack: records, store, .. } = &mut *self.tree;
        let last = self.frames.len() - 1;
        // After a decision, the next token is looked for by the state that this one leads to.
        if self.has_decided || records.len() == records.capacity() || last <= self.floor {
            return false;
        }
        let Append { wrappers, counted } = &self.appends[append];
        if wrappers[0].is_some() && !store.has_room(MOST_WRAPPERS) {
            return false;
        }
        if let Some(item) = *counted {
            let after_item = self.rows.get(self.state, item).as_shift().unwrap_or(next);
            let Some(closing) = self.states[after_item].closings().next() else { return false };
            let longer = self.rows.get(self.frames[last - 1].state, self.closings[closing].lhs);
            let Some(state) = longer.as_shift() else { return false };
            self.frames[last].state = state;
            self.state = state;
        }
        let mut item = token;
        for rule in wrappers.iter().map_while(|&rule| rule) {
            match item.held_by(rule) {
                Some(holder) => item = holder,
                None => _ = item.try_close(rule, store.store(&[item]), 1),
            }
        }
        records.push(item);
        self.frames[last].top = records.len() as u32;
        true
    }

    #[inline(always)]
    fn close(&mut self, closing: ClosingId) -> bool {
        let Closing { rule, shape, lhs, passed, .. } = self.closings[closing];
        if self.frames.len() <= self.floor + passed as usize {
            return false;
        }
        let first = self.frames.len() - passed as usize;
        let below = self.frames[first - 1];
        let Some(state) = self.rows.get(below.state, lhs).as_shift() else { return false };
        if !self.tree.try_close(rule, shape, below.top as usize) {
            return false;
        }
        self.frames[first] = Frame { state, top: self.tree.stack.len() as u32 };
        self.frames.truncate(first + 1);
        self.state = state;
        true
    }
}
