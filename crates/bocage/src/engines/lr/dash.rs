//! The inner loop, in which most parses spend most of their time.
//!
//! It takes only the steps that need nothing new: no state, no memory and no second thought. So it
//! cannot fail, and it keeps to a few registers. At anything else it stops short, and the
//! [`Machine`]'s own steps go on from there.

use bocage_grammar::SymbolId;

use super::{
    Automaton, Halt, Machine, Source,
    append::{Append, MOST_WRAPPERS},
    automaton::{Closing, StateInfo},
    bit_sets::BitsId,
    cells::Conflict,
    peek::{Cursor, Prospect, Surroundings},
    source::{Found, Glance},
    stack::Frame,
    table::{Cell, ClosingId, ConflictId, PackedCell, Rows, State},
};
use crate::{
    base::{
        ids::{CfgSymbol, IdSlice},
        limits::Budget,
    },
    scan::Shortlist,
    store::{
        links::ScannedToken,
        record::{Assembler, Chunks, Record},
    },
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
enum Ending {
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
    symbols: &'m IdSlice<CfgSymbol, SymbolId>,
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
        let Automaton {
            table, states, closings, conflicts, appends, peeks, bits, shortlists, ..
        } = &mut *self.automaton;
        let mut dash = Dash {
            rows: table.rows(),
            states,
            closings,
            conflicts,
            appends,
            symbols: &self.compiled.cfg.user,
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
            let found = dash.take_obvious(source, &mut at, &mut taken, shortlists, self.budget);
            let state = &dash.states[dash.state];
            let candidates = state.candidates(dash.has_decided);
            let found = match (found, &mut shortlists[candidates]) {
                (Some(found), _) => found,
                (None, Some(list)) if taken < BATCH => {
                    match source.glance(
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
                    }
                }
                (None, _) => break,
            };
            let (token, record) = (found.lexeme, dash.record(&found));
            let mut cell = dash.rows.before(dash.state, token.terminal);
            if cell.as_append().is_some()
                && let text @ [_, ..] = source.characters(at)
                && let Some(list) = &shortlists[candidates]
                && let count @ 1.. = dash.append_run(text, token.start, list)
            {
                at = source.past_characters(at, count);
                taken += count;
                continue;
            }
            loop {
                let prospect = match dash.take(cell, token.terminal, record) {
                    Ending::Taken => break,
                    Ending::Stopped => None,
                    Ending::Open(conflict) => {
                        let frames = &dash.frames[dash.floor..];
                        let ahead = &mut Cursor::new(source, found.next);
                        let around = Surroundings { frames, ahead, bits, shortlists };
                        let prospect = peeks.recall(conflict, around, self.budget);
                        self.looked_to = self.looked_to.max(ahead.looked_to);
                        prospect
                    }
                };
                pause = match prospect {
                    Some(Prospect::Only(step)) => {
                        cell = PackedCell::new(Cell::Only(step));
                        continue;
                    }
                    Some(Prospect::Fork) => Pause::Fork(found),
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
    /// Takes tokens for as long as they have no rival and need nothing but [`take`](Self::take). Returns
    /// one that it has found and not taken. As a loop of its own, it keeps all in registers.
    #[inline(never)]
    fn take_obvious<S: Source>(
        &mut self,
        source: &mut S,
        at: &mut S::Position,
        taken: &mut usize,
        shortlists: &IdSlice<BitsId, Option<Box<Shortlist>>>,
        budget: &mut Budget,
    ) -> Option<Found<S::Position>> {
        // The compiler would read the fields of `self` again for each token, but not those of a copy.
        let mut dash = Dash { frames: self.frames, tree: self.tree, ..*self };
        let has_runs = !source.characters(*at).is_empty();
        let mut run = || {
            while *taken < BATCH {
                let list =
                    shortlists[dash.states[dash.state].candidates(dash.has_decided)].as_ref()?;
                let found = source.obvious(*at, list, budget)?;
                let terminal = found.lexeme.terminal;
                let cell = dash.rows.before(dash.state, terminal);
                let starts_run = has_runs && cell.as_append().is_some();
                if starts_run
                    || !matches!(dash.take(cell, terminal, dash.record(&found)), Ending::Taken)
                {
                    return Some(found);
                }
                *at = found.next;
                *taken += 1;
            }
            None
        };
        let untaken = run();
        (self.state, self.has_decided) = (dash.state, dash.has_decided);
        untaken
    }

    #[inline(always)]
    fn record<P>(&self, &Found { lexeme, payload, .. }: &Found<P>) -> Record {
        Record::token(self.symbols[lexeme.terminal], lexeme.start, lexeme.end, payload)
    }

    /// Takes the steps up to a token, beginning with that in `cell`, and then the token.
    #[inline(always)]
    fn take(&mut self, mut cell: PackedCell, terminal: CfgSymbol, token: Record) -> Ending {
        let ending = |is_taken| if is_taken { Ending::Taken } else { Ending::Stopped };
        loop {
            let has_stepped = if let Some(next) = cell.as_shift() {
                return ending(self.push(next, token));
            } else if let Some(closing) = cell.as_close() {
                self.close(closing)
            } else if let Some(conflict) = cell.as_conflict() {
                let Conflict { winner, plain_winner, is_sure, .. } = self.conflicts[conflict];
                match plain_winner {
                    Some(winner) if is_sure || self.may_trust => cell = winner,
                    _ if winner.is_none() => return Ending::Open(conflict),
                    _ => return Ending::Stopped,
                }
                self.has_decided |= !is_sure;
                continue;
            } else if let Some((next, append)) = cell.as_append() {
                return ending(self.append(next, append, token) || self.push(next, token));
            } else if let Some(next) = cell.as_null() {
                self.push(next, Record::nulled(self.states[next].user_symbol, 0))
            } else {
                false
            };
            if !has_stepped {
                return Ending::Stopped;
            }
            cell = self.rows.before(self.state, terminal);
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

    /// How many tokens can be [appended](super::append) with nothing new.
    #[inline(always)]
    fn room_to_append(&self) -> usize {
        // After a decision, the next token is looked for by the state that a shift would lead to.
        if self.has_decided || self.frames.len() <= self.floor + 1 {
            return 0;
        }
        let Assembler { stack: records, store, .. } = &*self.tree;
        (records.capacity() - records.len()).min(store.room() / MOST_WRAPPERS)
    }

    /// The state on top once a token has been appended to a counted list of `item`. Shifting it would
    /// lead to `next`.
    fn one_longer(&self, next: State, item: CfgSymbol) -> Option<State> {
        let under = self.frames[self.frames.len() - 2].state;
        let is_token = self.states[next].symbol == item;
        let after_item = if is_token { next } else { self.rows.after(self.state, item)? };
        let closing = self.states[after_item].closings().next()?;
        let longer = self.rows.after(under, self.closings[closing].lhs)?;
        if self.states[longer].expected == self.states[self.state].expected {
            self.states[self.state].longer.set(Some((under, longer)));
        }
        Some(longer)
    }

    /// Makes the last frame end with all that has been appended.
    #[inline(always)]
    fn settle_append(&mut self, state: State) {
        let last = self.frames.len() - 1;
        self.frames[last] = Frame { state, top: self.tree.stack.len() as u32 };
        self.state = state;
    }

    /// Takes a token that can only be one more item, unless that needs something new.
    #[inline(always)]
    fn append(&mut self, next: State, append: usize, token: Record) -> bool {
        let append = &self.appends[append];
        if self.room_to_append() == 0 {
            return false;
        }
        let state = append.counted.map_or(Some(self.state), |item| self.one_longer(next, item));
        let Some(state) = state else { return false };
        self.tree.stack.push(append.item(token, &mut self.tree.store));
        self.settle_append(state);
        true
    }

    /// Takes the run of characters at the start of `text` that can only be more items, and returns
    /// how many they are. The first is at `offset`, and `list` is that of the state on top.
    #[inline(never)]
    fn append_run(&mut self, text: &[u8], offset: u32, list: &Shortlist) -> usize {
        let Self { rows, appends, states, symbols, .. } = *self;
        let (mut state, mut start) = (self.state, offset);
        let under = self.frames[self.frames.len().saturating_sub(2)].state;
        for &byte in &text[..text.len().min(self.room_to_append())] {
            let Some(terminal) = list.whole(byte) else { break };
            let Some((_, append)) = rows.before(state, terminal).as_append() else { break };
            let append = &appends[append];
            if append.counted.is_some() {
                match states[state].longer.get() {
                    Some((below, longer)) if below == under => state = longer,
                    _ => break,
                }
            }
            let token = Record::token(symbols[terminal], start, start + 1, ScannedToken::PLAIN);
            self.tree.stack.push(append.item(token, &mut self.tree.store));
            start += 1;
        }
        self.settle_append(state);
        (start - offset) as usize
    }

    #[inline(always)]
    fn close(&mut self, closing: ClosingId) -> bool {
        let Closing { rule, shape, lhs, passed, .. } = self.closings[closing];
        if self.frames.len() <= self.floor + passed as usize {
            return false;
        }
        let first = self.frames.len() - passed as usize;
        let below = self.frames[first - 1];
        let Some(state) = self.rows.after(below.state, lhs) else { return false };
        if !self.tree.try_close(rule, shape, below.top as usize) {
            return false;
        }
        self.frames[first] = Frame { state, top: self.tree.stack.len() as u32 };
        self.frames.truncate(first + 1);
        self.state = state;
        true
    }
}
