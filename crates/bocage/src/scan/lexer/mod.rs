//! Scans as ANTLR's lexer does: there is one token at each place, whatever the parser expects.
//!
//! A [`Position`] is the offset of a token that the parser sees. Its [`Nesting`] counts the empty
//! tokens that are still to come there, so that each of them leads to a greater position.

mod dfa;
mod samples;
mod stream;

use std::sync::Arc;

use bocage_grammar::{
    Grammar,
    lexer::{self, Fate, TokenRule},
};
pub(crate) use samples::sample_tokens;
pub(super) use stream::Stream;
use stream::{Reading, Token};

use super::{
    ByteSet, Lexeme, Position, ScanSettings, Scanner,
    layout::LayoutPiece,
    position::{Nesting, Phase},
    regex::Reach,
    terminals::Terminal,
};
use crate::{
    base::{
        error::SetupError,
        ids::{CfgSymbol, IdSlice},
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

/// How often an inner `EOF` can be taken, as where it ends a line and the blocks around that.
const INNER_STOPS: u32 = 64;

pub(crate) struct Lexer {
    rules: Arc<lexer::Lexer>,
    /// The terminal of each type of token.
    terminals: Vec<CfgSymbol>,
    changes_modes: bool,
    /// The terminal for an `EOF` that ends the start rule.
    last_stop: Option<CfgSymbol>,
    /// That for any other `EOF`.
    inner_stop: Option<CfgSymbol>,
}

impl Lexer {
    /// The grammar's lexer, if it has one. Its terminals in `list` are told their first bytes.
    pub(super) fn new(
        grammar: &Grammar,
        cfg: &Cfg,
        list: &mut IdSlice<CfgSymbol, Terminal>,
        settings: &ScanSettings,
    ) -> Result<Option<Self>, SetupError> {
        let Some(rules) = grammar.lexer() else { return Ok(None) };
        if settings.ignore_case || settings.skipped.is_some() || settings.unknown_word.is_some() {
            let why = "an ANTLR grammar's own lexer says what is skipped, what is a word and \
                whether case counts: see its command `skip` and its option `caseInsensitive`";
            return Err(SetupError::Conflict(why.to_owned()));
        }
        let number = |name: &String| {
            cfg.number[grammar.find(name).expect("each type has a terminal").id().index()]
        };
        let last_stop = grammar.find("EOF").and_then(|symbol| cfg.terminal(symbol.id()));
        let mut stops = cfg.terminals().filter(|&it| grammar[cfg.user[it]].marker().is_some());
        let lexer = Self {
            last_stop,
            inner_stop: stops.find(|&stop| Some(stop) != last_stop),
            rules: rules.clone(),
            terminals: rules.types.iter().map(number).collect(),
            changes_modes: rules.outcomes.iter().any(|outcome| !outcome.mode_changes.is_empty()),
        };
        let first_bytes = |rule: &TokenRule| rule.first_bytes.iter().copied().collect::<ByteSet>();
        let mut of_more = ByteSet::default();
        for rule in rules.modes.iter().flatten().filter(|rule| lexer.has_more(rule)) {
            of_more.insert_all(first_bytes(rule));
        }
        for rule in rules.modes.iter().flatten() {
            for terminal in lexer.terminals_of(rule) {
                let terminal = &mut list[terminal];
                terminal.first.insert_all(first_bytes(rule));
                if terminal.text().is_none() {
                    terminal.first.insert_all(of_more);
                }
            }
        }
        Ok(Some(lexer))
    }

    /// The terminals for `EOF`.
    fn stops(&self) -> impl Iterator<Item = CfgSymbol> {
        self.inner_stop.into_iter().chain(self.last_stop)
    }

    /// The terminals whose tokens a rule can end.
    fn terminals_of(&self, rule: &TokenRule) -> impl Iterator<Item = CfgSymbol> {
        let types = self.rules.outcomes_of(rule).iter().filter_map(|it| it.fate.token_type());
        types.map(|number| self.terminals[number as usize])
    }

    fn ends(&self, rule: &TokenRule, terminal: CfgSymbol) -> bool {
        self.terminals_of(rule).any(|own| own == terminal)
    }

    fn has_more(&self, rule: &TokenRule) -> bool {
        self.rules.outcomes_of(rule).iter().any(|outcome| outcome.fate == Fate::More)
    }
}

impl<'a> Scanner<'a> {
    /// Only for a grammar that has one.
    #[inline(always)]
    fn lexer(&self) -> &'a Lexer {
        self.terminals().lexer.as_ref().expect("the grammar has a lexer")
    }

    #[inline(always)]
    fn reading(&mut self, at: usize, budget: &mut Budget) -> Result<Reading, Limit> {
        self.stream.read(self.lexer(), self.matching.text, at, budget)
    }

    /// As `Stream::begin_at`. It is false unless there is a lexer with modes.
    pub fn begin_lexing_at(
        &mut self,
        start: usize,
        boundary: &mut usize,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        match self.terminals().lexer.as_ref().filter(|lexer| lexer.changes_modes) {
            Some(lexer) => self.stream.begin_at(lexer, self.matching.text, start, boundary, budget),
            None => Ok(false),
        }
    }

    /// The position of the first token that the parser sees from `at` on.
    #[inline(always)]
    pub(super) fn past_hidden(
        &mut self,
        mut at: usize,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        loop {
            match self.reading(at, budget)? {
                Reading { empties: 0, token: Some(token) } if token.is_hidden => {
                    budget.tick(1)?;
                    at = token.end as usize;
                }
                Reading { empties, .. } => {
                    return Ok(Position::new(at, Phase::Ready, Nesting(empties)));
                }
            }
        }
    }

    #[inline(never)]
    pub(super) fn skip_hidden(&mut self, at: usize, budget: &mut Budget) -> Result<usize, Limit> {
        Ok(self.past_hidden(at, budget)?.offset())
    }

    /// `at`, or the position past the hidden tokens that start there.
    pub(super) fn settled(&mut self, at: Position, budget: &mut Budget) -> Result<Position, Limit> {
        if !at.is_ready() || at.nesting().0 > 0 {
            return Ok(at);
        }
        match self.reading(at.offset(), budget)?.token {
            Some(token) if token.is_hidden => self.past_hidden(token.end as usize, budget),
            _ => Ok(at),
        }
    }

    /// Appends the tokens at a [settled](Self::settled) position. Only `EOF` can be two.
    pub(super) fn lexed(
        &mut self,
        at: Position,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let (lexer, text) = (self.lexer(), self.text());
        let (start, to_come) = (at.offset(), at.nesting().0 as usize);
        let empty = |terminal| Lexeme::new(terminal, start, start);
        if at.phase() == Phase::Stopped {
            tokens.extend(lexer.inner_stop.filter(|_| to_come > 1).map(empty));
            tokens.extend(lexer.last_stop.filter(|_| to_come > 0).map(empty));
        } else if to_come > 0 {
            let empties = self.stream.empties(lexer, text, start, budget)?;
            tokens.extend(empties.iter().copied().nth_back(to_come - 1).map(empty));
        } else if start == text.len() {
            tokens.extend(lexer.stops().map(empty));
        } else if let Some(token) = self.reading(start, budget)?.token {
            tokens.push(Lexeme::new(token.terminal, start, token.end as usize));
        }
        Ok(())
    }

    /// The position after a token that was found at `at`.
    pub(super) fn after_lexed(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let end = token.end as usize;
        if token.start < token.end {
            return self.past_hidden(end, budget);
        }
        let one_less = Nesting(at.nesting().0.saturating_sub(1));
        let Lexer { last_stop, inner_stop, .. } = *self.lexer();
        let stopped = |to_come| Position::new(end, Phase::Stopped, to_come);
        Ok(match at.phase() {
            _ if last_stop == Some(token.terminal) => stopped(Nesting(0)),
            Phase::Stopped => stopped(one_less),
            _ if inner_stop == Some(token.terminal) => stopped(Nesting(INNER_STOPS)),
            _ => self.settled(Position::new(end, Phase::Ready, one_less), budget)?,
        })
    }

    /// As [`obvious`](Self::obvious), for a grammar that is not plain.
    #[inline(never)]
    pub(super) fn obvious_lexed(
        &mut self,
        at: Position,
        budget: &mut Budget,
    ) -> Option<(Lexeme, Position)> {
        let terminals = self.terminals();
        if terminals.lexer.is_none() || terminals.hook.is_some() || at != Position::at(at.offset())
        {
            return None;
        }
        let token = self.reading(at.offset(), budget).ok()?.token.filter(|it| !it.is_hidden)?;
        let lexeme = Lexeme::new(token.terminal, at.offset(), token.end as usize);
        Some((lexeme, self.past_hidden(token.end as usize, budget).ok()?))
    }

    /// The end of the token at `at` if it is one of `terminal`, and otherwise `at`.
    #[inline(never)]
    pub(super) fn lexed_end(
        &mut self,
        terminal: CfgSymbol,
        at: usize,
        budget: &mut Budget,
    ) -> Result<usize, Limit> {
        let token = self.reading(at, budget)?.token.filter(|token| token.terminal == terminal);
        Ok(token.map_or(at, |token| token.end as usize))
    }

    /// The hidden tokens from `start` on that end by `end`.
    pub(super) fn hidden_pieces(
        &mut self,
        mut start: usize,
        end: usize,
        budget: &mut Budget,
    ) -> Result<Vec<LayoutPiece>, Limit> {
        let mut pieces = Vec::new();
        while start < end
            && let Some(token @ Token { is_hidden: true, .. }) = self.reading(start, budget)?.token
            && token.end as usize <= end
        {
            start = token.end as usize;
            pieces.push(LayoutPiece { symbol: Some(token.terminal), end: start });
        }
        Ok(pieces)
    }

    /// How far the text from `at` could be the start of a token of `terminal`.
    pub(super) fn lexed_reach(
        &mut self,
        terminal: CfgSymbol,
        mut at: usize,
        budget: &mut Budget,
    ) -> Result<Reach, Limit> {
        let (lexer, text) = (self.lexer(), self.text());
        let mut modes = self.stream.modes_at(lexer, text, at, budget)?;
        let mut reach = Reach { end: at, goes_on: false };
        loop {
            let rules = &lexer.rules.modes[modes.current as usize];
            let dfa = &mut self.stream.dfa;
            let mut row = Some(dfa.start(&lexer.rules, modes.current, budget)?);
            let mut offset = at;
            while let Some(current) = row {
                budget.tick(1)?;
                let threads = dfa.threads(current).iter();
                let mut own =
                    threads.filter(|it| lexer.ends(&rules[it.rule as usize], terminal)).peekable();
                if own.peek().is_none() {
                    break;
                }
                reach.end = reach.end.max(offset);
                let Some(c) = text[offset..].chars().next() else {
                    let takes = |state: u32| {
                        matches!(lexer.rules.states[state as usize], lexer::State::Take { .. })
                    };
                    reach.goes_on |= own.any(|thread| takes(thread.state));
                    break;
                };
                row = dfa.step(&lexer.rules, current, Some(c), budget)?;
                offset += c.len_utf8();
            }
            // After `more`, the token goes on with the next match.
            let found = dfa.longest(&lexer.rules, modes.current, text, at, budget)?;
            let Some(found) = found.filter(|found| found.end > at) else { return Ok(reach) };
            let outcome = &lexer.rules.outcomes[found.outcome as usize];
            if outcome.fate != Fate::More
                || !self.stream.change(&mut modes, &outcome.mode_changes, budget)?
            {
                return Ok(reach);
            }
            at = found.end;
        }
    }
}
