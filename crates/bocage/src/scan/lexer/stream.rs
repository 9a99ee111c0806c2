//! Turns matches into tokens, and keeps track of modes.
//!
//! The lexer ignores the parser, so the mode at an offset follows from the text before it. The
//! stream notes where the modes change, and can then be asked about any offset in any order.

use bocage_grammar::lexer::{Fate, ModeChange};
use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;

use super::{Lexer, dfa::Dfa};
use crate::base::{
    ids::CfgSymbol,
    limits::{Budget, Limit},
};

/// More empty matches in a row than this mean that the lexer goes round in circles.
const MOST_EMPTY_MATCHES: usize = 32;
/// How many tokens are remembered. A parser asks for each at least twice.
const RECENT: usize = 32;

/// The current mode, and those that `popMode` goes back to as an index into [`Stream::stacks`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Modes {
    pub current: u32,
    pushed: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub terminal: CfgSymbol,
    pub end: u32,
    /// Whether it is layout.
    pub is_hidden: bool,
}

/// What the lexer makes at one offset.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    /// How many tokens with no text come first. Only those that the parser sees count.
    pub empties: u32,
    /// The token with text, if there is one.
    pub token: Option<Token>,
}

#[derive(Debug, Default)]
pub(in crate::scan) struct Stream {
    pub(super) dfa: Dfa,
    stacks: IndexSet<Modes, DefaultHashBuilder>,
    /// The modes are known up to this offset.
    frontier: usize,
    /// What they are there.
    modes_at_frontier: Modes,
    /// Each offset at which they change, in order, and what they are from there on.
    changes: Vec<(u32, Modes)>,
    /// Readings by their offsets, each in the place that its offset's last bits give.
    recent: [Option<(u32, Reading)>; RECENT],
    /// The empty tokens of the last reading that was worked out.
    empties: Vec<CfgSymbol>,
}

impl Stream {
    pub fn bytes(&self) -> usize {
        self.dfa.bytes()
    }

    /// It must be called before it serves another text.
    pub fn forget_text(&mut self) {
        self.dfa.forget_text();
        self.stacks = IndexSet::default();
        self.frontier = 0;
        self.modes_at_frontier = Modes::default();
        self.changes = Vec::new();
        self.recent = [None; RECENT];
    }

    /// Has the lexer be in its first mode at `start`, as at the start of a text. Returns whether that
    /// changes any reading from there on. `boundary` is where a token starts, and is kept so: it
    /// must be 0 at first, and `start` must never go back.
    pub(super) fn begin_at(
        &mut self,
        lexer: &Lexer,
        text: &str,
        start: usize,
        boundary: &mut usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        while *boundary < start && start <= self.frontier {
            let Some(token) = self.read(lexer, text, *boundary, budget)?.token else { break };
            *boundary = token.end as usize;
        }
        if *boundary == start && self.modes_at(lexer, text, start, budget)? == Modes::default() {
            return Ok(false);
        }
        (self.frontier, *boundary) = (start, start);
        self.modes_at_frontier = Modes::default();
        self.changes.clear();
        self.recent = [None; RECENT];
        Ok(true)
    }

    /// The reading at `at`, if it is remembered.
    #[inline(always)]
    pub(super) fn recall(&self, at: usize) -> Option<Reading> {
        let (offset, reading) = self.recent[at % RECENT]?;
        (offset as usize == at).then_some(reading)
    }

