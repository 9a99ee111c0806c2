//! Reads one stretch of a text as if it were the whole input, though tokens see all of the text.

use crate::{
    api::parser::Engine,
    base::{
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    engines::{
        reader::{Input, ReadSettings, Reader},
        sets::Sets,
    },
    scan::{Comparison, Lexeme, Position, Scanner},
    store::lattice::Lattice,
};

/// The position after `STOP`. It is greater than all in the text, and no token starts there.
pub(super) fn stopped(text: &str) -> Position {
    Position::at(text.len() + 1)
}

/// The position after a token that leaves only layout before the end. No match ends so.
fn dead_end(text: &str) -> Position {
    Position::at(text.len() + 2)
}

fn settings(engine: &Engine) -> ReadSettings<'_> {
    ReadSettings { may_stop: false, nullable: false, ..engine.read_settings() }
}

pub(super) enum Verdict {
    Accepted(Lattice),
    /// No token that was expected ends after `reached`, and so no match from this start does.
    Rejected {
        reached: usize,
    },
}

pub(super) struct Stretch<'a, 't> {
    scanner: &'a mut Scanner<'t>,
    start: Position,
    end: usize,
    reached: usize,
}

impl<'a, 't> Stretch<'a, 't> {
    /// All of the text from `start` on. Its tokens may end anywhere.
    pub fn open(scanner: &'a mut Scanner<'t>, start: Position) -> Self {
        let end = scanner.text().len() + 1;
        Self::new(scanner, start, end)
    }

    pub fn new(scanner: &'a mut Scanner<'t>, start: Position, end: usize) -> Self {
        Self { scanner, start, end, reached: start.offset() }
    }

    /// The plain way to find where a match from its start can end, in order. It shares no work with
    /// any other start, but has only one set at each place, and knows all that is expected there.
    pub fn ends(
        mut self,
        engine: &Engine,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Limit> {
        // A token that goes past the end of a match does not beat one of its own.
        let settings = ReadSettings { eager: Comparison::Nothing, ..settings(engine) };
        let mut reader = Reader::new(settings, self.start, sets, budget)?;
        let mut ends = Vec::new();
        loop {
            reader.scan(&mut self, sets, budget)?;
            if !reader.step(sets, budget)? {
                break;
            }
            let may_stop =
                self.scanner.stop().is_some_and(|stop| sets.expects(reader.here.set, stop));
            if reader.here.accepts || may_stop {
                ends.extend(reader.arrivals.iter().map(|it| reader.lattice.lexeme(it.token).end));
            }
        }
        budget.refund(reader.lattice.bytes());
        ends.sort_unstable();
        ends.dedup();
        Ok(ends)
    }

    pub fn read(
        mut self,
        engine: &Engine,
        sets: &mut Sets,
        budget: &mut Budget,
    ) -> Result<Verdict, Limit> {
        let mut reader = Reader::new(settings(engine), self.start, sets, budget)?;
        // There are several before and after `STOP`, and among the markers of `%indent`.
        let mut endings = Vec::new();
        loop {
            if reader.here.accepts && self.is_end(reader.here.position) {
                endings.push(reader.here.id);
            }
            reader.scan(&mut self, sets, budget)?;
            if !reader.step(sets, budget)? {
                break;
            }
        }
        let Some(ending) = engine.best_ending(&mut reader, &endings, sets, budget)? else {
            return Ok(Verdict::Rejected { reached: self.reached });
        };
        reader.lattice.set_end(ending);
        Ok(Verdict::Accepted(reader.lattice))
    }
}

impl Input for Stretch<'_, '_> {
    fn scan(
        &mut self,
        at: Position,
        expected: impl Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        let stop = self.scanner.stop();
        if at.offset() > self.end {
            tokens.clear();
        } else {
            let past_layout = self.scanner.scan(at, &expected, tokens, budget)?;
            if at == self.start {
                tokens.retain(|token| token.start as usize == at.offset());
            }
            self.reached = tokens.iter().fold(self.reached, |most, it| most.max(it.end as usize));
            tokens.retain(|token| token.end as usize <= self.end && Some(token.terminal) != stop);
            if !self.is_end(at) {
                return Ok(past_layout);
            }
        }
        if self.is_end(at) && at != stopped(self.scanner.text()) {
            let stop = stop.filter(|&stop| expected(stop));
            tokens.extend(stop.map(|stop| Lexeme::new(stop, self.end, self.end)));
        }
        Ok(at)
    }

    fn after(
        &mut self,
        at: Position,
        token: Lexeme,
        budget: &mut Budget,
    ) -> Result<Position, Limit> {
        if Some(token.terminal) == self.scanner.stop() {
            return Ok(stopped(self.scanner.text()));
        }
        let position = self.scanner.after(at, token, budget)?;
        let is_dead_end = (token.end as usize) < self.end && self.is_end(position);
        Ok(if is_dead_end { dead_end(self.scanner.text()) } else { position })
    }

    fn is_end(&self, at: Position) -> bool {
        at.offset() >= self.end && at != dead_end(self.scanner.text())
    }
}
