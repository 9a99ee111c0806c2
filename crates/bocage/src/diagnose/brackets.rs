//! Finds the brackets that are open at the end of a lattice, and where they part from the indentation.
//!
//! Sets do not know where their rules began, so this pairs up the tokens instead. A missing brace
//! shows only much later, as each brace after it closes the wrong block:
//!
//! ```text
//! f() {
//!     if (a) {
//!         b;
//!     c;          a line that has left its block: a `}` may be missing before it
//! }               it lines up with another bracket than the one that it closes
//! ```
//!
//! Such a place is a *slip*. A bracket that closes in line with its opening one clears all the
//! slips inside it, so an odd style leaves few of them standing.

use super::{
    lines::{LINE_BREAKS, new_line, opening_quote},
    pairs::closers,
};
use crate::{
    base::{
        ids::{self, CfgSymbol, IdVec, SetId, id_types},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    scan::{Lexeme, Terminals},
    store::lattice::Lattice,
};

/// How many of the latest slips are looked at.
const MOST_SLIPS: usize = 8;
/// How many lines a block may have for its head to be found, and how many that head may have.
const LONGEST_BLOCK: usize = 500;
const LONGEST_HEAD: usize = 3;
/// In a grammar with no brackets only the last line matters, and so many of its tokens are read.
const LONGEST_LINE: usize = 1000;

id_types! {
    struct NestId;
    struct SlipId;
}

/// A stop at which a bracket may be missing, or one too many.
#[derive(Clone, Copy)]
pub(crate) struct Slip {
    pub stop: SetId,
    /// `None` if the bracket that leaves the stop is one too many.
    pub missing: Option<CfgSymbol>,
    /// The bracket that a missing one would close.
    pub opener: Option<Lexeme>,
    /// The layout before the stop's token.
    pub gap: (u32, u32),
    /// Whether no common style explains it.
    pub is_clear: bool,
    /// The closing bracket of the pair that it is about.
    pair: CfgSymbol,
    earlier: Option<SlipId>,
}

/// The inside of a bracket, or the outside of all. Lines are measured by their indentation.
#[derive(Clone, Copy, Default)]
struct Nest {
    /// The opening bracket, the stop that it leaves, and what closes it.
    bracket: Option<(Lexeme, SetId, CfgSymbol)>,
    outer: Option<NestId>,
    /// The statement that opens it, and the line of that statement on which it does.
    statement: u32,
    line: u32,
    /// The first line inside, if the bracket ends its own.
    body: Option<u32>,
    /// The latest statement inside.
    latest: u32,
    /// The latest slip before it.
    slips: Option<SlipId>,
}

/// A token that starts a line.
#[derive(Clone, Copy)]
struct Line {
    stop: SetId,
    gap: (u32, u32),
    indentation: u32,
}

/// What is known at a stop.
#[derive(Clone, Copy, Default)]
struct Progress {
    stop: usize,
    nest: Nest,
    /// The end of the last token with any text, and whether one with none has followed.
    end: u32,
    after_marker: bool,
    /// The indentation of its line, and the number of lines up to there.
    indentation: u32,
    lines: usize,
    slips: Option<SlipId>,
    /// A nest that seems to have closed too soon. The next line will tell.
    doubted: Option<Nest>,
    run_on: Option<Lexeme>,
}

pub(crate) struct Brackets {
    /// What closes each terminal that is an opening bracket.
    closers: IdVec<CfgSymbol, Option<CfgSymbol>>,
    is_closer: IdVec<CfgSymbol, bool>,
    has_pairs: bool,
    /// Each as it was when a bracket opened inside it.
    nests: IdVec<NestId, Nest>,
    slips: IdVec<SlipId, Slip>,
    lines: Vec<Line>,
    now: Progress,
    /// No repair will start before `settled`, and `saved` is not past it.
    settled: SetId,
    saved: Progress,
}

impl Brackets {
    pub fn new(compiled: &Compiled, terminals: &Terminals) -> Self {
        let closers = closers(compiled, terminals);
        let mut is_closer: IdVec<CfgSymbol, bool> = ids::filled(false, closers.len());
        for &closer in closers.iter().flatten() {
            is_closer[closer] = true;
        }
        Self {
            has_pairs: is_closer.raw.contains(&true),
            closers,
            is_closer,
            nests: IdVec::new(),
            slips: IdVec::new(),
            lines: Vec::new(),
            now: Progress::default(),
            settled: SetId::FIRST,
            saved: Progress::default(),
        }
    }

    pub fn is_closer(&self, terminal: CfgSymbol) -> bool {
        self.is_closer[terminal]
    }

    /// Forgets the tokens that leave `stop` and those after them.
    pub fn go_back(&mut self, stop: SetId) {
        if stop.index() < self.now.stop {
            self.now = self.saved;
            self.lines.truncate(self.now.lines);
        }
        self.settled = stop;
    }

    /// The brackets that are open, from the inside out, each with what closes it.
    pub fn open(&self) -> impl Iterator<Item = (Lexeme, CfgSymbol)> {
        let nests = std::iter::successors(Some(self.now.nest), |it| Some(self.nests[it.outer?]));
        nests.filter_map(|nest| nest.bracket).map(|(opener, _, closer)| (opener, closer))
    }

    /// The latest slips that still stand, the likeliest first.
    pub fn slips(&self) -> Vec<Slip> {
        let mut slips: Vec<Slip> = self.slips_since(None).collect();
        slips.reverse();
        slips
    }

    /// A token in quotes that starts on an earlier line and runs on into the last.
    pub fn run_on(&self) -> Option<Lexeme> {
        self.now.run_on
    }

    fn slips_since(&self, last: Option<SlipId>) -> impl Iterator<Item = Slip> {
        let ids = std::iter::successors(self.now.slips, |&id| self.slips[id].earlier);
        ids.take_while(move |&id| Some(id) != last).take(MOST_SLIPS).map(|id| self.slips[id])
    }

    /// Reads up to the newest stop.
    pub fn catch_up(
        &mut self,
        text: &str,
        lattice: &Lattice,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        if self.now.stop <= self.settled.index() {
            self.read_to(self.settled, text, lattice, budget)?;
            self.saved = self.now;
        }
        self.read_to(lattice.newest(), text, lattice, budget)
    }

    /// Where several tokens leave a stop, the longest counts, and of those a bracket.
    fn read_to(
        &mut self,
        last: SetId,
        text: &str,
        lattice: &Lattice,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        if !self.has_pairs {
            self.now.stop = self.now.stop.max(last.index().saturating_sub(LONGEST_LINE));
        }
        while self.now.stop < last.index() {
            budget.tick(1)?;
            let stop = SetId::new(self.now.stop);
            let standing = |(token, to): (Lexeme, SetId)| {
                (to, self.is_closer[token.terminal] || self.closers[token.terminal].is_some())
            };
            let mut best = None;
            for token in lattice.arrived_from(stop) {
                if token.1 <= last && best.is_none_or(|best| standing(token) >= standing(best)) {
                    best = Some(token);
                }
            }
            match best {
                Some((token, to)) => {
                    self.take(token, stop, text, budget)?;
                    self.now.stop = to.index();
                }
                None => self.now.stop += 1,
            }
        }
        Ok(())
    }

    fn take(
        &mut self,
        token: Lexeme,
        stop: SetId,
        text: &str,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let closes = self.now.nest.bracket.is_some_and(|(.., closer)| closer == token.terminal);
        let has_text = token.start < token.end;
        let gap = (self.now.end, token.start);
        let starts_line = new_line(text, gap.0 as usize..gap.1 as usize).filter(|_| has_text);
        let line = Line { stop, gap, indentation: starts_line.unwrap_or(self.now.indentation) };
        if starts_line.is_some() {
            budget.push(&mut self.lines, line)?;
            (self.now.lines, self.now.indentation) = (self.lines.len(), line.indentation);
            self.now.run_on = None;
            let doubted = self.now.doubted.take().filter(|_| !self.is_closer[token.terminal]);
            if let Some(nest) = doubted.filter(|nest| line.indentation <= nest.line) {
                self.now.slips = nest.slips;
            }
            if !closes {
                self.start_line(line, text, budget)?;
            }
        }
        if closes {
            if !has_text || self.closes_in_line(line, starts_line.is_some(), budget)? {
                self.now.slips = self.now.nest.slips;
            }
            self.now.nest = self.now.nest.outer.map_or(Nest::default(), |id| self.nests[id]);
        } else if let Some(closer) = self.closers[token.terminal] {
            let Progress { nest, indentation, slips, .. } = self.now;
            self.now.nest = Nest {
                bracket: Some((token, stop, closer)),
                outer: Some(budget.add(&mut self.nests, nest)?),
                statement: nest.latest,
                line: indentation,
                body: None,
                latest: nest.latest,
                slips,
            };
        }
        self.now.after_marker = !has_text;
        if has_text {
            self.now.end = token.end;
        }
        if token.end > token.start + 1 {
            let written = text.get(token.start as usize..token.end as usize).unwrap_or_default();
            if opening_quote(written).is_some() && written.contains(LINE_BREAKS) {
                self.now.run_on.get_or_insert(token);
            }
        }
        Ok(())
    }

    /// Notes a line that starts right inside the innermost bracket, and does not close it.
    fn start_line(&mut self, line: Line, text: &str, budget: &mut Budget) -> Result<(), Limit> {
        let Progress { nest, end, after_marker, .. } = self.now;
        let Line { indentation, .. } = line;
        let is_first = nest.bracket.is_some_and(|(opener, ..)| opener.end == end);
        let after_label = text.get(..end as usize).is_some_and(|head| head.ends_with(':'));
        if is_first || after_marker || after_label || indentation < nest.latest {
            self.now.nest.latest = indentation;
        }
        if is_first {
            self.now.nest.body = Some(indentation);
        }
        let has_left = match nest.body {
            // The block may be empty, or else it is not indented, as is common at the outermost level.
            None if is_first => indentation <= nest.statement && nest.statement > 0,
            None => indentation <= nest.statement,
            Some(body) => indentation < body && indentation <= nest.line,
        };
        if has_left { self.lacks_closer(line, !is_first, budget) } else { Ok(()) }
    }

    /// Whether the closing bracket on `line` stands where the innermost nest should close.
    fn closes_in_line(
        &mut self,
        line: Line,
        starts_line: bool,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let nest = self.now.nest;
        if line.indentation < nest.statement {
            return self.lacks_closer(line, true, budget).map(|()| false);
        }
        if line.indentation <= nest.line || !starts_line && nest.body.is_none() {
            return Ok(true);
        }
        self.now.doubted = Some(nest);
        let Some((opener, opened, _)) = self.unexplained() else { return Ok(false) };
        // It closes a block of deeper lines, whose head is the last line that is not deeper.
        let inside = self.lines.iter().rev().take_while(|it| starts_line && it.stop > opened);
        let mut before = inside.take(LONGEST_BLOCK).skip(1);
        if let Some(deeper) = before.position(|it| it.indentation <= line.indentation) {
            let block = self.lines.len() - 1 - deeper..self.lines.len();
            for at in block.take(LONGEST_HEAD) {
                self.add_slip(self.lines[at], Some(opener.terminal), deeper > 0, budget)?;
            }
        }
        self.add_slip(line, None, !starts_line, budget).map(|()| false)
    }

    fn lacks_closer(&mut self, at: Line, is_clear: bool, budget: &mut Budget) -> Result<(), Limit> {
        let Some((_, opened, closer)) = self.unexplained() else { return Ok(()) };
        self.add_slip(at, Some(closer), is_clear, budget)?;
        if self.now.nest.body.is_none() {
            self.add_slip(Line { stop: opened, ..at }, None, false, budget)?;
        }
        Ok(())
    }

    /// The innermost bracket, unless a slip inside it explains why it is out of line.
    fn unexplained(&self) -> Option<(Lexeme, SetId, CfgSymbol)> {
        let Nest { bracket, slips, .. } = self.now.nest;
        bracket
            .filter(|&(.., pair)| !self.slips_since(slips).any(|it| it.is_clear && it.pair == pair))
    }

    fn add_slip(
        &mut self,
        Line { stop, gap, .. }: Line,
        missing: Option<CfgSymbol>,
        is_clear: bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Some((opener, _, pair)) = self.now.nest.bracket else { return Ok(()) };
        let opener = (missing == Some(pair)).then_some(opener);
        let slip = Slip { stop, missing, opener, gap, is_clear, pair, earlier: self.now.slips };
        self.now.slips = Some(budget.add(&mut self.slips, slip)?);
        Ok(())
    }
}