    #[inline(always)]
    pub(super) fn read(
        &mut self,
        lexer: &Lexer,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Reading, Limit> {
        match self.recall(at) {
            Some(reading) => Ok(reading),
            None => self.read_anew(lexer, text, at, budget),
        }
    }

    /// The terminals of the empty tokens at `at`.
    pub(super) fn empties(
        &mut self,
        lexer: &Lexer,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<&[CfgSymbol], Limit> {
        self.read_anew(lexer, text, at, budget)?;
        Ok(&self.empties)
    }

    #[inline(never)]
    fn read_anew(
        &mut self,
        lexer: &Lexer,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Reading, Limit> {
        let mut modes = self.modes_at(lexer, text, at, budget)?;
        let before = modes;
        self.empties.clear();
        let mut token = None;
        // After the last token the lexer is not asked again, but it is asked about an empty text.
        if at < text.len() || text.is_empty() {
            token = self.token(lexer, text, at, &mut modes, budget)?;
            if token.is_some_and(|token| token.end as usize == at) {
                token = self.past_empties(lexer, text, at, (&mut modes, before), budget)?;
            }
        }
        if lexer.changes_modes && at == self.frontier && at < text.len() {
            // Where no token starts, the lexer takes up again at the next character.
            let skipped = || at + text[at..].chars().next().map_or(1, char::len_utf8);
            self.frontier = token.map_or_else(skipped, |token| token.end as usize);
            if token.is_some() && modes != before {
                budget.push(&mut self.changes, (self.frontier as u32, modes))?;
                self.modes_at_frontier = modes;
            }
        }
        let reading = Reading { empties: self.empties.len() as u32, token };
        self.recent[at % RECENT] = Some((at as u32, reading));
        Ok(reading)
    }

    /// Notes the empty tokens at `at`, starting again from the modes `before` them, and returns the
    /// token after them. An empty token counts only if it changes the modes, or the text is empty.
    #[cold]
    fn past_empties(
        &mut self,
        lexer: &Lexer,
        text: &str,
        at: usize,
        (modes, before): (&mut Modes, Modes),
        budget: &mut Budget,
    ) -> Result<Option<Token>, Limit> {
        *modes = before;
        for _ in 0..MOST_EMPTY_MATCHES {
            let last = *modes;
            let token = match self.token(lexer, text, at, modes, budget)? {
                Some(token) if token.end as usize == at => token,
                other => return Ok(other),
            };
            if !token.is_hidden && (*modes != last || text.is_empty()) {
                self.empties.push(token.terminal);
            }
            if *modes == last || text.is_empty() {
                return Ok(None);
            }
        }
        self.empties.clear();
        Ok(None)
    }

    #[inline(always)]
    pub(super) fn modes_at(
        &mut self,
        lexer: &Lexer,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Modes, Limit> {
        if at == self.frontier || !lexer.changes_modes {
            return Ok(self.modes_at_frontier);
        }
        self.modes_elsewhere(lexer, text, at, budget)
    }

    #[cold]
    fn modes_elsewhere(
        &mut self,
        lexer: &Lexer,
        text: &str,
        at: usize,
        budget: &mut Budget,
    ) -> Result<Modes, Limit> {
        while self.frontier < at.min(text.len()) {
            budget.tick(1)?;
            self.read_anew(lexer, text, self.frontier, budget)?;
        }
        let earlier = self.changes.partition_point(|&(offset, _)| offset as usize <= at);
        Ok(self.changes[..earlier].last().map_or(Modes::default(), |&(_, modes)| modes))
    }

    /// The token at `start`, which may be empty: one match, or several that `more` joins.
    #[inline(always)]
    fn token(
        &mut self,
        lexer: &Lexer,
        text: &str,
        start: usize,
        modes: &mut Modes,
        budget: &mut Budget,
    ) -> Result<Option<Token>, Limit> {
        let mut at = start;
        let mut is_hidden = false;
        let mut empty_matches = 0;
        while empty_matches < MOST_EMPTY_MATCHES {
            let Some(found) = self.dfa.longest(&lexer.rules, modes.current, text, at, budget)?
            else {
                break;
            };
            let outcome = &lexer.rules.outcomes[found.outcome as usize];
            if !outcome.mode_changes.is_empty()
                && !self.change(modes, &outcome.mode_changes, budget)?
            {
                break;
            }
            is_hidden = outcome.hides.unwrap_or(is_hidden);
            let (number, end, is_hidden) = match outcome.fate {
                Fate::Token(number) => (number, found.end, is_hidden),
                Fate::Skip(number) => (number, found.end, true),
                Fate::End(number) => (number, text.len(), true),
                Fate::More => {
                    budget.tick(1)?;
                    empty_matches = if found.end == at { empty_matches + 1 } else { 0 };
                    at = found.end;
                    continue;
                }
            };
            let terminal = lexer.terminals[number as usize];
            return Ok(Some(Token { terminal, end: end as u32, is_hidden }));
        }
        Ok(None)
    }

    /// It is false if there is no mode to go back to.
    #[inline(never)]
    pub(super) fn change(
        &mut self,
        modes: &mut Modes,
        changes: &[ModeChange],
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        for &change in changes {
            *modes = match (change, modes.pushed) {
                (ModeChange::Set(current), pushed) => Modes { current, pushed },
                (ModeChange::Push(current), _) => {
                    // Most lexers push and pop the same few modes over and over.
                    let (index, is_new) = match self.stacks.last() {
                        Some(last) if last == modes => (self.stacks.len() - 1, false),
                        _ => self.stacks.insert_full(*modes),
                    };
                    budget.charge(if is_new { 4 * size_of::<Modes>() } else { 0 })?;
                    Modes { current, pushed: Some(index as u32) }
                }
                (ModeChange::Pop, Some(index)) => self.stacks[index as usize],
                (ModeChange::Pop, None) => return Ok(false),
            };
        }
        Ok(true)
    }
}
